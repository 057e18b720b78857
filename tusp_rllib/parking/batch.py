"""Many nights at once: the batch that training, evaluation and the Gymnasium env all use."""

from collections.abc import Callable, Sequence
from itertools import groupby

import numpy as np

from tusp_rllib.batch import MASK, Array, Step
from tusp_rllib.parking.checker import checked
from tusp_rllib.parking.model import Night, Plan, Relocation
from tusp_rllib.parking.observations import Observer
from tusp_rllib.parking.simulator.arrays import (
    Nights,
    join,
    pack,
    unit_by_unit,
    widen,
    with_lone_arrivals,
)
from tusp_rllib.parking.simulator.outlook import Outlook
from tusp_rllib.parking.simulator.predictability import Predictability
from tusp_rllib.parking.simulator.stepping import Rules, State, advance, start

_ROWS_AT_ONCE = 1024


class Simulator:
    """Plays the nights that `supply` delivers, in order, asking for more when they run out."""

    def __init__(
        self,
        supply: Callable[[], Nights],
        size: int,
        rules: Rules,
        observer: Observer | None = None,
        outlook: Outlook | None = None,
        predictability: Predictability | None = None,
    ) -> None:
        self._supply = supply
        self._rules = rules
        self._observer = observer
        self._outlook = outlook
        self._predictability = predictability
        self._endless = True
        self._dealt = 0
        """How many of `nights` have gone to a row."""
        self.nights = supply()
        tracks = self.nights.capacity.shape[1]
        self.state = _blank_state(size, tracks)
        self._make_room()

        observation = observer.allocate(size, tracks) if observer else {}
        observation[MASK] = self.state.mask if rules.masked else np.ones_like(self.state.mask)
        self._step = Step(
            observation=observation,
            deciding=self.state.deciding,
            reward=self.state.reward,
            terminated=self.state.terminated,
            truncated=np.zeros(size, bool),
            solved=self.state.solved,
            mistakes=self.state.mistakes,
        )

    def reset(self, *, plays: int = 1, endless: bool = True) -> Step:
        """Start a new night in every row, as `batch.Batch` describes."""
        self._endless = endless
        self.state.reward[:] = 0
        self.state.terminated[:] = False
        self.state.solved[:] = False
        rows = np.arange(len(self.state.night))
        self.state.night[:] = np.tile(self._deal(len(rows) // plays), plays)
        start(self.nights, self.state, self._rules, rows)
        return self._observe()

    def step(self, actions: Array) -> Step:
        """Play one action per row."""
        if actions.shape != self.state.night.shape:
            raise ValueError(f"expected {len(self.state.night)} actions, got {actions.shape}")
        advance(self.nights, self.state, self._rules, actions.astype(np.int64, copy=False))
        if self._outlook:
            self._outlook.settle(self.nights, self.state)
        if self._predictability:
            self._predictability.settle(self.nights, self.state)
        if self._endless:
            self._restart(np.flatnonzero(self.state.terminated))
        return self._observe()

    def _restart(self, rows: Array) -> None:
        if rows.size:
            self.state.night[rows] = self._deal(rows.size)
            start(self.nights, self.state, self._rules, rows)

    def _observe(self) -> Step:
        if self._observer:
            self._observer.observe(self.nights, self.state, self._step.observation)
        return self._step

    def _deal(self, count: int) -> Array:
        """The indices of `count` nights that no row has played."""
        if self._dealt + count > len(self.nights.event_count):
            self._restock(count)
        self._dealt += count
        return np.arange(self._dealt - count, self._dealt)

    def _restock(self, count: int) -> None:
        """Keep the nights in play, and put at least `count` new ones behind them."""
        rows = len(self.state.night)
        parts = [self.nights.select(self.state.night)]
        while sum(len(part.event_count) for part in parts) < rows + count:
            parts.append(self._supply())
        self.nights = join(parts)
        self.state.night[:] = np.arange(rows)
        self._dealt = rows
        self._make_room()

    def _make_room(self) -> None:
        """Kernels check no bounds, so the state must hold the deepest track and longest night."""
        if self._rules.relocate:
            self.nights = with_lone_arrivals(self.nights)
        nights = self.nights
        _, events, most_coupled = nights.units.shape
        shortest = np.min(nights.length, where=nights.length > 0, initial=np.iinfo(np.int32).max)
        most_units = events * most_coupled + nights.standing[0].size
        most_arriving = min(nights.capacity.max() // shortest, most_units)
        most_relocations = (events if self._rules.relocate else 0,)
        levels = nights.standing.shape[2] + int(most_arriving)
        self.state = self.state._replace(
            stack=widen(self.state.stack, (0, levels)),
            plan=widen(self.state.plan, (events,)),
            relocation_event=widen(self.state.relocation_event, most_relocations),
            relocation_source=widen(self.state.relocation_source, most_relocations),
            relocation_target=widen(self.state.relocation_target, most_relocations),
        )


def _blank_state(rows: int, tracks: int) -> State:
    return State(
        night=np.zeros(rows, np.int64),
        event=np.zeros(rows, np.int32),
        stack=np.zeros((rows, tracks, 0), np.int16),
        height=np.zeros((rows, tracks), np.int32),
        room=np.zeros((rows, tracks), np.int32),
        plan=np.zeros((rows, 0), np.int16),
        to_come=np.zeros((rows, 2), np.int64),
        mistakes=np.zeros(rows, np.int32),
        playing=np.zeros(rows, bool),
        mask=np.zeros((rows, tracks), bool),
        stuck=np.zeros(rows, bool),
        held=np.zeros(rows, np.int16),
        relocation_count=np.zeros(rows, np.int32),
        relocation_event=np.zeros((rows, 0), np.int16),
        relocation_source=np.zeros((rows, 0), np.int16),
        relocation_target=np.zeros((rows, 0), np.int16),
        deciding=np.zeros(rows, bool),
        reward=np.zeros(rows, np.float32),
        terminated=np.zeros(rows, bool),
        solved=np.zeros(rows, bool),
    )


Chooser = Callable[[Simulator, Step], Array]
"""Gives one track for each row that is deciding."""


def play(
    nights: Sequence[Night],
    choose: Chooser,
    *,
    observer: Observer | None = None,
    types: Sequence[str] = (),
    masked: bool = True,
) -> list[Plan]:
    """Play each night once, by the rules of its yard, and have the checker judge the choices."""
    plans = []
    for (relocate, combine), alike in groupby(nights, key=_moves_allowed):
        rules = Rules(masked=masked, relocate=relocate)
        group = list(alike)
        for first in range(0, len(group), _ROWS_AT_ONCE):
            chunk = group[first : first + _ROWS_AT_ONCE]
            packed = pack(chunk, types)
            state = _play_out(unit_by_unit(packed) if combine else packed, choose, rules, observer)
            plans += [_plan_of(night, state, row) for row, night in enumerate(chunk)]
    return plans


def _moves_allowed(night: Night) -> tuple[bool, bool]:
    return night.yard.relocate, night.yard.combine


def _plan_of(night: Night, state: State, row: int) -> Plan:
    names = night.yard.names
    tracks = [names[track] for track in state.plan[row, : state.event[row]].tolist()]
    relocations = [
        Relocation(
            before=int(state.relocation_event[row, index]),
            source=names[state.relocation_source[row, index]],
            target=names[state.relocation_target[row, index]],
        )
        for index in range(state.relocation_count[row])
    ]
    if night.yard.combine:
        tracks, relocations = _by_whole_events(night, tracks, relocations)
    return checked(night, tracks, relocations)


def _by_whole_events(
    night: Night, choices: list[str], relocations: list[Relocation]
) -> tuple[list[str], list[Relocation]]:
    """Undo `unit_by_unit`. A relocation between two units of a departure comes before both."""
    tracks = []
    event_of_choice: list[int] = []
    for index, event in enumerate(night.events):
        first = len(event_of_choice)
        event_of_choice += [index] * (1 if event.arriving else len(event.units))
        if len(event_of_choice) <= len(choices):
            tracks.append(night.yard.joined(choices[first : len(event_of_choice)]))
    return tracks, [move._replace(before=event_of_choice[move.before]) for move in relocations]


def _play_out(nights: Nights, choose: Chooser, rules: Rules, observer: Observer | None) -> State:
    rows = len(nights.event_count)
    simulator = Simulator(lambda: nights, rows, rules, observer)
    step = simulator.reset(endless=False)
    actions = np.zeros(rows, np.int64)
    while simulator.state.playing.any():
        if step.deciding.any():
            actions[step.deciding] = choose(simulator, step)
        step = simulator.step(actions)
    return simulator.state
