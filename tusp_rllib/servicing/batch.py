"""Many nights at once: the batch that training, evaluation, planning and the env all use."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from tusp_rllib.batch import Array, Step, empty_step
from tusp_rllib.servicing.generator.sites import MOST_GENERATED_TRACKS
from tusp_rllib.servicing.model import Night, Plan
from tusp_rllib.servicing.simulator.journal import log_size, plan_of
from tusp_rllib.servicing.simulator.observations import Observer
from tusp_rllib.servicing.simulator.options.shared import Rules
from tusp_rllib.servicing.simulator.packing import Packed, pack
from tusp_rllib.servicing.simulator.routes import new_route_search
from tusp_rllib.servicing.simulator.state import State
from tusp_rllib.servicing.simulator.stepping import BEGIN, IDLE, play

Dealer = Callable[[int], tuple[Packed, Array]]
"""Gives nights that have not begun, and that many rows of them to play."""

_ROWS_AT_ONCE = 512


class Simulator:
    """A `Batch` of nights."""

    def __init__(self, deal: Dealer, size: int, rules: Rules, observer: Observer) -> None:
        self.rules = rules
        self._deal = deal
        self._size = size
        self._observer = observer
        self._search = new_route_search(observer.tracks)
        self._endless = True
        self._step = empty_step(observer.space(), size)

    @property
    def state(self) -> State:
        """The nights as they stand."""
        return self._nights.states

    def reset(self, *, plays: int = 1, endless: bool = True) -> Step:
        """Start new nights, as `Batch.reset` describes."""
        self._endless = endless
        nights, rows = self._deal(self._size // plays)
        self._nights = nights.select(np.tile(rows, plays))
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
            self._nights = self._nights.replaced(ended, *self._deal(ended.size))
            self._begin(step.terminated)

    def observe(self) -> Step:
        """Bring the observation up to date with `state`."""
        self._step.deciding[:] = self.state.night["playing"]
        self._observer.observe(*self._nights, self._step.observation)
        return self._step

    def _begin(self, rows: Array) -> None:
        # What is earned before the first choice is owed to no decision.
        self._play(np.where(rows, BEGIN, IDLE), np.zeros(self._size, np.float32))

    def _play(self, choices: Array, rewards: Array) -> None:
        play(*self._nights, self.rules, choices, self._search, rewards)


Chooser = Callable[[Simulator, Step], Array]
"""Gives one action for each row that is deciding."""


class Play(NamedTuple):
    """What became of a night."""

    plan: Plan
    waits: int
    """How often waiting was chosen over other options."""


def least_tracks(rules: Rules) -> int:
    """The list of options grows with the tracks. The real rules fill a long one on a small yard."""
    return 0 if rules.narrow else MOST_GENERATED_TRACKS


def simulator_for(
    nights: Sequence[Night], rules: Rules, observer: type[Observer], copies: int = 1
) -> Simulator:
    """Plays these nights, and records what is done."""
    packed = pack(nights, tracks=least_tracks(rules), log=log_size(nights))
    rows = np.repeat(np.arange(len(nights)), copies)
    return Simulator(
        deal=lambda _: (packed, rows),
        size=len(rows),
        rules=rules,
        observer=observer(
            tracks=packed.states.tracks.shape[1], units=packed.states.trains.shape[1]
        ),
    )


def play_nights(
    nights: Sequence[Night], choose: Chooser, rules: Rules, observer: type[Observer]
) -> list[Plan]:
    """Play each night once, and have the checker judge the result."""
    return [played.plan for played in plays_of(nights, choose, rules, observer)]


def plays_of(
    nights: Sequence[Night], choose: Chooser, rules: Rules, observer: type[Observer]
) -> list[Play]:
    """As `play_nights`, with what a plan does not show."""
    plays = []
    for first in range(0, len(nights), _ROWS_AT_ONCE):
        batch = nights[first : first + _ROWS_AT_ONCE]
        simulator = simulator_for(batch, rules, observer)
        step = simulator.reset(endless=False)
        actions = np.zeros(len(batch), np.int64)
        while step.deciding.any():
            actions[step.deciding] = choose(simulator, step)
            step = simulator.step(actions)
        states = simulator.state
        plays += [
            Play(plan=plan_of(night, states, row), waits=int(states.night["waits"][row]))
            for row, night in enumerate(batch)
        ]
    return plays
