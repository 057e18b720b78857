"""Nights that are built around a plan, so that they are known to have one.

A shunter takes trains in, has them served, recomposes them and sends them out, and is seldom idle.
The timetable is then read off what it did, so there is little time to spare.
"""

from collections.abc import Set
from dataclasses import replace
from itertools import pairwise
from random import Random
from typing import NamedTuple

from tusp_rllib.errors import InputError
from tusp_rllib.servicing.checker.judge import with_staff
from tusp_rllib.servicing.generator.obstacles import with_obstacles
from tusp_rllib.servicing.generator.shunter import Parked, Shunter, Way
from tusp_rllib.servicing.generator.sites import Gateway, Site
from tusp_rllib.servicing.generator.stock import Group, as_asked, can_couple, random_groups
from tusp_rllib.servicing.model import Action, Facility, Night, Task, Train, length_of

_ATTEMPTS = 200
_FIRST_ARRIVAL_ID = 100
_FIRST_DEPARTURE_ID = 400
_LAST_ACTION_TO_END = 300
_READY_WITHIN = 240
"""The shunter waits this long for a train, and longer only if it has nothing else to do."""


class PlannedNight(NamedTuple):
    """A night, and a plan that solves it."""

    night: Night
    witness: tuple[Action, ...]


def planned_night(site: Site, units: int, random: Random) -> PlannedNight:
    """A night of so many units. If they do not all fit, some leave before others come."""
    for _ in range(_ATTEMPTS):
        planter = _Planter(site, units, random)
        if planter.play():
            night, witness = planter.result()
            night = with_obstacles(night, witness, random)
            return PlannedNight(night=night, witness=with_staff(night, witness))
    raise InputError(f"no night of {units} units could be planned on this yard")


class _Planter:
    """One attempt. Each step gives False if it cannot be taken now."""

    def __init__(self, site: Site, units: int, random: Random) -> None:
        self._site = site
        self._random = random
        self._shunter = Shunter(site)
        self._parking = {track.id for track in site.parking}
        self._to_come = random_groups(site, units, random, long_tasks=random.random() < 0.4)
        self._owed = {unit.id: list(unit.tasks) for group in self._to_come for unit in group}
        self._capacity = random.uniform(0.5, 0.8) * sum(track.length for track in site.parking)
        self._slack = random.choice((30, 120, 120, 300, 600))
        self._recomposing = random.choice((0.0, 0.3, 0.6, 0.9))
        self._mingling = random.choice((0.0, 0.0, 0.2, 0.5))
        """The chance of a departure while trains are still to come."""
        self._naming = random.choice((0.0, 0.0, 0.2, 1.0))
        self._idle_spells = random.choice((0, 0, 0, 1, 2))
        self._to_stay = int(random.choice((0.0, 0.1, 0.2)) * len(self._to_come) + random.random())
        self._to_stay = min(self._to_stay, len(self._to_come) - 1)
        self._standing: list[Train] = []
        self._arrivals: list[Train] = []
        self._departures: list[Train] = []

    def play(self) -> bool:
        """False if the shunter got stuck."""
        shunter = self._shunter
        self._stand(int(self._random.choice((0.0, 0.15, 0.3)) * len(self._to_come)))
        for _ in range(12 * len(self._owed)):
            if not self._to_come and len(shunter.trains) <= self._to_stay:
                return all(train.track in self._parking for train in shunter.trains)
            if not (self._step() or self._wait() or self._depart(forced=True) or self._shuffle()):
                return False
        return False

    def result(self) -> PlannedNight:
        """The timetable that the actions serve, without the tasks that were never done."""
        actions = tuple(sorted(self._shunter.actions, key=lambda action: action.start))
        staying = [
            self._request(train, 0, train.entered, rank, len(self._departures) + index)
            for index, (rank, train) in enumerate(self._ranked())
        ]
        night = Night(
            yard=self._site.yard,
            start=0,
            end=max((action.end for action in actions), default=0) + _LAST_ACTION_TO_END,
            arrivals=tuple(map(self._as_served, self._arrivals)),
            departures=tuple(self._departures),
            standing=tuple(map(self._as_served, self._standing)),
            staying=tuple(staying),
        )
        return PlannedNight(night=night, witness=actions)

    def _step(self) -> bool:
        random = self._random
        steps = [self._arrive, self._bring_to_facility, self._clear_facility]
        if random.random() < self._recomposing:
            steps.append(self._bring_to_partner)
        if not self._to_come or self._is_full() or random.random() < self._mingling:
            steps.append(self._depart)
        random.shuffle(steps)
        return any(step() for step in steps)

    def _wait(self) -> bool:
        """Until the next train is ready."""
        shunter = self._shunter
        horizon = shunter.now + _READY_WITHIN
        later = [train.busy_until for train in shunter.trains if train.busy_until > horizon]
        shunter.now = min(later, default=shunter.now)
        return bool(later)

    def _stand(self, trains: int) -> None:
        shunter = self._shunter
        for group in self._to_come[:trains]:
            roomy = [track for track in self._parking if shunter.room(track) >= length_of(group)]
            if roomy:
                track = self._random.choice(sorted(roomy))
                end = shunter.yard.end_facing(track, self._site.gateways[0].track)
                shunter.put(Parked(group, track, entered=end, since=0, busy_until=0))
                self._to_come.remove(group)
        for index, (rank, train) in enumerate(self._ranked(), 1):
            self._standing.append(
                Train(str(index), 0, train.track, train.entered, train.units, rank=rank)
            )
        for train in shunter.trains:
            self._serve(train)

    def _ranked(self) -> list[tuple[int, Parked]]:
        """The trains on the yard, by their ranks on their tracks."""
        ranked = (pair for line in self._shunter.lines.values() for pair in enumerate(line, 1))
        return sorted(ranked, key=lambda pair: pair[0])

    def _is_full(self) -> bool:
        groups = [train.units for train in self._shunter.trains] + self._to_come[:1]
        return len(groups) > 1 and sum(map(length_of, groups)) > self._capacity

    def _next_event(self, earliest: int) -> int:
        """Timetables are in whole minutes."""
        time = earliest + 1 + self._random.randrange(self._slack)
        if self._idle_spells and self._random.random() < 1.5 / len(self._owed):
            self._idle_spells -= 1
            time += self._random.randint(3600, 4 * 3600)
        return time + -time % 60

    def _arrive(self) -> bool:
        if not self._to_come or self._is_full():
            return False
        shunter = self._shunter
        gateway = self._random.choice(self._site.gateways)
        time = self._next_event(shunter.now)
        group = self._to_come[0]
        train = Parked(group, gateway.track, entered=gateway.end, since=time, busy_until=time)
        shunter.put(train)
        way = self._way_to_facility(train) or self._way_to_park(train)
        if not way:
            shunter.lines[gateway.track].remove(train)
            return False
        del self._to_come[0]
        train_id = str(_FIRST_ARRIVAL_ID + len(self._arrivals))
        self._arrivals.append(Train(train_id, time, gateway.track, gateway.end, group))
        shunter.actions.append(Action("arrival", time, time, train.ids, gateway.track))
        return self._move(train, way)

    def _depart(self, *, forced: bool = False) -> bool:
        """If `forced`, a train leaves whatever it still needs."""
        shunter = self._shunter
        gateway = self._random.choice(self._site.gateways)
        for train in self._ready():
            if self._tasks_of(train) and not forced:
                continue
            way = self._way_out(train, gateway)
            if not way:
                continue
            shunter.move(train, way)
            earliest = shunter.earliest_leave(train, gateway.end)
            assert earliest is not None
            time = self._next_event(earliest)
            shunter.now = time
            shunter.lines[gateway.track].remove(train)
            shunter.actions.append(Action("departure", time, time, train.ids, gateway.track))
            self._departures.append(
                self._request(train, time, gateway.end, 0, len(self._departures))
            )
            return True
        return False

    def _way_out(self, train: Parked, gateway: Gateway) -> Way | None:
        ways = self._shunter.ways(train)
        return next((way for way in ways if way.track == gateway.track), None)

    def _request(self, train: Parked, time: int, end: int, rank: int, index: int) -> Train:
        units = as_asked(train.units, named=self._random.random() < self._naming)
        return Train(str(_FIRST_DEPARTURE_ID + index), time, train.track, end, units, rank=rank)

    def _bring_to_facility(self) -> bool:
        trains = (train for train in self._ready() if self._tasks_of(train))
        return any(self._move(train, self._way_to_facility(train)) for train in trains)

    def _clear_facility(self) -> bool:
        """Park a train that stands where others must be served, or where it may not stay."""
        wanted = self._tracks_in_demand()
        trains = (
            train
            for train in self._ready()
            if train.track in wanted or train.track not in self._parking
        )
        return any(self._move(train, self._way_to_park(train, wanted)) for train in trains)

    def _shuffle(self) -> bool:
        return any(self._move(train, self._way_to_park(train)) for train in self._ready())

    def _bring_to_partner(self) -> bool:
        """Move one train against another, and couple them."""
        for train in self._ready()[:2]:
            for way in self._shunter.ways(train):
                line = self._shunter.lines[way.track]
                partner = line[-way.entry] if line else None
                if partner and self._can_combine(partner, way.entry, train.units):
                    self._shunter.move(train, way)
                    pair = next(pair for pair in pairwise(line) if train in pair)
                    self._shunter.combine(*pair)
                    self._serve(pair[0])
                    return True
        return False

    def _can_combine(self, partner: Parked, entry: int, units: Group) -> bool:
        return (
            self._may_couple_on(partner.track)
            and partner.entered == entry
            and can_couple(self._site, partner.units + units)
        )

    def _may_couple_on(self, track: int) -> bool:
        return track in self._parking and self._site.yard.part[track].reversing

    def _move(self, train: Parked, way: Way | None) -> bool:
        """Move a train, do what can be done for it there, and perhaps split it."""
        if not way:
            return False
        self._shunter.move(train, way)
        self._serve(train)
        may_split = len(train.units) > 1 and self._may_couple_on(train.track)
        if may_split and self._random.random() < self._recomposing / 2:
            self._shunter.split(train, self._random.randrange(1, len(train.units)))
        return True

    def _serve(self, train: Parked) -> None:
        for facility in self._facilities_for(train, train.track):
            for name in facility.tasks:
                owed = [(unit, task) for unit, task in self._tasks_of(train) if task.name == name]
                seconds = [task.seconds for _, task in owed]
                total = max(seconds, default=0) if facility.side_by_side else sum(seconds)
                if owed and self._shunter.serve(train, facility, name, total):
                    for unit, task in owed:
                        self._owed[unit].remove(task)

    def _ready(self) -> list[Parked]:
        """The trains that can soon move, in random order."""
        horizon = self._shunter.now + _READY_WITHIN
        trains = [train for train in self._shunter.trains if train.busy_until <= horizon]
        self._random.shuffle(trains)
        return trains

    def _tasks_of(self, train: Parked) -> list[tuple[str, Task]]:
        return [(unit.id, task) for unit in train.units for task in self._owed[unit.id]]

    def _facilities_for(self, train: Parked, track: int) -> list[Facility]:
        names = {task.name for _, task in self._tasks_of(train)}
        return [
            facility
            for facility in self._site.yard.facilities
            if track in facility.tracks
            and facility.places
            and names.intersection(facility.tasks)
            # Where it may not park, a train could be caught by a facility's closing.
            and (track in self._parking or not facility.window)
        ]

    def _tracks_in_demand(self) -> set[int]:
        """Those of platforms and machines that are still needed. A crew comes to many tracks."""
        groups = [train.units for train in self._shunter.trains] + self._to_come
        names = {task.name for group in groups for unit in group for task in self._owed[unit.id]}
        return {
            track
            for facility in self._site.yard.facilities
            if names.intersection(facility.tasks) and len(facility.tracks) <= facility.places
            for track in facility.tracks
        }

    def _way_to_facility(self, train: Parked) -> Way | None:
        """The quickest to where a task can start without a long wait."""
        shunter = self._shunter
        gateways = {gateway.track for gateway in self._site.gateways}
        for way in shunter.ways(train) if self._tasks_of(train) else ():
            for facility in self._facilities_for(train, way.track):
                is_free = shunter.first_place(facility) <= way.end + 2 * _READY_WITHIN
                if is_free and way.track not in gateways:
                    return way
        return None

    def _way_to_park(self, train: Parked, avoided: Set[int] = frozenset()) -> Way | None:
        """Rather a quick way, to a track that no task needs, that shuts no unserved train in."""
        lines = self._shunter.lines
        wanted = self._tracks_in_demand()

        def cost(way: Way) -> float:
            shuts_in = any(self._tasks_of(other) for other in lines[way.track])
            drawbacks = 900 * (way.track in wanted) + 300 * shuts_in + 200 * (not lines[way.track])
            return way.end + drawbacks + self._random.uniform(0, 300)

        allowed = self._parking - avoided
        ways = (way for way in self._shunter.ways(train) if way.track in allowed)
        return min(ways, key=cost, default=None)

    def _as_served(self, train: Train) -> Train:
        units = (
            replace(
                unit, tasks=tuple(task for task in unit.tasks if task not in self._owed[unit.id])
            )
            for unit in train.units
        )
        return replace(train, units=tuple(units))
