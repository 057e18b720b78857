"""Nights with the timetables that real yards get. Nobody knows whether one has a plan.

Departures are timed by a rough schedule of the facilities, which knows nothing of room or routes.
"""

import heapq
from collections.abc import Sequence
from random import Random
from typing import NamedTuple

from tusp_rllib.servicing.generator.sites import Site
from tusp_rllib.servicing.generator.stock import Group, as_asked, can_couple, random_groups
from tusp_rllib.servicing.model import Night, Train, length_of

_FIRST_ARRIVAL_ID = 100
_FIRST_DEPARTURE_ID = 400
_ONE_MOVE = 500
"""Roughly, with the time to reverse."""
_FULLEST = 0.6
"""The share of the parking length that is taken at once."""


class _Pace(NamedTuple):
    least_gap: int
    """Between any two arrivals or departures."""
    usual_gap: int
    """The mean of what is added to that."""
    long_tasks: bool
    arrivals_first: float
    """The chance that no train leaves until all have come."""
    idle: float
    """The chance of some idle hours."""


_BRISK = _Pace(least_gap=480, usual_gap=300, long_tasks=False, arrivals_first=0.5, idle=0.1)
_NIGHT = _Pace(least_gap=420, usual_gap=800, long_tasks=True, arrivals_first=1.0, idle=0.4)
_DAY = _Pace(least_gap=300, usual_gap=1500, long_tasks=False, arrivals_first=0.0, idle=0.8)


def realistic_night(site: Site, units: int, random: Random) -> Night:
    """A brisk few hours, a long night or a day, with so many units."""
    pace = random.choices((_BRISK, _NIGHT, _DAY), (5, 3, 2))[0]
    groups = random_groups(site, units, random, long_tasks=pace.long_tasks)
    standing = _parked(site, groups[: _some(len(groups), (0.0, 0.3), random)], 1, random)
    coming = groups[len(standing) :]
    leaving = _in_leaving_order(_recomposed(site, groups, random), random)
    naming = random.choice((0.0, 0.0, 0.0, 0.3))
    last = leaving[::-1][: _some(len(leaving), (0.0, 0.1, 0.2), random)]
    asked = [as_asked(group, named=False) for group in last]
    staying = _parked(site, asked, _FIRST_DEPARTURE_ID + len(leaving), random)
    leaving = leaving[: len(leaving) - len(staying)]

    timetable = _Timetable(site, pace, random)
    for train in standing:
        timetable.schedule_work(train.units, 0)
    arrivals_first = random.random() < pace.arrivals_first
    while coming or leaving:
        ready = [group for group in leaving if timetable.has_all_of(group)]
        is_time = not arrivals_first and random.random() < 0.4
        if ready and (not coming or is_time or timetable.is_full_with(coming[0])):
            leaving.remove(ready[0])
            timetable.depart(ready[0], named=random.random() < naming)
        else:
            timetable.arrive(coming.pop(0))
    return Night(
        yard=site.yard,
        start=0,
        end=timetable.end(len(staying)),
        arrivals=tuple(timetable.arrivals),
        departures=tuple(timetable.departures),
        standing=standing,
        staying=staying,
    )


def _some(trains: int, shares: Sequence[float], random: Random) -> int:
    """About one of these shares of the trains, and never all."""
    return min(int(random.choice(shares) * trains + random.random()), trains - 1)


def _parked(
    site: Site, groups: Sequence[Group], first_id: int, random: Random
) -> tuple[Train, ...]:
    """As many of the groups as find a track of their own."""
    free = site.parking
    trains = []
    for train_id, group in enumerate(groups, first_id):
        fitting = [track for track in free if track.length >= length_of(group)]
        if not fitting:
            break
        track = random.choice(fitting)
        free.remove(track)
        end = site.yard.end_facing(track.id, site.gateways[0].track)
        trains.append(Train(id=str(train_id), time=0, track=track.id, end=end, units=group))
    return tuple(trains)


def _recomposed(site: Site, groups: Sequence[Group], random: Random) -> list[Group]:
    """The same units in other trains: some are cut, and some pieces are coupled."""
    chance = random.choice((0.0, 0.25, 0.5))
    pieces: list[Group] = []
    for group in groups:
        cut = random.randrange(len(group)) if random.random() < 2 * chance else 0
        pieces += [piece for piece in (group[:cut], group[cut:]) if piece]
    trains: list[Group] = []
    for piece in pieces:
        partners = [train for train in trains if can_couple(site, train + piece)]
        if partners and random.random() < chance:
            partner = random.choice(partners)
            trains.remove(partner)
            trains.append(random.choice((partner + piece, piece + partner)))
        else:
            trains.append(piece)
    return trains


def _in_leaving_order(groups: list[Group], random: Random) -> list[Group]:
    """First in first out, last in first out, or at random."""
    shuffled = random.sample(groups, len(groups))
    return random.choice((groups, groups[::-1], shuffled, shuffled))


class _Timetable:
    """Gives each next arrival or departure its time."""

    def __init__(self, site: Site, pace: _Pace, random: Random) -> None:
        self.arrivals: list[Train] = []
        self.departures: list[Train] = []
        self._site = site
        self._pace = pace
        self._random = random
        self._now = 0
        self._idle_spells = int(random.random() < pace.idle)
        self._taken = 0
        self._served_at: dict[str, int] = {}
        """Per unit that has come, when it could be ready to leave."""
        self._places: dict[str, list[int]] = {task: [] for task in site.yard.tasks}
        self._longest_track = dict.fromkeys(site.yard.tasks, 0)
        for facility in site.yard.facilities:
            lengths = [site.yard.part[track].length for track in facility.tracks]
            for task in facility.tasks:
                self._longest_track[task] = max([self._longest_track[task], *lengths])
                self._places[task] += [0] * max(facility.places, 1)

    def has_all_of(self, group: Group) -> bool:
        return all(unit.id in self._served_at for unit in group)

    def is_full_with(self, group: Group) -> bool:
        room = sum(track.length for track in self._site.parking)
        return self._taken + length_of(group) > _FULLEST * room

    def schedule_work(self, group: Group, time: int) -> None:
        """Book a train's tasks, first come first served."""
        time += _ONE_MOVE
        for name, places in self._places.items():
            seconds = sum(
                task.seconds for unit in group for task in unit.tasks if task.name == name
            )
            if not seconds:
                continue
            if length_of(group) > self._longest_track[name]:
                # It is split, served in parts, and coupled again.
                seconds += 3 * _ONE_MOVE
            time = max(time, places[0]) + seconds + _ONE_MOVE
            heapq.heapreplace(places, time)
        self._served_at |= {unit.id: time for unit in group}
        self._taken += length_of(group)

    def arrive(self, group: Group) -> None:
        self.arrivals.append(self._event(_FIRST_ARRIVAL_ID + len(self.arrivals), group, 0))
        self.schedule_work(group, self._now)

    def depart(self, group: Group, *, named: bool) -> None:
        ready = [self._served_at[unit.id] for unit in group]
        # Units that were served at different times came in different trains, and must be coupled.
        earliest = max(ready) + _ONE_MOVE * (2 * len(set(ready)) - 1)
        train_id = _FIRST_DEPARTURE_ID + len(self.departures)
        self.departures.append(self._event(train_id, as_asked(group, named), earliest))
        self._taken -= length_of(group)

    def end(self, staying: int) -> int:
        return max(self._now, *self._served_at.values()) + _ONE_MOVE * (1 + staying)

    def _event(self, train_id: int, group: Group, earliest: int) -> Train:
        random = self._random
        gap = self._pace.least_gap + int(random.expovariate(1 / self._pace.usual_gap))
        if self._idle_spells and random.random() < 0.15:
            self._idle_spells -= 1
            gap += random.randint(2 * 3600, 6 * 3600)
        time = max(self._now + gap, earliest)
        self._now = time + -time % 60
        gateway = random.choice(self._site.gateways)
        return Train(str(train_id), self._now, gateway.track, gateway.end, group)
