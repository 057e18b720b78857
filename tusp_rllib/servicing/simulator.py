"""Many nights at once: the batch that training, evaluation, planning and the env all use."""

from collections.abc import Callable, Iterator, Sequence
from itertools import groupby

import numpy as np

from tusp_rllib.batch import Array, Step, empty_step
from tusp_rllib.servicing.journal import log_size, plan_of
from tusp_rllib.servicing.layout import yard_arrays
from tusp_rllib.servicing.model import Night, Plan
from tusp_rllib.servicing.observations import Observer
from tusp_rllib.servicing.options import Rules
from tusp_rllib.servicing.packing import pack
from tusp_rllib.servicing.routes import new_route_search
from tusp_rllib.servicing.rules import BEGIN, IDLE, play
from tusp_rllib.servicing.state import State

Dealer = Callable[[int], tuple[State, Array]]
"""Gives nights that have not begun, and that many rows of them to play."""

_ROWS_AT_ONCE = 512


class Simulator:
    """A `Batch` of nights on one yard."""

    def __init__(self, deal: Dealer, size: int, rules: Rules, observer: Observer) -> None:
        self.rules = rules
        self._deal = deal
        self._size = size
        self._observer = observer
        self._search = new_route_search(observer.yard)
        self._endless = True
        self._step = empty_step(observer.space(), size)

    def reset(self, *, plays: int = 1, endless: bool = True) -> Step:
        """Start new nights, as `Batch.reset` describes."""
        self._endless = endless
        nights, rows = self._deal(self._size // plays)
        self.state = nights.select(np.tile(rows, plays))
        self._begin(np.ones(self._size, bool))
        self._step.reward[:] = 0
        self._step.terminated[:] = False
        self._step.solved[:] = False
        # A night that ends before its first choice is reported by the next step.
        self._unreported = np.ones(self._size, bool)
        return self.observe()

    def step(self, actions: Array) -> Step:
        """Play an action in each row, and look at the result."""
        self.advance(actions)
        return self.observe()

    def advance(self, actions: Array) -> None:
        """Play an action in each row, without the cost of observing."""
        step = self._step
        night = self.state.night
        if actions.shape != night.shape:
            raise ValueError(f"expected {len(night)} actions, got {actions.shape}")
        step.reward[:] = 0
        self._play(self._observer.options(self.state, actions.astype(np.int64)), step.reward)
        step.terminated[:] = self._unreported & ~night["playing"]
        step.solved[:] = step.terminated & night["solved"]
        self._unreported = night["playing"] | self._endless
        if self._endless and step.terminated.any():
            ended = np.flatnonzero(step.terminated)
            self.state.assign(ended, *self._deal(ended.size))
            self._begin(step.terminated)

    def observe(self) -> Step:
        """Bring the observation up to date with `state`."""
        self._step.deciding[:] = self.state.night["playing"]
        self._observer.observe(self.state, self._step.observation)
        return self._step

    def _begin(self, rows: Array) -> None:
        # What is earned before the first choice is owed to no decision.
        self._play(np.where(rows, BEGIN, IDLE), np.zeros(self._size, np.float32))

    def _play(self, choices: Array, rewards: Array) -> None:
        play(self._observer.yard, self.state, self.rules, choices, self._search, rewards)


Chooser = Callable[[Simulator, Step], Array]
"""Gives one action for each row that is deciding."""


def simulator_for(
    nights: Sequence[Night], rules: Rules, observer: type[Observer], copies: int = 1
) -> Simulator:
    """Plays these nights of one yard, and records what is done."""
    packed = pack(nights, log=log_size(nights))
    rows = np.repeat(np.arange(len(nights)), copies)
    return Simulator(
        deal=lambda _: (packed, rows),
        size=len(rows),
        rules=rules,
        observer=observer(yard_arrays(nights[0].yard), packed.trains.shape[1]),
    )


def play_nights(
    nights: Sequence[Night], choose: Chooser, rules: Rules, observer: type[Observer]
) -> list[Plan]:
    """Play each night once, and have the checker judge the result."""
    plans = []
    for batch in _batches(nights):
        simulator = simulator_for(batch, rules, observer)
        step = simulator.reset(endless=False)
        actions = np.zeros(len(batch), np.int64)
        while step.deciding.any():
            actions[step.deciding] = choose(simulator, step)
            step = simulator.step(actions)
        plans += [plan_of(night, simulator.state, row) for row, night in enumerate(batch)]
    return plans


def _batches(nights: Sequence[Night]) -> Iterator[list[Night]]:
    """Runs of nights that share a yard."""
    for first in range(0, len(nights), _ROWS_AT_ONCE):
        for _, run in groupby(nights[first : first + _ROWS_AT_ONCE], lambda night: night.yard):
            yield list(run)
