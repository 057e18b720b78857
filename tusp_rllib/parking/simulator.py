"""Many nights at once: the batch that training, evaluation and the Gymnasium env all use."""

from collections.abc import Callable, Sequence
from typing import Protocol

import numpy as np

from tusp_rllib.batch import MASK, Array, Observation, Step
from tusp_rllib.parking.arrays import Nights, join, pack, widen
from tusp_rllib.parking.checker import checked
from tusp_rllib.parking.model import Night, Plan
from tusp_rllib.parking.outlook import Outlook
from tusp_rllib.parking.rules import Rules, State, advance, start


class Observer(Protocol):
    def allocate(self, rows: int, tracks: int) -> Observation: ...

    def observe(self, nights: Nights, state: State, into: Observation) -> None: ...


class Simulator:
    """Plays the nights that `supply` delivers, in order, asking for more when they run out."""

    def __init__(
        self,
        supply: Callable[[], Nights],
        size: int,
        rules: Rules,
        observer: Observer | None = None,
        outlook: Outlook | None = None,
    ) -> None:
        self._outlook = outlook
        self._supply, self._rules, self._observer = supply, rules, observer
        self.nights = supply()
        self._dealt = 0
        self._endless = True
        tracks = self.nights.capacity.shape[1]
        self.state = State(
            night=np.zeros(size, np.int64),
            event=np.zeros(size, np.int32),
            stack=np.zeros((size, tracks, 0), np.int16),
            height=np.zeros((size, tracks), np.int32),
            room=np.zeros((size, tracks), np.int32),
            plan=np.zeros((size, 0), np.int16),
            to_come=np.zeros((size, 2), np.int64),
            mistakes=np.zeros(size, np.int32),
            playing=np.zeros(size, bool),
            mask=np.zeros((size, tracks), bool),
            deciding=np.zeros(size, bool),
            reward=np.zeros(size, np.float32),
            terminated=np.zeros(size, bool),
            solved=np.zeros(size, bool),
        )
        self._make_room()
        state = self.state
        observation = observer.allocate(size, tracks) if observer else {}
        observation[MASK] = state.mask if rules.masked else np.ones_like(state.mask)
        never = np.zeros(size, bool)
        self._step = Step(
            observation, state.deciding, state.reward, state.terminated, never, state.solved
        )

    def reset(self, *, plays: int = 1, endless: bool = True) -> Step:
        state = self.state
        self._endless = endless
        state.reward[:] = state.terminated[:] = state.solved[:] = 0
        rows = np.arange(len(state.night))
        state.night[:] = np.tile(self._deal(len(rows) // plays), plays)
        start(self.nights, self.state, self._rules, rows)
        return self._observe()

    def step(self, actions: Array) -> Step:
        if actions.shape != self.state.night.shape:
            raise ValueError(f"expected {len(self.state.night)} actions, got {actions.shape}")
        advance(self.nights, self.state, self._rules, actions.astype(np.int64, copy=False))
        if self._outlook:
            self._outlook.settle(self.nights, self.state)
        if self._endless and (ended := np.flatnonzero(self.state.terminated)).size:
            self.state.night[ended] = self._deal(ended.size)
            start(self.nights, self.state, self._rules, ended)
        return self._observe()

    def _observe(self) -> Step:
        if self._observer:
            self._observer.observe(self.nights, self.state, self._step.observation)
        return self._step

    def _deal(self, count: int) -> Array:
        if self._dealt + count > len(self.nights.events):
            parts = [self.nights.select(self.state.night)]
            self._dealt = len(self.state.night)
            while sum(len(part.events) for part in parts) < self._dealt + count:
                parts.append(self._supply())
            self.nights = join(parts)
            self.state.night[:] = np.arange(self._dealt)
            self._make_room()
        self._dealt += count
        return np.arange(self._dealt - count, self._dealt)

    def _make_room(self) -> None:
        """Kernels check no bounds, so the state must hold the deepest track and longest night."""
        nights = self.nights
        shortest = np.min(nights.length, where=nights.length > 0, initial=2**31 - 1)
        fitting = min(nights.capacity.max() // shortest, np.prod(nights.units.shape[1:]))
        depth = nights.standing.shape[2] + int(fitting)
        self.state = self.state._replace(
            stack=widen(self.state.stack, (0, depth)),
            plan=widen(self.state.plan, (nights.units.shape[1],)),
        )


Chooser = Callable[[Simulator, Step], Array]
"""Gives one track for each row that is deciding."""

_ROWS_AT_ONCE = 1024


def play(
    nights: Sequence[Night],
    choose: Chooser,
    *,
    observer: Observer | None = None,
    types: Sequence[str] = (),
    masked: bool = True,
) -> list[Plan]:
    """Play each night once, and have the checker judge the choices."""
    plans = []
    for first in range(0, len(nights), _ROWS_AT_ONCE):
        some = nights[first : first + _ROWS_AT_ONCE]
        supply = iter([pack(some, types)]).__next__
        simulator = Simulator(supply, len(some), Rules(masked=masked), observer)
        step, state = simulator.reset(endless=False), simulator.state
        actions = np.zeros(len(some), np.int64)
        while state.playing.any():
            if step.deciding.any():
                actions[step.deciding] = choose(simulator, step)
            step = simulator.step(actions)
        for night, tracks, played in zip(some, state.plan.tolist(), state.event, strict=True):
            plans.append(checked(night, [night.yard.names[track] for track in tracks[:played]]))
    return plans
