"""A night, from its start or from some moment on, as the annealer's arrays."""

import math
from collections.abc import Iterable, Sequence
from functools import cached_property
from typing import Any

import numpy as np

from tusp_rllib.batch import Array
from tusp_rllib.depot.engine import records
from tusp_rllib.depot.engine.records import (
    NEVER,
    NONE,
    State,
    Timetable,
    Ways,
    Work,
)
from tusp_rllib.depot.engine.routes import network_of
from tusp_rllib.servicing.checker.judge import replayed
from tusp_rllib.servicing.checker.replay import StandingTrain
from tusp_rllib.servicing.model import Action, Facility, Night, Task, Train, Unit, length_of
from tusp_rllib.servicing.staff import staff_limits


def table(kind: np.dtype, rows: Iterable[dict[str, Any]]) -> Array:
    """A structured array from named fields. Those that a row leaves out are 0."""
    names = kind.names or ()
    return np.array([tuple(row.get(name, 0) for name in names) for row in rows], kind)


def _clipped(time: int) -> int:
    return max(-NEVER, min(time, NEVER))


class PackedNight:
    """What is left of a night after some actions, and the indices that the kernels know it by."""

    def __init__(
        self, night: Night, done: Sequence[Action] = (), now: int = -NEVER, replanning: bool = False
    ) -> None:
        """`done` began before `now`. With `replanning`, it costs to stray from an old plan."""
        self.night = night
        self.yard = night.yard
        self.done = done
        self.now = max(now, night.start)
        self.past = replayed(night, done)
        closed = frozenset(part for closure in self.night.closures for part in closure.parts)
        self.network = network_of(self.yard, closed)
        self.track_index = {track.id: index for index, track in enumerate(self.yard.tracks)}

        self.arrivals = list(self.past.to_come)
        self.departures = [*self.past.to_leave, *self.night.staying]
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
            for task in self.yard.tasks
            for facility in self.yard.facilities
            if task in facility.tasks and facility.places
            for track in facility.tracks
            if track in self.track_index
        ]

        self.ways = self._ways()
        self.work = self._work()
        self.timetable = self._timetable(replanning)

    def pointed(self, track: int, items: Sequence[Any]) -> list[Any]:
        """What stands on a track, from the yard's order into the kernels', or back."""
        return list(items[::-1] if self.network.flipped[self.track_index[track]] else items)

    def end_of(self, track: int, end: int) -> int:
        """The kernels' name for an end of a track."""
        return end ^ self.network.flipped[self.track_index[track]]

    def owed(self, unit: Unit) -> dict[int, Sequence[Task]]:
        """The tasks that a unit is still to get, by index. One without a site is left out."""
        offered = {task for task, _, _ in self.sites}
        tasks = self.past.owed[unit.id]
        return {self.yard.tasks.index(name): tasks[name] for name in tasks if name in offered}

    def _present(self) -> list[StandingTrain]:
        lines = self.past.lines
        return [train for track in lines for train in self.pointed(track, lines[track])]

    def _ways(self) -> Ways:
        night = self.night
        cleared = {part for closure in night.closures if closure.cleared for part in closure.parts}
        tracks = (
            {
                "length": track.length,
                "parking": track.parking,
                "reversing": track.reversing,
                "coupling": track.parking and track.reversing,
                "strict": track.id in night.strict_gateways,
                "reserved": any(train.track == track.id for train in night.staying),
                "cleared": track.id in cleared,
            }
            for track in self.yard.tracks
        )
        closures = (
            {
                "start": _clipped(closure.start),
                "end": _clipped(closure.end),
                "lock": self.network.lock_of[part],
                "cleared": closure.cleared,
            }
            for closure in sorted(night.closures, key=lambda closure: closure.start)
            for part in closure.parts
            if part in self.network.lock_of and closure.end > max(self.now, closure.start)
        )
        return Ways(
            tracks=table(records.TRACK, tracks),
            parking=np.flatnonzero([track.parking for track in self.yard.tracks]),
            first_route=self.network.first_route,
            routes=self.network.routes,
            locks=self.network.locks,
            closures=table(records.CLOSURE, closures),
        )

    @cached_property
    def _skills(self) -> list[str]:
        tasks = (task for unit in self.night.units.values() for task in unit.tasks)
        return sorted({skill for task in tasks for skill in task.skills if self.night.workers})

    def _work(self) -> Work:
        shape = len(self.units), len(self.yard.tasks)
        seconds = np.zeros(shape, np.int32)
        workers = np.zeros((*shape, len(self._skills)), np.int32)
        for index, unit in enumerate(self.units):
            for task, owed in self.owed(unit).items():
                seconds[index, task] = sum(each.seconds for each in owed)
                workers[index, task] = self._workers(owed)

        pools = [
            {"start": -NEVER, "end": NEVER, "places": min(facility.places, len(self.night.units))}
            for facility in self.yard.facilities
        ]
        for limit in staff_limits(self.night):
            skills = sum(
                1 << bit for bit, skill in enumerate(self._skills) if skill in limit.skills
            )
            period = {"start": _clipped(limit.start), "end": _clipped(limit.end)}
            pools += [{"skills": skills, "places": limit.workers, **period}] * (skills > 0)
        first = self.network.lock_count
        for pool in pools:
            pool["first"] = first
            first += pool["places"]

        tasks = [self.yard.tasks.index(task) for task, _, _ in self.sites]
        return Work(
            seconds=seconds,
            workers=workers,
            first_site=np.searchsorted(tasks, np.arange(shape[1] + 1)).astype(np.int32),
            sites=table(records.SITE, (self._site(*site[1:]) for site in self.sites)),
            pools=table(records.POOL, pools),
        )

    def _workers(self, tasks: Sequence[Task]) -> list[int]:
        return [
            max((task.skills.count(skill) for task in tasks), default=0) for skill in self._skills
        ]

    def _site(self, facility: Facility, track: int) -> dict[str, int]:
        opens, closes = facility.window or (-NEVER, NEVER)
        return {
            "opens": _clipped(opens),
            "closes": _clipped(closes),
            "track": self.track_index[track],
            "facility": self.yard.facilities.index(facility),
            "side_by_side": facility.side_by_side,
        }

    def _timetable(self, replanning: bool) -> Timetable:
        types = {unit.type.name: index for index, unit in enumerate(self.units)}
        units = [self._unit(unit) | {"type": types[unit.type.name]} for unit in self.units]
        arrivals = []
        last_by_end: dict[tuple[int, int], int] = {}
        for index, (train, group) in enumerate(zip(self.arrivals, self.groups, strict=False)):
            follows = last_by_end.get((train.track, train.end), NONE)
            last_by_end[train.track, train.end] = index
            arrivals.append(self._train(train, first=group.start) | {"follows": follows})
            for unit in group:
                units[unit]["arrival"] = index

        unused = {"type": NONE, "departure": NONE, "named": NONE}
        slots = [unused]
        departures = []
        for index, train in enumerate(self.departures):
            departures.append(self._train(train, first=len(slots)))
            if index >= len(self.past.to_leave):
                ranks = self.pointed(train.track, sorted({t.rank for t in self.night.staying}))
                departures[-1] |= {"stays": True, "rank": ranks.index(train.rank)}
                departures[-1]["time"] = self.night.end
            for asked in self.pointed(train.track, train.units):
                named = self.unit_index.get(asked.id, NONE)
                kind = types.get(asked.type.name, NONE) if named != NONE or not asked.id else NONE
                slots.append({"type": kind, "departure": index, "named": named})
            slots.append(unused)

        turning = self.network.routes["turns"].any()
        facts = {"end": self.night.end, "turning": turning, "replanning": replanning}
        return Timetable(
            facts=table(records.FACTS, [facts]),
            units=table(records.UNIT, units),
            arrivals=table(records.TRAIN, arrivals),
            departures=table(records.TRAIN, departures),
            slots=table(records.SLOT, slots),
        )

    def _unit(self, unit: Unit) -> dict[str, int]:
        owed = self.owed(unit)
        optional = (task for task in owed if all(each.optional for each in owed[task]))
        return {
            "length": unit.type.length,
            "reversal": unit.type.reversal,
            "carriage_reversal": unit.type.carriages * unit.type.reversal_per_carriage,
            "split": unit.type.split,
            "combine": unit.type.combine,
            "optional": sum(1 << task for task in optional) * self.night.skip_optional,
            "arrival": NONE,
            "electric": unit.type.electric,
        }

    def _train(self, train: Train, first: int) -> dict[str, int]:
        return {
            "time": train.time,
            "first": first,
            "units": len(train.units),
            "track": self.track_index[train.track],
            "end": self.end_of(train.track, train.end),
        }

    def first_state(self) -> State:
        """The yard as the past left it. Each chain needs its own."""
        state = _empty_state(self)
        state.units["stance"] = records.ABSENT
        state.units["owed"] = [sum(1 << task for task in self.owed(unit)) for unit in self.units]
        state.lines["changed"] = records.TURNS * self.now
        state.free[:] = self.now
        for train, group in zip(self._present(), self.groups[len(self.arrivals) :], strict=True):
            self._put(state, train, group)
        for move in self.past.moves:
            locks = [
                self.network.lock_of[part] for part in move.route if part in self.network.lock_of
            ]
            locks.append(self.network.lock_count - 1)
            state.free[locks] = np.maximum(state.free[locks], move.end)
        for task in self.past.work.running:
            self._book(state, task)
        return state

    def _put(self, state: State, train: StandingTrain, group: range) -> None:
        track = self.track_index[train.track.id]
        ring = len(self.units) + track
        stance = records.AWAITS_EXIT if train.may_exit else records.AWAITS_TASK
        for unit in group:
            standing = state.units[unit]
            standing.track = track
            standing.entered = self.end_of(train.track.id, train.entered)
            standing.since = train.since
            standing.ready = max(train.busy_until, self.now)
            standing.stance = records.FREE if train.may_move else stance
            before = state.beside[ring, records.A]
            state.beside[unit] = before, ring
            state.beside[before, records.B] = unit
            state.beside[ring, records.A] = unit
            state.coupled[unit] = unit != group[0], unit != group[-1]
        state.lines[track].filled += length_of(train.units)

    def _book(self, state: State, running: Action) -> None:
        [facility] = (each for each in self.yard.facilities if each.id == running.facility)
        units = (self.night.units[name] for name in running.units)
        each = [self._workers([t for t in unit.tasks if t.name == running.task]) for unit in units]
        workers = np.sum(each, axis=0) if facility.side_by_side else np.max(each, axis=0)
        for index, pool in enumerate(self.work.pools):
            needed = sum(count for bit, count in enumerate(workers) if pool.skills >> bit & 1)
            needed += index == self.yard.facilities.index(facility)
            if running.end > max(self.now, pool.start):
                places = state.free[pool.first : pool.first + pool.places]
                places[:needed] = np.maximum(places[:needed], running.end)
                places.sort()


def _empty_state(packed: PackedNight) -> State:
    units = len(packed.units)
    tracks = len(packed.yard.tracks)
    layout = np.dtype(
        [
            ("lines", records.LINE, (tracks,)),
            ("units", records.STANDING, (units,)),
            ("free", "i4", (packed.network.lock_count + packed.work.pools["places"].sum(),)),
            ("beside", "i2", (units + tracks, 2)),
            ("coupled", "?", (units, 2)),
        ],
        align=True,
    )
    words = np.zeros(math.ceil(layout.itemsize / 8), np.int64)
    memory = np.frombuffer(words, layout, count=1)
    views = {name: memory[name][0] for name in layout.names or ()}
    views["beside"][:] = np.arange(units + tracks)[:, None]
    return State(
        words=words,
        train=np.zeros(units, np.int64),
        journal=np.zeros(0, np.int64),
        **views,
    )
