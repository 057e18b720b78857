"""Observations in which action i is the i-th option on offer."""

import numpy as np
from gymnasium import spaces

from tusp_rllib.batch import MASK, Array, Observation, with_mask
from tusp_rllib.kernels.decorators import kernel
from tusp_rllib.kernels.parts import part
from tusp_rllib.kernels.records import NONE
from tusp_rllib.servicing.simulator.observations.access import Access, new_access
from tusp_rllib.servicing.simulator.observations.base import Observer
from tusp_rllib.servicing.simulator.observations.context import summarise
from tusp_rllib.servicing.simulator.observations.features import describe
from tusp_rllib.servicing.simulator.observations.graph import ITEM_SIZE, draw_graph
from tusp_rllib.servicing.simulator.observations.matching import Matching, new_matching
from tusp_rllib.servicing.simulator.observations.names import CONTEXT_SIZE, LINKS, OPTION_FEATURES
from tusp_rllib.servicing.simulator.observations.situation import size_up
from tusp_rllib.servicing.simulator.state import State, most_options, row_of
from tusp_rllib.servicing.yard.layout import YardArrays, yard_of


class Options(Observer):
    """`options` describes what each would do, and `context` the night as a whole."""

    def __init__(self, tracks: int, units: int) -> None:
        super().__init__(tracks, units)
        self._matching = new_matching(units)
        self._access = new_access(tracks, links=0)
        self._actions = most_options(tracks)

    def _boxes(self) -> dict[str, spaces.Space[Array]]:
        return {
            "options": spaces.Box(-127, 127, (self._actions, len(OPTION_FEATURES)), np.int8),
            "context": spaces.Box(-1000, 1000, (CONTEXT_SIZE,), np.float32),
        }

    def space(self) -> spaces.Dict:
        return with_mask(self._boxes(), self._actions)

    def observe(self, yards: YardArrays, states: State, into: Observation) -> None:
        links = yards.links.shape[1]
        if links > len(self._access.distances.links):
            self._access = new_access(self.tracks, links)
        _observe(
            yards,
            states,
            matching=self._matching,
            access=self._access,
            options=into["options"],
            context=into["context"],
            mask=into[MASK],
        )


class Graph(Options):
    """Adds the tracks, trains and requests as `items`, and each option's `links` to three."""

    def _boxes(self) -> dict[str, spaces.Space[Array]]:
        items = self.tracks + 2 * self.units
        return super()._boxes() | {
            "items": spaces.Box(-1000, 1000, (items, ITEM_SIZE), np.float32),
            "links": spaces.Box(0, items - 1, (self._actions, len(LINKS)), np.int16),
        }

    def observe(self, yards: YardArrays, states: State, into: Observation) -> None:
        super().observe(yards, states, into)
        draw_graph(yards, states, into["items"], into["links"])


@kernel
def _observe(
    yards: YardArrays,
    states: State,
    matching: Matching,
    access: Access,
    options: Array,
    context: Array,
    mask: Array,
) -> None:
    for row in range(len(mask)):
        state = row_of(states, row)
        # Most options are not in use, so only those of the previous decision are wiped.
        for index in range(mask.shape[1]):
            if mask[row, index]:
                options[row, index] = 0
        context[row] = 0
        _mark_options(state, mask[row])
        if state.night.playing:
            yard = yard_of(yards, row, state.night.tracks)
            situation = size_up(yard, state, matching, access)
            describe(yard, state, situation, options[row])
            summarise(yard, state, situation, context[row])


@part
def _mark_options(state: State, mask: Array) -> None:
    mask[:] = False
    if state.night.playing:
        mask[: state.night.options] = True
        mask[0] = state.options[0].kind != NONE
