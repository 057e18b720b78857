"""A night, from its start or from some moment on, as the engine's arrays."""

from collections.abc import Iterable, Sequence
from functools import cached_property
from itertools import accumulate
from typing import Any

import numpy as np

from tusp_rllib.batch import Array
from tusp_rllib.depot.engine.routes import network_of
from tusp_rllib.depot.engine.scene import (
    A,
    B,
    ClosureRecord,
    Facts,
    Period,
    PersonRecord,
    Scene,
    SiteRecord,
    SlotRecord,
    TaskRecord,
    Timetable,
    TrackRecord,
    TrainRecord,
    UnitRecord,
    Ways,
    Work,
)
from tusp_rllib.depot.engine.state import (
    ABSENT,
    AWAITS_EXIT,
    AWAITS_TASK,
    FREE,
    TURNS,
    State,
    empty_state,
)
from tusp_rllib.kernels.records import NEVER, NONE, dtype_of
from tusp_rllib.servicing.checker.judge import replayed
from tusp_rllib.servicing.checker.replay import StandingTrain
from tusp_rllib.servicing.model import (
    ALWAYS,
    DRIVING,
    FOREVER,
    Action,
    Night,
    Task,
    Train,
    Unit,
    Worker,
    length_of,
)
from tusp_rllib.servicing.news import Moment


def table(kind: type, records: Iterable[Any]) -> Array:
    """An array of records of one kind."""
    return np.array(list(records), dtype_of(kind))


def _period(start: int, end: int) -> Period:
    return Period(*(max(-NEVER, min(time, NEVER)) for time in (start, end)))


def _shifts(worker: Worker) -> list[Period]:
    """Those that touch or overlap are one."""
    starts = (start for start, _ in sorted(worker.shifts or ALWAYS, reverse=True))
    by_end = {worker.shift_end(start): start for start in starts}
    return sorted(_period(start, end) for end, start in by_end.items())


class PackedNight:
    """What is left of a night after some actions, and the indices that the kernels know it by."""

    def __init__(
        self, night: Night, done: Sequence[Action] = (), now: int = -NEVER, replanning: bool = False
    ) -> None:
        """`done` began before `now`. With `replanning`, it costs to stray from an old plan."""
        self.night = night
        self.yard = yard = night.yard
        self.done = done
        self.now = max(now, night.start)
        self.past = replayed(night, done)
        self.past.roster.wait_until(FOREVER)
        closed = frozenset(part for closure in night.closures for part in closure.parts)
        self.network = network_of(yard, closed)
        self.track_index = {track.id: index for index, track in enumerate(yard.tracks)}

        self.arrivals = list(self.past.to_come)
        self.departures = [*self.past.to_leave, *night.staying]
        self.units: list[Unit] = []
        self.groups: list[range] = []
        """The units of each arrival, and then of each train that is there already."""
        for track, units in [
            *((train.track, train.units) for train in self.arrivals),
            *((train.track.id, train.units) for train in self._present()),
        ]:
            self.groups.append(range(len(self.units), len(self.units) + len(units)))
            self.units += self.pointed(track, units)
        self.unit_index = {unit.id: index for index, unit in enumerate(self.units)}
        self.sites = [
            (task, facility, track)
            for task in yard.tasks
            for facility in yard.facilities
            if task in facility.tasks and facility.places
            for track in facility.tracks
            if track in self.track_index
        ]
        self._offered = {task for task, _, _ in self.sites}
        places = [min(facility.places, len(night.units)) for facility in yard.facilities]
        bounds = list(accumulate(places, initial=self.network.lock_count))
        self._places = {
            facility.id: range(*bounds[index : index + 2])
            for index, facility in enumerate(yard.facilities)
        }
        self._free = bounds[-1]

        facts = Facts(
            end=night.end,
            ready=yard.ready_seconds,
            walk=yard.walking_seconds,
            drivers=night.needs_drivers,
            reverses_when_free=night.reverses_when_free,
            turning=bool(self.network.routes["turns"].any()),
            replanning=replanning,
        )
        self.scene = Scene(table(Facts, [facts]), self._ways(), self._work(), self._timetable())

    @classmethod
    def at(cls, moment: Moment) -> "PackedNight":
        """What is left at a moment of a night that unfolds."""
        return cls(moment.night, moment.done, -NEVER if moment.now is None else moment.now)

    def pointed(self, track: int, items: Sequence[Any]) -> list[Any]:
        """What stands on a track, from the yard's order into the kernels', or back."""
        return list(items[::-1] if self.network.flipped[self.track_index[track]] else items)

    def end_of(self, track: int, end: int) -> int:
        """The kernels' name for an end of a track."""
        return end ^ self.network.flipped[self.track_index[track]]

    def owed(self, unit: Unit) -> dict[int, Sequence[Task]]:
        """The tasks that a unit is still to get, by index. One without a site is left out."""
        tasks = self.past.owed[unit.id]
        return {self.yard.tasks.index(name): tasks[name] for name in tasks if name in self._offered}

    def _present(self) -> list[StandingTrain]:
        lines = self.past.lines
        return [train for track in lines for train in self.pointed(track, lines[track])]

    def _ways(self) -> Ways:
        night = self.night
        cleared = {part for closure in night.closures if closure.cleared for part in closure.parts}
        tracks = (
            TrackRecord(
                length=track.length,
                parking=track.parking,
                reversing=track.reversing and track.one_way is None,
                coupling=track.parking and track.reversing,
                strict=track.id in night.strict_gateways,
                reserved=any(train.track == track.id for train in night.staying),
                cleared=track.id in cleared,
            )
            for track in self.yard.tracks
        )
        lock_of = self.network.lock_of
        closures = (
            ClosureRecord(*_period(closure.start, closure.end), lock_of[part], closure.cleared)
            for closure in sorted(night.closures, key=lambda closure: closure.start)
            for part in closure.parts
            if part in lock_of and closure.end > max(self.now, closure.start)
        )
        return Ways(
            tracks=table(TrackRecord, tracks),
            parking=np.flatnonzero([track.parking for track in self.yard.tracks]),
            first_route=self.network.first_route,
            routes=self.network.routes,
            locks=self.network.locks,
            closures=table(ClosureRecord, closures),
        )

    def _work(self) -> Work:
        workers = self.night.workers
        asked = {skill for unit in self.units for task in unit.tasks for skill in task.skills}
        skills = [DRIVING, *sorted(asked - {DRIVING})] if workers else []
        seconds = np.zeros((len(self.units), len(self.yard.tasks)), np.int32)
        hands = np.zeros((*seconds.shape, len(skills)), np.int32)
        for index, unit in enumerate(self.units):
            for task, owed in self.owed(unit).items():
                seconds[index, task] = sum(each.seconds for each in owed)
                hands[index, task] = [max(each.skills.count(s) for each in owed) for s in skills]

        periods: list[Period] = []

        def listed(own: Sequence[Period]) -> tuple[int, int]:
            periods.extend(own)
            return len(periods) - len(own), len(own)

        people = []
        for worker in workers:
            bits = sum(1 << bit for bit, skill in enumerate(skills) if skill in worker.skills)
            people.append(PersonRecord(bits, bits.bit_count(), *listed(_shifts(worker))))
        sites = []
        for _, facility, track in self.sites:
            places = self._places[facility.id]
            windows = listed([_period(*window) for window in facility.windows])
            where = self.track_index[track], places.start, len(places)
            sites.append(SiteRecord(*where, *windows, facility.side_by_side))
        return Work(
            seconds=seconds,
            hands=hands,
            tasks=table(TaskRecord, map(self._task, self.yard.tasks)),
            sites=table(SiteRecord, sites),
            people=table(PersonRecord, people),
            periods=table(Period, periods),
        )

    def _task(self, name: str) -> TaskRecord:
        order = self.yard.task_order
        earlier = order[: order.index(name)] if name in order else ()
        sites = [index for index, (task, _, _) in enumerate(self.sites) if task == name]
        after = sum(1 << bit for bit, task in enumerate(self.yard.tasks) if task in earlier)
        return TaskRecord(first_site=min(sites, default=0), sites=len(sites), after=after)

    def _timetable(self) -> Timetable:
        types = {unit.type.name: index for index, unit in enumerate(self.units)}
        arrivals = []
        last_by_end: dict[tuple[int, int], int] = {}
        for index, (train, group) in enumerate(zip(self.arrivals, self.groups, strict=False)):
            follows = last_by_end.get((train.track, train.end), NONE)
            last_by_end[train.track, train.end] = index
            arrivals.append(self._train(train, first=group.start)._replace(follows=follows))
        units = [
            self._unit(self.units[unit], types, index if index < len(arrivals) else NONE)
            for index, group in enumerate(self.groups)
            for unit in group
        ]

        slots = [SlotRecord()]
        departures = []
        for index, train in enumerate(self.departures):
            row = self._train(train, first=len(slots))
            if index >= len(self.past.to_leave):
                ranks = self.pointed(train.track, sorted({t.rank for t in self.night.staying}))
                row = row._replace(time=self.night.end, stays=True, rank=ranks.index(train.rank))
            departures.append(row)
            for asked in self.pointed(train.track, train.units):
                named = self.unit_index.get(asked.id, NONE)
                kind = types.get(asked.type.name, NONE) if named != NONE or not asked.id else NONE
                slots.append(SlotRecord(type=kind, departure=index, named=named))
            slots.append(SlotRecord())
        return Timetable(
            units=table(UnitRecord, units),
            arrivals=table(TrainRecord, arrivals),
            departures=table(TrainRecord, departures),
            slots=table(SlotRecord, slots),
        )

    @cached_property
    def _booked(self) -> dict[str, int]:
        trains = (train for train in self.night.arrivals if train.booked is not None)
        return {unit.id: self.track_index[train.booked] for train in trains for unit in train.units}  # type: ignore[index]

    def _unit(self, unit: Unit, types: dict[str, int], arrival: int) -> UnitRecord:
        owed = self.owed(unit)
        optional = (task for task in owed if all(each.optional for each in owed[task]))
        return UnitRecord(
            length=unit.type.length,
            type=types[unit.type.name],
            reversal=unit.type.reversal,
            carriage_reversal=unit.type.carriages * unit.type.reversal_per_carriage,
            start_up=unit.type.start_up,
            split=unit.type.split,
            combine=unit.type.combine,
            optional=sum(1 << task for task in optional) * self.night.skip_optional,
            comes=self.now if arrival == NONE else self.arrivals[arrival].time,
            arrival=arrival,
            booked=self._booked.get(unit.id, NONE),
            electric=unit.type.electric,
        )

    def _train(self, train: Train, first: int) -> TrainRecord:
        return TrainRecord(
            time=train.time,
            first=first,
            units=len(train.units),
            track=self.track_index[train.track],
            end=self.end_of(train.track, train.end),
            booked=NONE if train.booked is None else self.track_index[train.booked],
        )

    def empty_state(self, journal: int = 0) -> State:
        """A state of the right size, with so much room for a journal."""
        return empty_state(
            units=len(self.units),
            tracks=len(self.yard.tracks),
            free=self._free,
            people=len(self.night.workers),
            journal=journal,
        )

    def first_state(self, journal: int = 0) -> State:
        """A new state, as the past left the yard."""
        workers = self.night.workers
        state = self.empty_state(journal)
        state.units["stance"] = ABSENT
        state.units["owed"] = [sum(1 << task for task in self.owed(unit)) for unit in self.units]
        state.units["unstabled"] = [unit.id in self.past.unstabled for unit in self.units]
        state.lines["changed"] = TURNS * self.now
        state.free[:] = self.now
        for group in self.groups:
            for unit in group[1:]:
                state.coupled[unit, A] = state.coupled[unit - 1, B] = True
                state.beside[unit, A] = unit - 1
                state.beside[unit - 1, B] = unit
        for train, group in zip(self._present(), self.groups[len(self.arrivals) :], strict=True):
            self._put(state, train, group)
        lock_of = self.network.lock_of
        for move in self.past.moves:
            locks = [lock_of[part] for part in move.route if part in lock_of]
            locks.append(self.network.lock_count - 1)
            state.free[locks] = np.maximum(state.free[locks], move.end)
        for task in self.past.work.running:
            places = self._places[task.facility]  # type: ignore[index]
            state.free[places.start] = max(state.free[places.start], task.end)
            state.free[places.start : places.stop].sort()
        for index, worker in enumerate(workers):
            stint = self.past.roster.latest.get(worker.name)
            last = (stint.end, self.track_index[stint.last_track]) if stint else (self.now, NONE)
            state.hands[index] = last
        return state

    def _put(self, state: State, train: StandingTrain, group: range) -> None:
        track = self.track_index[train.track.id]
        ring = len(self.units) + track
        stance = AWAITS_EXIT if train.may_exit else AWAITS_TASK
        units = state.units[group.start : group.stop]
        units["track"] = track
        units["entered"] = self.end_of(train.track.id, train.entered)
        units["since"] = train.since
        units["ready"] = train.busy_until if train.may_exit else max(train.busy_until, self.now)
        units["stance"] = FREE if train.may_move else stance
        before = state.beside[ring, A]
        state.beside[before, B], state.beside[group[0], A] = group[0], before
        state.beside[group[-1], B], state.beside[ring, A] = ring, group[-1]
        state.lines["filled"][track] += length_of(train.units)
