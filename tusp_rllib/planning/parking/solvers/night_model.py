"""A night as a CP-SAT model."""

import math
import time
from collections import defaultdict
from itertools import combinations, cycle
from typing import Any, Literal, NamedTuple

from ortools.sat.python import cp_model

from tusp_rllib.parking.checker import checked
from tusp_rllib.parking.model import Night, Relocation, Status, Train, Verdict

Variable = Any
"""A variable or literal of the model, or True for a condition that always holds."""

Leeway = Literal["none", "skip", "ghost"]
"""What becomes of a train whose `holds` is false. Skipped, it does not come or does not leave.
As a ghost it takes no room and blocks nobody, or it leaves from wherever its units stand."""

SMALL_NIGHT = 60
"""Up to this many units, the helps for proofs cost less than they save."""
_MOST_UNITS = 600
"""The model grows with the square of this, and must stay within memory."""


class Unit(NamedTuple):
    """One unit of a `Parked`."""

    type: str
    leaves: Variable
    """The departure slot it fills; past the last slot if it stays."""
    must_be_free: list[Variable]
    """The conditions under which nothing may stand in front of it when it leaves."""


class Parked(NamedTuple):
    """A train that arrives, or the units that stand on one track at the start."""

    event: int | None
    """None for what stands there at the start."""
    arrives: int
    """How many departure slots come before it."""
    on: list[Variable]
    """Per track, whether it is parked there."""
    track: Variable
    holds: Variable
    units: list[Unit]
    """From the exit inward."""


class _Candidate(NamedTuple):
    """A unit that could fill a slot."""

    fills: Variable
    parked: Parked
    unit: Unit


class Answer(NamedTuple):
    """How one run of the solver ended."""

    status: Status
    optimal: bool
    solver: Any
    """Holds the variables' values, if solved."""


def search(model: Any, deadline: float, effort: float = math.inf) -> Answer:
    """`effort` is in the solver's own seconds, which unlike the clock's repeat exactly."""
    solver = cp_model.CpSolver()
    solver.parameters.num_workers = 1  # One worker always finds the same plan.
    # On models this small, these four take longer than the search that they would shorten.
    solver.parameters.linearization_level = 0
    solver.parameters.cp_model_presolve = False
    solver.parameters.symmetry_level = 0
    solver.parameters.cp_model_probing_level = 0
    solver.parameters.catch_sigint_signal = False
    solver.parameters.max_time_in_seconds = max(deadline - time.monotonic(), 0)
    solver.parameters.max_deterministic_time = effort
    ending = solver.solve(model)
    status: Status = "timeout"
    if ending in (cp_model.OPTIMAL, cp_model.FEASIBLE):
        status = "solved"
    elif ending == cp_model.INFEASIBLE:
        status = "impossible"
    return Answer(status=status, optimal=ending == cp_model.OPTIMAL, solver=solver)


class ChoiceModel:
    """What the models of a night share: a choice of tracks per event, and reading a plan back."""

    def __init__(self, night: Night, deadline: float) -> None:
        self.night = night
        self.model = cp_model.CpModel()
        self.tracks: list[list[Variable]] = []
        """Per event, the index of its track; or one per unit, for a departure that may combine."""
        self.combined: list[Variable] = []
        """For each such departure, whether it does."""
        self._deadline = deadline

    def mind_deadline(self) -> None:
        """Raise TimeoutError if building has taken all the time."""
        if time.monotonic() > self._deadline:
            raise TimeoutError

    def new_sources(self, units: int) -> list[Variable]:
        """Add the choice of the next event, which is a departure."""
        yard = self.night.yard
        sources = [
            self.model.new_int_var(0, len(yard.names) - 1, "")
            for _ in range(units if yard.combine else 1)
        ]
        if len(sources) > 1:
            combined = self.model.new_bool_var("")
            for source in sources[1:]:
                self.model.add(source == sources[0]).only_enforce_if(~combined)
            self.combined.append(combined)
        self.tracks.append(sources)
        return sources

    def choices(self, event: int, track: str) -> list[tuple[Variable, int]]:
        """The values that an event's variables have if a plan gives it this track."""
        yard = self.night.yard
        variables = self.tracks[event]
        indices = map(yard.names.index, yard.sources(track, len(variables)))
        return list(zip(variables, indices, strict=True))

    def track_in(self, solver: Any, event: int) -> str:
        """An event's track in a solution, as a plan writes it."""
        yard = self.night.yard
        return yard.joined([yard.names[solver.value(track)] for track in self.tracks[event]])

    def relocations_in(self, solver: Any) -> list[Relocation]:
        """The relocations of a solution."""
        return []

    def verdict(self, deadline: float, effort: float = math.inf) -> Verdict:
        """Search, and have the checker judge what is found."""
        answer = search(self.model, deadline, effort)
        if answer.status != "solved":
            return Verdict(answer.status)
        tracks = [self.track_in(answer.solver, event) for event in range(len(self.tracks))]
        plan = checked(self.night, tracks, self.relocations_in(answer.solver))
        if not plan.solved:
            raise AssertionError(f"the checker refused the solver's plan for night {self.night.id}")
        return Verdict("solved", plan)


class NightModel(ChoiceModel):
    """Trains go to tracks and units to departure slots, last in first out on each track.

    No unit is relocated. A slot is one unit of a departure; slots are numbered in the order in
    which units leave. Building raises TimeoutError after the deadline, or for a huge night.
    """

    def __init__(self, night: Night, deadline: float, leeway: Leeway = "none") -> None:
        if len(night.units) > _MOST_UNITS:
            raise TimeoutError
        super().__init__(night, deadline)
        self.slots = [unit for event in night.events if not event.arriving for unit in event.units]
        """The type that each slot asks for."""
        self.parked: list[Parked] = []
        self.holds: list[Variable] = []
        """Per event; always true without leeway."""
        self.loads: list[Variable] = []
        """Per open track, all that is parked there. Only if no train arrives after a departure."""
        self.grain = math.gcd(*map(night.yard.length, night.units)) or 1
        """Loads are counted in this length, which divides that of every unit."""
        self._leeway = leeway
        self._candidates: dict[int, list[_Candidate]] = defaultdict(list)
        self._slot_for_staying = len(self.slots) + len(night.units)

        self._add_standing()
        self._add_events()
        self._keep_order()
        self._keep_lengths()
        if leeway != "skip" and len(night.units) <= SMALL_NIGHT:
            self._count_departed()

    def _new_holds(self) -> Variable:
        self.mind_deadline()
        return True if self._leeway == "none" else self.model.new_bool_var("")

    def _add_standing(self) -> None:
        for track, train in enumerate(self.night.standing):
            if train:
                parked = self._park(train, event=None, arrives=0)
                self.model.add(parked.track == track).only_enforce_if(parked.holds)
                if self._leeway == "skip":
                    self.model.add(parked.holds == 1)

    def _add_events(self) -> None:
        next_slot = 0
        for index, event in enumerate(self.night.events):
            if event.arriving:
                parked = self._park(event.units, event=index, arrives=next_slot)
                self.tracks.append([parked.track])
                self.holds.append(parked.holds)
            else:
                self._depart(range(next_slot, next_slot + len(event.units)))
                next_slot += len(event.units)

    def _park(self, train: Train, event: int | None, arrives: int) -> Parked:
        model = self.model
        holds = self._new_holds()
        on = [model.new_bool_var("") for _ in self.night.yard.names]
        places = on if holds is True else [*on, ~holds]  # One more place: nowhere.
        track = model.new_int_var(0, len(places) - 1, "")
        model.add_map_domain(track, places)
        parked = Parked(event=event, arrives=arrives, on=on, track=track, holds=holds, units=[])
        for unit_type in reversed(train):
            unit = self._new_unit(unit_type, parked)
            for behind in self._exposed(parked.units, end=0):
                model.add(unit.leaves < behind.leaves).only_enforce_if(behind.must_be_free)
            parked.units.insert(0, unit)
        self.parked.append(parked)
        return parked

    def _new_unit(self, unit_type: str, parked: Parked) -> Unit:
        model = self.model
        # Units that stay "leave" after all others, the latest arrival first.
        self._slot_for_staying -= 1
        later_slots = range(parked.arrives, len(self.slots))
        options = [slot for slot in later_slots if self.slots[slot] == unit_type]
        must_be_free = [] if parked.holds is True else [parked.holds]
        if self._leeway == "ghost":
            must_be_free.append(model.new_bool_var(""))  # It leaves with a real departure.
        domain = cp_model.Domain.from_values([*options, self._slot_for_staying])
        leaves = model.new_int_var_from_domain(domain, "")
        unit = Unit(type=unit_type, leaves=leaves, must_be_free=must_be_free)
        for slot in options:
            fills = model.new_bool_var("")
            model.add(leaves == slot).only_enforce_if(fills)
            model.add(leaves != slot).only_enforce_if(~fills)
            self._candidates[slot].append(_Candidate(fills=fills, parked=parked, unit=unit))
        return unit

    def _exposed(self, units: list[Unit], end: int) -> list[Unit]:
        """The unit at one end stands for its train, unless ghosts can leave from the middle."""
        return units if self._leeway == "ghost" or not units else [units[end]]

    def _depart(self, slots: range) -> None:
        model = self.model
        holds = self._new_holds()
        sources = self.new_sources(len(slots))
        unfilled = [~holds] if self._leeway == "skip" else []
        for slot, track in zip(slots, cycle(sources)):
            candidates = self._candidates[slot]
            model.add_exactly_one([*(candidate.fills for candidate in candidates), *unfilled])
            for fills, parked, unit in candidates:
                conditions = [fills]
                if self._leeway == "ghost":
                    model.add_bool_or([~fills, ~holds, unit.must_be_free[-1]])
                    conditions += [holds, parked.holds]
                model.add(track == parked.track).only_enforce_if(conditions)
        self.holds.append(holds)

    def _keep_order(self) -> None:
        """On one track, a later train has left before any unit that it found there leaves."""
        model = self.model
        for behind, ahead in combinations(self.parked, 2):
            self.mind_deadline()
            together = model.new_bool_var("")
            model.add(behind.track != ahead.track).only_enforce_if(~together)
            for unit in behind.units:
                still_there = [together, *unit.must_be_free]
                if ahead.arrives > behind.arrives:
                    gone = model.new_bool_var("")
                    model.add(unit.leaves < ahead.arrives).only_enforce_if(gone)
                    still_there.append(~gone)
                for blocker in self._exposed(ahead.units, end=-1):
                    model.add(blocker.leaves < unit.leaves).only_enforce_if(still_there)

    def _count_departed(self) -> None:
        """This follows from the rest, but spares a proof from trying each order of equal units."""
        model = self.model
        for slot, unit_type in enumerate(self.slots):
            departed = []
            for candidate in self._candidates[slot]:
                gone = model.new_bool_var("")
                model.add(candidate.unit.leaves <= slot).only_enforce_if(gone)
                model.add(candidate.unit.leaves > slot).only_enforce_if(~gone)
                departed.append(gone)
            model.add(sum(departed) == self.slots[: slot + 1].count(unit_type))

    def _keep_lengths(self) -> None:
        yard = self.night.yard
        standing = self.night.standing or [()] * len(yard.names)
        arrivals = [parked for parked in self.parked if parked.event is not None]
        arrivals_come_first = not any(parked.arrives for parked in arrivals)
        for track, capacity in enumerate(yard.capacities):
            self.mind_deadline()
            if yard.train_length(standing[track]) > capacity:
                # A closed track has no capacity: its units can leave, and it takes no arrival.
                self.model.add_bool_and(~parked.on[track] for parked in arrivals)
            elif arrivals_come_first:
                self._limit_load(track, capacity)
            else:
                self._limit_load_over_time(track, capacity)
        if len(self.loads) == len(yard.capacities):
            # This follows from the rest, but shows the solver at once when too much room is wasted.
            total = sum(self._grains(parked) * parked.holds for parked in self.parked)
            self.model.add(sum(self.loads) == total)

    def _grains(self, parked: Parked) -> int:
        return sum(self.night.yard.length(unit.type) for unit in parked.units) // self.grain

    def _limit_load(self, track: int, capacity: int) -> None:
        load = self.model.new_int_var(0, capacity // self.grain, "")
        self.model.add(
            load == sum(self._grains(parked) * parked.on[track] for parked in self.parked)
        )
        self.loads.append(load)

    def _limit_load_over_time(self, track: int, capacity: int) -> None:
        stays = []
        lengths = []
        for parked in self.parked:
            for unit in parked.units:
                end = unit.leaves + 1
                stay = self.model.new_optional_interval_var(
                    parked.arrives, end - parked.arrives, end, parked.on[track], ""
                )
                stays.append(stay)
                lengths.append(self.night.yard.length(unit.type))
        self.model.add_cumulative(stays, lengths, capacity)
