"""Exact plans, and proofs that there is none, from full knowledge of the night (CP-SAT)."""

import math
import time
from collections import defaultdict
from dataclasses import replace
from itertools import combinations
from typing import Any, Literal, NamedTuple

from ortools.sat.python import cp_model

from tusp_rllib.parking.checker import checked
from tusp_rllib.parking.model import Night, Status, Train, Verdict

Leeway = Literal["none", "skip", "ghost"]
"""What becomes of a train whose `holds` is false. Skipped, it does not come or does not leave.
As a ghost it takes no room and blocks nobody, or it leaves from wherever its units stand."""

_MOST_UNITS = 600
"""The model grows with the square of this, and must stay within memory."""
_FIRST_EFFORT, _SMALL_NIGHT = 0.2, 60


class Unit(NamedTuple):
    type: str
    leaves: Any
    """The departure slot it fills; past the last slot if it stays."""
    must_be_free: list[Any]
    """The conditions under which nothing may stand in front of it when it leaves."""


class Parked(NamedTuple):
    """A train that arrives, or the units that stand on one track at the start."""

    event: int | None
    arrives: int
    """How many departure slots come before it."""
    on: list[Any]
    track: Any
    holds: Any
    units: list[Unit]


class NightModel:
    """Trains go to tracks and units to departure slots, last in first out on each track.

    A slot is one unit of a departure; slots are numbered in the order in which units leave.
    Building raises TimeoutError after the deadline, or if the night is too large.
    """

    def __init__(self, night: Night, deadline: float, leeway: Leeway = "none") -> None:
        if len(night.units) > _MOST_UNITS:
            raise TimeoutError
        self.night, self._deadline, self._leeway = night, deadline, leeway
        self.model = cp_model.CpModel()
        self.slots = [unit for event in night.events if not event.arriving for unit in event.units]
        self._fills: dict[int, list[tuple[Any, Parked, Unit]]] = defaultdict(list)
        self._staying = len(self.slots) + len(night.units)
        self._loads: list[Any] = []
        self.parked: list[Parked] = []
        self.tracks: list[Any] = []
        """Per event, the index of its track."""
        self.holds: list[Any] = []
        """Per event; always true without leeway."""
        for track, train in enumerate(night.standing):
            if train:
                there = self._park(train, None, 0)
                self.model.add(there.track == track).only_enforce_if(there.holds)
                if leeway == "skip":
                    self.model.add(there.holds == 1)
        slot = 0
        for index, event in enumerate(night.events):
            if event.arriving:
                *_, track, holds, _ = self._park(event.units, index, slot)
            else:
                track, holds = self._depart(range(slot, slot + len(event.units)))
                slot += len(event.units)
            self.tracks.append(track)
            self.holds.append(holds)
        self._keep_order()
        self._keep_lengths()
        if leeway != "skip" and len(night.units) <= _SMALL_NIGHT:
            self._count_departed()

    def search(self, deadline: float, effort: float = math.inf) -> tuple[Status, Any]:
        """`effort` is in the solver's own seconds, which unlike the clock's repeat exactly."""
        solver = cp_model.CpSolver()
        solver.parameters.num_workers = 1  # One worker always finds the same plan.
        solver.parameters.linearization_level = 0
        solver.parameters.cp_model_presolve = False
        solver.parameters.symmetry_level = 0
        solver.parameters.cp_model_probing_level = 0
        solver.parameters.catch_sigint_signal = False
        solver.parameters.max_time_in_seconds = max(deadline - time.monotonic(), 0)
        solver.parameters.max_deterministic_time = effort
        status = solver.solve(self.model)
        self.optimal = status == cp_model.OPTIMAL
        if status in (cp_model.OPTIMAL, cp_model.FEASIBLE):
            return "solved", solver
        return "impossible" if status == cp_model.INFEASIBLE else "timeout", solver

    def verdict(self, deadline: float, effort: float = math.inf) -> Verdict:
        status, solver = self.search(deadline, effort)
        if status != "solved":
            return Verdict(status)
        plan = checked(self.night, [self.night.yard.names[solver.value(t)] for t in self.tracks])
        if not plan.solved:
            raise AssertionError(f"the checker refused the solver's plan for night {self.night.id}")
        return Verdict("solved", plan)

    def _switch(self) -> Any:
        if time.monotonic() > self._deadline:
            raise TimeoutError
        return True if self._leeway == "none" else self.model.new_bool_var("")

    def _when(self, *conditions: Any) -> list[Any]:
        return [condition for condition in conditions if condition is not True]

    def _park(self, train: Train, event: int | None, arrives: int) -> Parked:
        model, tracks, holds = self.model, len(self.night.yard.names), self._switch()
        on = [model.new_bool_var("") for _ in range(tracks)]
        places = on if holds is True else [*on, ~holds]  # One more place: nowhere.
        parked = Parked(event, arrives, on, model.new_int_var(0, len(places) - 1, ""), holds, [])
        model.add_map_domain(parked.track, places)
        for unit_type in reversed(train):
            # Units that stay "leave" after all others, the latest arrival first.
            self._staying -= 1
            options = [s for s in range(arrives, len(self.slots)) if self.slots[s] == unit_type]
            domain = cp_model.Domain.from_values([*options, self._staying])
            strict = [model.new_bool_var("")] if self._leeway == "ghost" else []
            unit = Unit(
                unit_type, model.new_int_var_from_domain(domain, ""), self._when(holds, *strict)
            )
            for slot in options:
                fills = model.new_bool_var("")
                model.add(unit.leaves == slot).only_enforce_if(fills)
                model.add(unit.leaves != slot).only_enforce_if(~fills)
                self._fills[slot].append((fills, parked, unit))
            for behind in self._touching(parked.units, 0):
                model.add(unit.leaves < behind.leaves).only_enforce_if(behind.must_be_free)
            parked.units.insert(0, unit)
        self.parked.append(parked)
        return parked

    def _touching(self, units: list[Unit], end: int) -> list[Unit]:
        """The unit at one end stands for its train, unless ghosts can leave from the middle."""
        return units if self._leeway == "ghost" or not units else [units[end]]

    def _depart(self, slots: range) -> tuple[Any, Any]:
        model, holds = self.model, self._switch()
        track = model.new_int_var(0, len(self.night.yard.names) - 1, "")
        for slot in slots:
            unfilled = [~holds] if self._leeway == "skip" else []
            model.add_exactly_one([*(fills for fills, _, _ in self._fills[slot]), *unfilled])
            for fills, parked, unit in self._fills[slot]:
                when = [fills]
                if self._leeway == "ghost":
                    model.add_bool_or([~fills, ~holds, unit.must_be_free[-1]])
                    when += [holds, parked.holds]
                model.add(track == parked.track).only_enforce_if(when)
        return track, holds

    def _keep_order(self) -> None:
        model = self.model
        for behind, ahead in combinations(self.parked, 2):
            if time.monotonic() > self._deadline:
                raise TimeoutError
            together = model.new_bool_var("")
            model.add(behind.track != ahead.track).only_enforce_if(~together)
            for unit in behind.units:
                still_there = [together, *unit.must_be_free]
                if ahead.arrives > behind.arrives:
                    gone = model.new_bool_var("")
                    model.add(unit.leaves < ahead.arrives).only_enforce_if(gone)
                    still_there.append(~gone)
                for blocker in self._touching(ahead.units, -1):
                    model.add(blocker.leaves < unit.leaves).only_enforce_if(still_there)

    def _count_departed(self) -> None:
        """This follows from the rest, but spares a proof from trying each order of equal units."""
        for slot, unit_type in enumerate(self.slots):
            departed = []
            for _, _, unit in self._fills[slot]:
                departed.append(gone := self.model.new_bool_var(""))
                self.model.add(unit.leaves <= slot).only_enforce_if(gone)
                self.model.add(unit.leaves > slot).only_enforce_if(~gone)
            self.model.add(sum(departed) == self.slots[: slot + 1].count(unit_type))

    def _keep_lengths(self) -> None:
        model, yard = self.model, self.night.yard
        standing = self.night.standing or [()] * len(yard.names)
        stays = [(parked, unit) for parked in self.parked for unit in parked.units]
        lengths = [yard.length(unit.type) for _, unit in stays]
        step = self._step = math.gcd(*lengths) or 1
        loads = self._loads
        sizes = [
            (it, sum(yard.length(unit.type) for unit in it.units) // step) for it in self.parked
        ]
        for track, capacity in enumerate(yard.capacities):
            if time.monotonic() > self._deadline:
                raise TimeoutError
            if yard.train_length(standing[track]) > capacity:
                # A closed track has no capacity: its units can leave, and it takes no arrival.
                model.add_bool_and(~it.on[track] for it in self.parked if it.event is not None)
            elif not any(parked.arrives for parked in self.parked):
                loads.append(model.new_int_var(0, capacity // step, ""))
                model.add(loads[-1] == sum(size * it.on[track] for it, size in sizes))
            else:
                spans = [
                    model.new_optional_interval_var(
                        it.arrives, unit.leaves + 1 - it.arrives, unit.leaves + 1, it.on[track], ""
                    )
                    for it, unit in stays
                ]
                model.add_cumulative(spans, lengths, capacity)
        if len(loads) == len(yard.capacities):
            # This follows from the rest, but shows the solver at once when too much room is wasted.
            model.add(sum(loads) == sum(size * it.holds for it, size in sizes))


class _Nameless(NightModel):
    """The night on tracks that are all long, and are numbered as they come into use.

    A proof then need not try each way of renaming the tracks. If no train arrives after a
    departure, the loads must fit the real tracks in some order, and nothing is lost.
    """

    def __init__(self, night: Night, deadline: float) -> None:
        real = night.yard.capacities
        alike = replace(night.yard, capacities=(max(real),) * len(real))
        super().__init__(replace(night, yard=alike), deadline)
        model = self.model
        for number, parked in enumerate(self.parked):
            for track in range(1, len(real)):
                earlier = [other.on[track - 1] for other in self.parked[:number]]
                model.add_bool_or([~parked.on[track], *earlier])
        for capacity in set(real) if self._loads else ():
            longer = [model.new_bool_var("") for _ in real]
            for load, is_longer in zip(self._loads, longer, strict=True):
                model.add(load <= capacity // self._step).only_enforce_if(~is_longer)
            model.add(sum(longer) <= sum(other > capacity for other in real))


def decide(problem: NightModel, deadline: float) -> Verdict:
    """Most nights take moments. The few others are mostly impossible, and hard to prove so."""
    if (verdict := problem.verdict(deadline, _FIRST_EFFORT)).status != "timeout":
        return verdict
    night = problem.night
    if not any(night.standing) and len(night.units) <= _SMALL_NIGHT:
        halfway = (time.monotonic() + deadline) / 2
        if _Nameless(night, math.inf).search(halfway)[0] == "impossible":
            return Verdict("impossible")
    return problem.verdict(deadline)


def solve(night: Night, time_limit: float = 60.0) -> Verdict:
    """Find a plan, or prove that there is none."""
    deadline = time.monotonic() + time_limit
    try:
        return decide(NightModel(night, deadline), deadline)
    except TimeoutError:
        return Verdict("timeout")
