"""Seeded nights with the timing and the mix of the thesis's test."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import lru_cache
from itertools import accumulate
from typing import NamedTuple

import numpy as np

from tusp_rllib.servicing.fleet import FLEET, usual_seconds
from tusp_rllib.servicing.model import Night, Task, Train, Unit, Yard

MIX = {"SLT-4": 0.28, "SLT-6": 0.15, "VIRM-4": 0.42, "VIRM-6": 0.15}
"""The paper's share of each type."""
_MOST_COUPLED = 2

_TYPES = list(MIX)
_TYPE_THRESHOLDS = np.cumsum(list(MIX.values()))[:-1]
_FIRST_UNIT_ID = 2400
_FIRST_ARRIVAL_ID = 100
_FIRST_DEPARTURE_ID = 200
_FIRST_ARRIVAL = 600
_LAST_EVENT_TO_END = 900
_TIME_TO_SETTLE = 3600
"""Added to a mixed night, to bring the trains that stay to their tracks."""
# In units. A larger night of these kinds would seldom have a plan.
_LARGEST_MIXED = 16
_LARGEST_BRISK = 7
# The chances in a mixed night.
_BRISK_CHANCE = 0.6
_COUPLING_CHANCE = 0.8
_FIRST_TASK_CHANCE = 0.6
_OTHER_TASK_CHANCE = 0.1

_Group = tuple[Unit, ...]


class _Pace(NamedTuple):
    arrival_gaps: tuple[int, int]
    """The least and the most minutes between two."""
    departure_gaps: tuple[int, int]
    quiet: int
    """The seconds from the last arrival to the first departure."""
    longest_task: int


_USUAL = _Pace(arrival_gaps=(15, 35), departure_gaps=(15, 30), quiet=7200, longest_task=3600)
_BRISK = _Pace(arrival_gaps=(5, 12), departure_gaps=(5, 12), quiet=4200, longest_task=900)


@lru_cache(10_000)
def _unit(unit_id: str, type_name: str, tasks: tuple[str, ...] = (), longest: int = 0) -> Unit:
    """Nights share their units, since making them would take most of the generator's time."""
    timed = (Task(task, min(usual_seconds(task, type_name) or 900, longest)) for task in tasks)
    return Unit(id=unit_id, type=FLEET[type_name], tasks=tuple(timed))


def _family(unit: Unit) -> str:
    return unit.type.name.rpartition("-")[0]


@dataclass(frozen=True)
class Generator:
    """A plain night has single units that each need the yard's first task, such as cleaning.

    A mixed one has coupled trains, any of the yard's tasks, and trains that stand or stay;
    a small one may have only minutes between its trains.
    """

    yard: Yard
    sizes: Sequence[int]
    mixed_share: float = 0.0
    spare_seconds: int = 0
    """Added to the quiet time between the last arrival and the first departure."""

    def nights(self, count: int, rng: np.random.Generator) -> list[Night]:
        """Each night draws its number of units from `sizes`."""
        return [self._night(rng) for _ in range(count)]

    def _night(self, rng: np.random.Generator) -> Night:
        size = self.sizes[rng.integers(len(self.sizes))]
        mixed = rng.random() < self.mixed_share
        if mixed and size > _LARGEST_MIXED:
            size = int(rng.integers(3, _LARGEST_MIXED + 1))
        brisk = mixed and size <= _LARGEST_BRISK and rng.random() < _BRISK_CHANCE
        pace = _BRISK if brisk else _USUAL
        drawn = np.searchsorted(_TYPE_THRESHOLDS, rng.random(size))
        types = [_TYPES[index] for index in drawn.tolist()]
        units = [
            _unit(str(unit_id), type_name, self._tasks(mixed, rng), pace.longest_task)
            for unit_id, type_name in enumerate(types, _FIRST_UNIT_ID)
        ]
        wanted = [_unit("", types[index]) for index in rng.permutation(size)]
        coming = self._grouped(units, mixed, rng)
        leaving = self._grouped(wanted, mixed, rng)
        arrivals = self._trains(coming, _FIRST_ARRIVAL_ID, _FIRST_ARRIVAL, pace.arrival_gaps, rng)
        morning = arrivals[-1].time + pace.quiet + self.spare_seconds
        departures = self._trains(leaving, _FIRST_DEPARTURE_ID, morning, pace.departure_gaps, rng)
        night = Night(
            yard=self.yard,
            start=0,
            end=departures[-1].time + _LAST_EVENT_TO_END,
            arrivals=arrivals,
            departures=departures,
        )
        return self._with_standing(night, rng) if mixed else night

    def _tasks(self, mixed: bool, rng: np.random.Generator) -> tuple[str, ...]:
        if not mixed:
            return self.yard.tasks[:1]
        return tuple(
            task
            for index, task in enumerate(self.yard.tasks)
            if rng.random() < (_OTHER_TASK_CHANCE if index else _FIRST_TASK_CHANCE)
        )

    def _grouped(self, units: list[Unit], mixed: bool, rng: np.random.Generator) -> list[_Group]:
        """The units as trains. In a mixed night, neighbours of one family are often coupled."""
        if not mixed:
            return [(unit,) for unit in units]
        groups: list[_Group] = [(units[0],)]
        for unit in units[1:]:
            if self._can_couple(groups[-1], unit) and rng.random() < _COUPLING_CHANCE:
                groups[-1] += (unit,)
            else:
                groups.append((unit,))
        return groups

    def _can_couple(self, group: _Group, unit: Unit) -> bool:
        gateway, _ = self.yard.gateway
        length = sum(member.type.length for member in (*group, unit))
        return (
            len(group) < _MOST_COUPLED
            and _family(group[0]) == _family(unit)
            and length <= self.yard.part[gateway].length
        )

    def _trains(
        self,
        groups: list[_Group],
        first_id: int,
        first_time: int,
        minutes_apart: tuple[int, int],
        rng: np.random.Generator,
    ) -> tuple[Train, ...]:
        gaps = 60 * rng.integers(*minutes_apart, len(groups) - 1, endpoint=True)
        times = accumulate([first_time, *gaps.tolist()])
        gateway, end = self.yard.gateway
        return tuple(
            Train(id=str(train_id), time=time, track=gateway, end=end, units=units)
            for train_id, (time, units) in enumerate(zip(times, groups, strict=True), first_id)
        )

    def _with_standing(self, night: Night, rng: np.random.Generator) -> Night:
        """Up to two of the first trains are there already, and up to two of the last stay."""
        end = night.end + _TIME_TO_SETTLE
        standing = self._parked(night, night.arrivals, 0, rng)
        staying = self._parked(night, night.departures[::-1], end, rng)
        return replace(
            night,
            end=end,
            standing=standing,
            staying=staying,
            arrivals=night.arrivals[len(standing) :],
            departures=night.departures[: len(night.departures) - len(staying)],
        )

    def _parked(
        self, night: Night, trains: Sequence[Train], time: int, rng: np.random.Generator
    ) -> tuple[Train, ...]:
        """The first few of `trains`, each on a track of its own. One is always left over."""
        free = [
            track for track in self.yard.tracks if track.parking and track.id not in night.gateways
        ]
        parked = []
        for train in trains[: min(rng.integers(3), len(trains) - 1)]:
            fitting = [track for track in free if track.length >= train.length]
            if not fitting:
                break
            track = fitting[rng.integers(len(fitting))]
            free.remove(track)
            end = self.yard.end_facing(track.id, train.track)
            parked.append(replace(train, time=time, track=track.id, end=end))
        return tuple(parked)
