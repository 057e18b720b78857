"""Observations in which action i is the i-th option on offer."""

import numpy as np
from gymnasium import spaces

from tusp_rllib.batch import MASK, Array, Observation, with_mask
from tusp_rllib.kernel import inlined, kernel
from tusp_rllib.servicing.layout import Layout
from tusp_rllib.servicing.observations.access import Access, access_after, forget, new_access
from tusp_rllib.servicing.observations.base import Observer
from tusp_rllib.servicing.observations.context import CONTEXT, summarise
from tusp_rllib.servicing.observations.features import FEATURES, Situation, describe
from tusp_rllib.servicing.observations.graph import ITEM_FEATURES, LINKS, draw_graph
from tusp_rllib.servicing.observations.matching import Matching, match, new_matching
from tusp_rllib.servicing.state import NONE, State, most_options, row_of


class Options(Observer):
    """`options` describes what each would do, and `context` the night as a whole."""

    def __init__(self, layout: Layout, units: int) -> None:
        super().__init__(layout, units)
        self._scratch = new_matching(units), new_access(layout)
        self._offered = most_options(len(layout.tracks))

    def _boxes(self) -> dict[str, spaces.Space[Array]]:
        return {
            "options": spaces.Box(-127, 127, (self._offered, FEATURES.itemsize), np.int8),
            "context": spaces.Box(-1000, 1000, (CONTEXT,), np.float32),
        }

    def space(self) -> spaces.Dict:
        return with_mask(self._boxes(), self._offered)

    def observe(self, state: State, into: Observation) -> None:
        cells = into["options"]
        named = cells.view(FEATURES)[..., 0]
        _observe(self.layout, state, *self._scratch, cells, named, into["context"], into[MASK])


class Graph(Options):
    """Adds the tracks, trains and requests as `items`, and each option's `links` to three."""

    def _boxes(self) -> dict[str, spaces.Space[Array]]:
        items = len(self.layout.tracks) + 2 * self.units
        return super()._boxes() | {
            "items": spaces.Box(-1000, 1000, (items, ITEM_FEATURES), np.float32),
            "links": spaces.Box(0, items - 1, (self._offered, LINKS), np.int16),
        }

    def observe(self, state: State, into: Observation) -> None:
        super().observe(state, into)
        draw_graph(self.layout, state, into["items"], into["links"])


@kernel
def _observe(
    layout: Layout,
    state: State,
    matching: Matching,
    access: Access,
    cells: Array,
    named: Array,
    context: Array,
    mask: Array,
) -> None:
    for row in range(len(mask)):
        it = row_of(state, row)
        for index in range(mask.shape[1]):
            if mask[row, index]:
                cells[row, index] = 0
        mark_options(it, mask[row])
        if not it.night.playing:
            context[row] = 0
            continue
        tasks = 0
        for train in it.trains:
            tasks |= train.tasks if train.size else 0
        forget(access)
        now = access_after(layout, it, tasks, NONE, NONE, access)
        match(it, access.seconds[now], matching)
        seen = Situation(matching, access, now, tasks)
        describe(layout, it, seen, named[row])
        summarise(layout, it, seen, context[row])


@inlined
def mark_options(it: State, mask: Array) -> None:
    mask[:] = False
    if it.night.playing:
        mask[: it.night.options] = True
        mask[0] = it.options[0].kind != NONE
