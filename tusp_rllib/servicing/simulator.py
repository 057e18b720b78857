"""Many nights at once: the batch that training, evaluation, planning and the env all use."""

from collections.abc import Callable, Sequence
from itertools import groupby

import numpy as np

from tusp_rllib.batch import Array, Step, empty_step
from tusp_rllib.servicing.journal import log_size, plan_of
from tusp_rllib.servicing.layout import lay_out
from tusp_rllib.servicing.model import Night, Plan
from tusp_rllib.servicing.observations import Observer
from tusp_rllib.servicing.options import Rules
from tusp_rllib.servicing.routes import new_search
from tusp_rllib.servicing.rules import BEGIN, IDLE, play
from tusp_rllib.servicing.state import State, pack

Dealer = Callable[[int], tuple[State, Array]]
"""Gives nights that have not begun, and that many rows of them to play."""


class Simulator:
    def __init__(self, deal: Dealer, size: int, rules: Rules, observer: Observer) -> None:
        self._deal, self.rules, self._observer = deal, rules, observer
        self._found, self._endless = new_search(observer.layout), True
        self._step = empty_step(observer.space(), size)

    def reset(self, *, plays: int = 1, endless: bool = True) -> Step:
        step, self._endless = self._step, endless
        nights, rows = self._deal(len(step.reward) // plays)
        self.state = nights.select(np.tile(rows, plays))
        self._play(np.full(len(step.reward), BEGIN), step.reward.copy())
        step.reward[:] = step.terminated[:] = step.solved[:] = 0
        # A night that ends before its first choice is reported by the next step.
        self._open = np.ones(len(step.reward), bool)
        return self.observe()

    def step(self, actions: Array) -> Step:
        self.advance(actions)
        return self.observe()

    def advance(self, actions: Array) -> None:
        step, night = self._step, self.state.night
        if actions.shape != night.shape:
            raise ValueError(f"expected {len(night)} actions, got {actions.shape}")
        step.reward[:] = 0
        self._play(self._observer.options(self.state, actions.astype(np.int64)), step.reward)
        step.terminated[:] = self._open & ~night["playing"]
        step.solved[:] = step.terminated & night["solved"]
        self._open = night["playing"] | self._endless
        if self._endless and (ended := np.flatnonzero(step.terminated)).size:
            self.state.assign(ended, *self._deal(ended.size))
            self._play(np.where(step.terminated, BEGIN, IDLE), step.reward.copy())

    def observe(self) -> Step:
        self._step.deciding[:] = self.state.night["playing"]
        self._observer.observe(self.state, self._step.observation)
        return self._step

    def _play(self, choices: Array, rewards: Array) -> None:
        play(self._observer.layout, self.state, self.rules, choices, self._found, rewards)


def simulator_for(
    nights: Sequence[Night], rules: Rules, observer: type[Observer], copies: int = 1
) -> Simulator:
    """Plays these nights of one yard, and records what is done."""
    packed = pack(nights, log=log_size(nights))
    rows = np.repeat(np.arange(len(nights)), copies)
    seeing = observer(lay_out(nights[0].yard)[0], packed.trains.shape[1])
    return Simulator(lambda _: (packed, rows), len(rows), rules, seeing)


Chooser = Callable[[Simulator, Step], Array]
"""Gives one action for each row that is deciding."""

_ROWS_AT_ONCE = 512


def play_nights(
    nights: Sequence[Night], choose: Chooser, rules: Rules, observer: type[Observer]
) -> list[Plan]:
    """Play each night once, and have the checker judge the result."""
    plans = []
    for _, numbered in groupby(enumerate(nights), lambda it: (it[1].yard, it[0] // _ROWS_AT_ONCE)):
        some = [night for _, night in numbered]
        simulator = simulator_for(some, rules, observer)
        step, actions = simulator.reset(endless=False), np.zeros(len(some), np.int64)
        while step.deciding.any():
            actions[step.deciding] = choose(simulator, step)
            step = simulator.step(actions)
        plans += [plan_of(night, simulator.state, row) for row, night in enumerate(some)]
    return plans
