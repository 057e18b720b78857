"""A night with a given number of relocations as a CP-SAT model."""

from itertools import combinations, count, cycle
from typing import Any, NamedTuple

from ortools.sat.python import cp_model

from tusp_rllib.parking.model import Night, Relocation, Train
from tusp_rllib.planning.parking.solvers.night_model import ChoiceModel, Variable

_MOST_UNITS = 80
"""On larger nights this model finds nothing in the time that a planner waits."""


class _Place(NamedTuple):
    track: Variable
    on: list[Variable]
    """Per track, whether it is that one."""


class _Stay(NamedTuple):
    """One unit on one track, from its arrival or relocation until it leaves the track."""

    is_type: dict[str, Variable]
    """Only a relocated unit has several options."""
    place: _Place
    enters: Variable
    leaves: Variable
    endings: list[Variable]
    """One of these holds: it fills some slot, or some relocation takes it, or it stays."""


class RelocationModel(ChoiceModel):
    """Exactly so many relocations. Each ends one stay, and begins another on a different track.

    Every event has `period` moments: one for each relocation that may come before it, and then one
    for each of its units. Building raises TimeoutError after the deadline, or for a large night.
    """

    def __init__(self, night: Night, deadline: float, moves: int) -> None:
        if len(night.units) > _MOST_UNITS:
            raise TimeoutError
        super().__init__(night, deadline)
        self._period = moves + max(len(event.units) for event in night.events)
        self._end = self._period * len(night.events)
        self._parked: list[_Stay] = []
        """In the order in which they enter."""
        self._relocated: list[_Stay] = []
        self._sources: list[Variable] = []

        self._add_standing()
        for index in range(moves):
            self._add_relocation(index)
        for index, event in enumerate(night.events):
            add = self._add_arrival if event.arriving else self._add_departure
            add(event.units, index * self._period + moves)
        for index in range(moves):
            self._take_for_relocation(index)
        for stay in (*self._parked, *self._relocated):
            stays = self.model.new_bool_var("")
            self.model.add(stay.leaves == self._end).only_enforce_if(stays)
            self.model.add_exactly_one([*stay.endings, stays])
        self._keep_order()
        self._keep_lengths()

    def relocations_in(self, solver: Any) -> list[Relocation]:
        names = self.night.yard.names
        return [
            Relocation(
                before=solver.value(stay.enters) // self._period,
                source=names[solver.value(source)],
                target=names[solver.value(stay.place.track)],
            )
            for source, stay in zip(self._sources, self._relocated, strict=True)
        ]

    def _new_track(self) -> Variable:
        return self.model.new_int_var(0, len(self.night.yard.names) - 1, "")

    def _new_place(self) -> _Place:
        place = _Place(
            track=self._new_track(), on=[self.model.new_bool_var("") for _ in self.night.yard.names]
        )
        self.model.add_map_domain(place.track, place.on)
        return place

    def _new_stay(self, is_type: dict[str, Variable], place: _Place, enters: Variable) -> _Stay:
        leaves = self.model.new_int_var(0, self._end, "")
        self.model.add(leaves > enters)
        return _Stay(is_type=is_type, place=place, enters=enters, leaves=leaves, endings=[])

    def _park(self, train: Train, first_moment: int) -> _Place:
        place = self._new_place()
        for moment, unit_type in enumerate(reversed(train), first_moment):
            self._parked.append(self._new_stay({unit_type: True}, place, moment))
        return place

    def _add_standing(self) -> None:
        for track, train in enumerate(self.night.standing):
            if train:
                self.model.add(self._park(train, -len(train)).track == track)

    def _add_arrival(self, train: Train, first_moment: int) -> None:
        self.tracks.append([self._park(train, first_moment).track])

    def _add_relocation(self, index: int) -> None:
        model = self.model
        moments = cp_model.Domain.from_values(range(index, self._end, self._period))
        enters = model.new_int_var_from_domain(moments, "")
        if self._relocated:
            model.add(enters > self._relocated[-1].enters)
        is_type = {name: model.new_bool_var("") for name in sorted(set(self.night.units))}
        model.add_exactly_one(is_type.values())
        self._relocated.append(self._new_stay(is_type, self._new_place(), enters))

    def _add_departure(self, train: Train, first_moment: int) -> None:
        sources = self.new_sources(len(train))
        for moment, unit_type, source in zip(count(first_moment), train, cycle(sources)):
            options = []
            for stay in (*self._parked, *self._relocated):
                if unit_type in stay.is_type:
                    fills = self._end_stay(stay, moment, source)
                    self.model.add_implication(fills, stay.is_type[unit_type])
                    options.append(fills)
            self.model.add_exactly_one(options)

    def _take_for_relocation(self, index: int) -> None:
        relocated = self._relocated[index]
        source = self._new_track()
        self.model.add(source != relocated.place.track)
        options = []
        for stay in (*self._parked, *self._relocated[:index]):
            taken = self._end_stay(stay, relocated.enters, source)
            for unit_type, is_type in stay.is_type.items():
                self.model.add_implication(is_type, relocated.is_type[unit_type]).only_enforce_if(
                    taken
                )
            options.append(taken)
        self.model.add_exactly_one(options)
        self._sources.append(source)

    def _end_stay(self, stay: _Stay, moment: Variable, track: Variable) -> Variable:
        """A literal for: the stay is on that track, and ends at that moment."""
        ends = self.model.new_bool_var("")
        self.model.add(stay.leaves == moment).only_enforce_if(ends)
        self.model.add(stay.leaves != moment).only_enforce_if(~ends)
        self.model.add(stay.place.track == track).only_enforce_if(ends)
        stay.endings.append(ends)
        return ends

    def _keep_order(self) -> None:
        for stays in (self._parked, self._relocated):
            for earlier, later in combinations(stays, 2):
                self._last_in_first_out(earlier, later, [])
        for parked in self._parked:
            for relocated in self._relocated:
                parked_first = self.model.new_bool_var("")
                self.model.add(relocated.enters > parked.enters).only_enforce_if(parked_first)
                self.model.add(relocated.enters < parked.enters).only_enforce_if(~parked_first)
                self._last_in_first_out(parked, relocated, [parked_first])
                self._last_in_first_out(relocated, parked, [~parked_first])

    def _last_in_first_out(self, earlier: _Stay, later: _Stay, when: list[Variable]) -> None:
        self.mind_deadline()
        model = self.model
        if earlier.place is not later.place:
            together = model.new_bool_var("")
            model.add(earlier.place.track != later.place.track).only_enforce_if(~together)
            gone = model.new_bool_var("")
            model.add(earlier.leaves < later.enters).only_enforce_if(gone)
            when = [*when, together, ~gone]
        # Only units that stay for good leave at the same moment.
        model.add(later.leaves <= earlier.leaves).only_enforce_if(when)

    def _keep_lengths(self) -> None:
        model = self.model
        yard = self.night.yard
        stays = [*self._parked, *self._relocated]
        lengths = [self._length(stay) for stay in stays]
        longest_stay = self._end + len(self.night.units)
        durations = [model.new_int_var(1, longest_stay, "") for _ in stays]
        standing = self.night.standing or [()] * len(yard.names)
        newcomers = stays[sum(map(len, standing)) :]
        for track, capacity in enumerate(yard.capacities):
            if yard.train_length(standing[track]) > capacity:  # It is closed.
                model.add_bool_and(~stay.place.on[track] for stay in newcomers)
                continue
            spans = [
                model.new_optional_interval_var(
                    stay.enters, duration, stay.leaves, stay.place.on[track], ""
                )
                for stay, duration in zip(stays, durations, strict=True)
            ]
            model.add_cumulative(spans, lengths, capacity)

    def _length(self, stay: _Stay) -> Variable:
        lengths = {name: self.night.yard.length(name) for name in stay.is_type}
        options = sorted(set(lengths.values()))
        if len(options) == 1:
            return options[0]
        length = self.model.new_int_var_from_domain(cp_model.Domain.from_values(options), "")
        for name, is_type in stay.is_type.items():
            self.model.add(length == lengths[name]).only_enforce_if(is_type)
        return length
