"""Exact plans, and proofs that there is none, from full knowledge of the night (CP-SAT)."""

import time
from collections import defaultdict
from dataclasses import dataclass
from itertools import combinations
from typing import Any, Literal, NamedTuple

from ortools.sat.python import cp_model

from tusp_rllib.parking.checker import checked
from tusp_rllib.parking.model import Night, Plan, Train

Status = Literal["solved", "impossible", "timeout"]


@dataclass(frozen=True)
class Verdict:
    status: Status
    plan: Plan = Plan((), solved=False)


class _Unit(NamedTuple):
    type: str
    leaves: Any
    """The departure slot it fills; past the last slot if it stays."""


class _Parked(NamedTuple):
    """A train that arrives, or the units that stand on one track at the start."""

    arrives: int
    """How many departure slots come before it."""
    on: list[Any]
    track: Any
    units: list[_Unit]


class NightModel:
    """Trains go to tracks and units to departure slots, last in first out on each track.

    A slot is one unit of a departure; slots are numbered in the order in which units leave.
    """

    def __init__(self, night: Night) -> None:
        self.night = night
        self.model = cp_model.CpModel()
        self.slots = [unit for event in night.events if not event.arriving for unit in event.units]
        self._fills: dict[int, list[tuple[Any, _Parked]]] = defaultdict(list)
        self._staying = len(self.slots) + len(night.units)
        self._parked: list[_Parked] = []
        self.tracks: list[Any] = []
        """Per event, the index of its track."""
        for track, train in enumerate(night.standing):
            if train:
                self.model.add(self._park(train, 0).track == track)
        slot = 0
        for event in night.events:
            if event.arriving:
                self.tracks.append(self._park(event.units, slot).track)
            else:
                self.tracks.append(self._depart(range(slot, slot + len(event.units))))
                slot += len(event.units)
        self._keep_order()
        self._keep_lengths()

    def _park(self, train: Train, arrives: int) -> _Parked:
        model, tracks = self.model, len(self.night.yard.names)
        on = [model.new_bool_var("") for _ in range(tracks)]
        parked = _Parked(arrives, on, model.new_int_var(0, tracks - 1, ""), [])
        model.add_map_domain(parked.track, on)
        for unit_type in reversed(train):
            # Units that stay "leave" after all others, the latest arrival first.
            self._staying -= 1
            options = [s for s in range(arrives, len(self.slots)) if self.slots[s] == unit_type]
            leaves = model.new_int_var_from_domain(
                cp_model.Domain.from_values([*options, self._staying]), ""
            )
            for slot in options:
                fills = model.new_bool_var("")
                model.add(leaves == slot).only_enforce_if(fills)
                model.add(leaves != slot).only_enforce_if(~fills)
                self._fills[slot].append((fills, parked))
            if parked.units:
                model.add(leaves < parked.units[0].leaves)
            parked.units.insert(0, _Unit(unit_type, leaves))
        self._parked.append(parked)
        return parked

    def _depart(self, slots: range) -> Any:
        track = self.model.new_int_var(0, len(self.night.yard.names) - 1, "")
        for slot in slots:
            self.model.add_exactly_one(fills for fills, _ in self._fills[slot])
            for fills, parked in self._fills[slot]:
                self.model.add(track == parked.track).only_enforce_if(fills)
        return track

    def _keep_order(self) -> None:
        model = self.model
        for behind, ahead in combinations(self._parked, 2):
            together = model.new_bool_var("")
            model.add(behind.track != ahead.track).only_enforce_if(~together)
            for unit in behind.units:
                still_there = [together]
                if ahead.arrives > behind.arrives:
                    gone = model.new_bool_var("")
                    model.add(unit.leaves < ahead.arrives).only_enforce_if(gone)
                    still_there.append(~gone)
                model.add(ahead.units[-1].leaves < unit.leaves).only_enforce_if(still_there)

    def _keep_lengths(self) -> None:
        """A track is fullest after a run of arrivals, so only those moments are checked."""
        model, yard = self.model, self.night.yard
        standing = self.night.standing or [()] * len(yard.names)
        for moment in sorted({parked.arrives for parked in self._parked}):
            loads: list[list[Any]] = [[] for _ in yard.names]
            for parked in self._parked:
                for unit in parked.units if parked.arrives <= moment else ():
                    for load, there in zip(loads, self._there(parked, unit, moment), strict=True):
                        load.append(yard.length(unit.type) * there)
            for track, load in enumerate(loads):
                at_start = sum(map(yard.length, standing[track]))
                if at_start <= yard.capacities[track]:
                    model.add(sum(load) <= yard.capacities[track])
                else:  # Overfull from the start, as a closed track is: it takes no arrival.
                    for parked in self._parked[sum(map(bool, standing)) :]:
                        model.add(parked.on[track] == 0)

    def _there(self, parked: _Parked, unit: _Unit, moment: int) -> list[Any]:
        """Per track, whether the unit stands on it at that moment."""
        if parked.arrives == moment:
            return parked.on
        gone = self.model.new_bool_var("")
        self.model.add(unit.leaves < moment).only_enforce_if(gone)
        there = [self.model.new_bool_var("") for _ in parked.on]
        for on, stands in zip(parked.on, there, strict=True):
            self.model.add_bool_or([~on, gone, stands])
        return there


def solve(night: Night, time_limit: float = 60.0) -> Verdict:
    """Find a plan, or prove that there is none."""
    deadline = time.monotonic() + time_limit
    problem = NightModel(night)
    solver = cp_model.CpSolver()
    solver.parameters.num_workers = 1  # One worker always finds the same plan.
    solver.parameters.linearization_level = 0
    solver.parameters.cp_model_presolve = False
    solver.parameters.symmetry_level = 0
    solver.parameters.cp_model_probing_level = 0
    solver.parameters.max_time_in_seconds = max(deadline - time.monotonic(), 0)
    status = solver.solve(problem.model)
    if status == cp_model.INFEASIBLE:
        return Verdict("impossible")
    if status not in (cp_model.OPTIMAL, cp_model.FEASIBLE):
        return Verdict("timeout")
    plan = checked(night, [night.yard.names[solver.value(track)] for track in problem.tracks])
    if not plan.solved:
        raise AssertionError(f"the checker refused the solver's plan for night {night.id}")
    return Verdict("solved", plan)
