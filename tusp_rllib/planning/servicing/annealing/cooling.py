"""What one thread of the search does: it cools drafts again and again, and keeps the best."""

from collections.abc import Iterator, Sequence
from itertools import takewhile
from random import Random
from typing import NamedTuple

import numpy as np

from tusp_rllib.depot.engine.packing import PackedNight
from tusp_rllib.depot.engine.steps import ARRIVE, MEMBER_BITS
from tusp_rllib.planning.servicing.annealing.chain import Chain
from tusp_rllib.planning.servicing.annealing.drafts import Draft, Grade, copy_of, grade_of
from tusp_rllib.planning.servicing.annealing.first_drafts import first_draft
from tusp_rllib.servicing.model import Action

TRIES_PER_RUN = 1000
"""Between two runs of the kernel, prices change and the draft is straightened."""


class _Cooling(NamedTuple):
    """Temperatures and prices are in effort, of which a move takes about 1,800."""

    hot: float
    cold: float
    tries_per_step: float
    fault: float
    """This and the next two are the least that a unit pays; see `drafts.Prices`."""
    late: float
    held: float
    minds_sense: bool = False


_BOLD = _Cooling(hot=2500, cold=800, tries_per_step=300, fault=60, late=15, held=35)
"""Breaks rules freely on its way, which is the quickest way to a plan on time."""
_CAREFUL = _BOLD._replace(hot=4000, fault=300, held=100)
"""Stays near whole plans, to make a late one less late."""
_PATIENT = _BOLD._replace(late=0.1, held=0.3)
"""Hardly minds lateness, to find any whole plan."""
_GENTLE = _BOLD._replace(hot=800, cold=300)
"""Mends an old plan without melting it."""
_POLISH = _BOLD._replace(hot=900, cold=150, tries_per_step=700, minds_sense=True)
_QUENCH = _Cooling(
    hot=1, cold=1, tries_per_step=100, fault=1e7, late=1e4, held=1e7, minds_sense=True
)

_GROWTH = 1.1
"""Each cooling of the search takes so many times as long as the one before."""
_COOLINGS = 3
"""Of one chain, in a row."""
_RISE = {"fault": 1.08, "late": 1.05, "held": 1.05}
"""A unit's price rises so with each run that leaves it in that trouble, and else sinks back."""
_MOST_RISE = {"fault": 10_000, "late": 40, "held": 100}
_SINKING = 0.98
_SMALL_GAIN = 100


class Searcher:
    """Its work comes as iterators that pause after each run. The seed decides all that it does."""

    def __init__(self, packed: PackedNight, seed: int) -> None:
        self.best: Draft | None = None
        """The best draft so far that breaks no rule."""
        self.proposals: list[Sequence[Action]] = []
        """Plans, whole or not, to start from before another draft is made up."""
        self._packed = packed
        self._random = Random(seed)
        self._length = 1.0

    @property
    def grade(self) -> Grade | None:
        """That of the best draft."""
        return grade_of(self.best) if self.best else None

    def searching(self) -> Iterator[None]:
        """Look for ever less late plans. It ends only if the units cannot fill the departures."""
        while True:
            actions = self.proposals.pop(0) if self.proposals else ()
            draft = first_draft(self._packed, self._random, actions)
            if not draft:
                return
            chain = self._chain(draft)
            is_old = actions and self._packed.scene.facts[0].replanning
            is_first = actions and self._length == 1
            if is_first:
                yield from self._cool(chain, _GENTLE)
            yield from self._cool_often(chain, _GENTLE if is_old else _BOLD)
            if not self.best:
                runs = self._cool_often(self._chain(chain.current), _PATIENT)
                yield from takewhile(lambda _: not self.best, runs)
            if self.best:
                yield from self._cool_often(self._chain(self.best), _CAREFUL)

    def polishing(self, draft: Draft) -> Iterator[None]:
        """Cut a plan's nonsense, moves and couplings, until small changes save next to nothing."""
        self.best = draft
        yield from self._cool(self._chain(draft), _QUENCH)
        yield from self._cool(self._chain(self.best), _POLISH)
        while True:
            before = grade_of(self.best)
            yield from self._cool(self._chain(self.best), _QUENCH)
            if grade_of(self.best) >= before._replace(effort=before.effort - _SMALL_GAIN):
                return

    def _chain(self, draft: Draft) -> Chain:
        return Chain(self._packed, draft, self._random)

    def _cool_often(self, chain: Chain, cooling: _Cooling) -> Iterator[None]:
        for _ in range(_COOLINGS):
            yield from self._cool(chain, cooling, self._length)
            self._length *= _GROWTH

    def _cool(self, chain: Chain, cooling: _Cooling, length: float = 1) -> Iterator[None]:
        runs = 1 + int(len(chain.steps) * cooling.tries_per_step * length / TRIES_PER_RUN)
        for temperature in np.geomspace(cooling.hot, cooling.cold, runs):
            _reprice(chain, cooling)
            sensible = chain.run(TRIES_PER_RUN, temperature, cooling.minds_sense)
            assert sensible, "every first draft can be played"
            chain.straighten(temperature)
            if chain.best and (not self.best or grade_of(chain.best) < grade_of(self.best)):
                self.best = copy_of(chain.best)
            yield


def _reprice(chain: Chain, cooling: _Cooling) -> None:
    """Make lasting trouble dearer, so that the chain gives up what causes it."""
    steps = chain.steps
    is_late = steps["delay"] > 0
    is_arrival = steps["kind"] == ARRIVE
    troubles = {
        "fault": steps["faults"] > 0,
        "late": is_late & ~is_arrival,
        "held": is_late & is_arrival,
    }
    bits = 1 << np.arange(len(chain.prices)) % MEMBER_BITS
    for name, troubled_steps in troubles.items():
        troubled = bits & np.bitwise_or.reduce(steps["members"][troubled_steps])
        prices = chain.prices[name] * np.where(troubled, _RISE[name], _SINKING)
        least = getattr(cooling, name)
        chain.prices[name] = np.minimum(np.maximum(prices, least), least * _MOST_RISE[name])
