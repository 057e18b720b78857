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
_TYPES, _THRESHOLDS = list(MIX), np.cumsum(list(MIX.values()))[:-1]
_FIRST_ARRIVAL, _LAST_EVENT_TO_END = 600, 900
MOST_COUPLED = 2
_LARGEST_MIXED, _LARGEST_BRISK = 16, 7
"""In units. A larger night of these kinds would seldom have a plan."""


class _Pace(NamedTuple):
    arrivals: tuple[int, int]
    """The least and the most minutes between two."""
    departures: tuple[int, int]
    quiet: int
    longest_task: int


_USUAL, _BRISK = _Pace((15, 35), (15, 30), 7200, 3600), _Pace((5, 12), (5, 12), 4200, 900)


@lru_cache(10_000)
def _unit(number: str, name: str, tasks: tuple[str, ...] = (), longest: int = 0) -> Unit:
    """Nights share their units, since making them would take most of the generator's time."""
    timed = (Task(task, min(usual_seconds(task, name) or 900, longest)) for task in tasks)
    return Unit(number, FLEET[name], tuple(timed))


@dataclass(frozen=True)
class Generator:
    """A plain night has single units that each need the yard's first task, such as cleaning.

    A mixed one has coupled trains, any of the yard's tasks, and trains that stand or stay;
    a small one may have only minutes between its trains.
    """

    yard: Yard
    sizes: Sequence[int]
    mixed_share: float = 0.0

    def nights(self, count: int, rng: np.random.Generator) -> list[Night]:
        return [self._night(rng) for _ in range(count)]

    def _night(self, rng: np.random.Generator) -> Night:
        size, mixed = self.sizes[rng.integers(len(self.sizes))], rng.random() < self.mixed_share
        if mixed and size > _LARGEST_MIXED:
            size = int(rng.integers(3, _LARGEST_MIXED + 1))
        pace = _BRISK if mixed and size <= _LARGEST_BRISK and rng.random() < 0.6 else _USUAL
        names = [_TYPES[index] for index in np.searchsorted(_THRESHOLDS, rng.random(size)).tolist()]
        units = [
            _unit(str(2400 + number), name, self._tasks(mixed, rng), pace.longest_task)
            for number, name in enumerate(names)
        ]
        slots = [_unit("", names[index]) for index in rng.permutation(size)]
        coming, leaving = (self._coupled(each, 0.8 * mixed, rng) for each in (units, slots))
        arrivals = self._trains(coming, 100, _FIRST_ARRIVAL, pace.arrivals, rng)
        departures = self._trains(
            leaving, 200, arrivals[-1].time + pace.quiet, pace.departures, rng
        )
        night = Night(self.yard, 0, departures[-1].time + _LAST_EVENT_TO_END, arrivals, departures)
        return self._with_standing(night, rng) if mixed else night

    def _tasks(self, mixed: bool, rng: np.random.Generator) -> tuple[str, ...]:
        tasks = self.yard.tasks[:1]
        if mixed:
            tasks = tuple(t for t in self.yard.tasks if rng.random() < (0.6 if t in tasks else 0.1))
        return tasks

    def _coupled(
        self, units: list[Unit], chance: float, rng: np.random.Generator
    ) -> list[tuple[Unit, ...]]:
        if not chance:
            return [(unit,) for unit in units]
        longest = self.yard.part[self.yard.gateway[0]].length
        trains: list[tuple[Unit, ...]] = [(units[0],)]
        for unit in units[1:]:
            last, *more = trains[-1]
            same_family = last.type.name[:-2] == unit.type.name[:-2]
            fits = not more and same_family and last.type.length + unit.type.length <= longest
            if fits and rng.random() < chance:
                trains[-1] = (last, unit)
            else:
                trains.append((unit,))
        return trains

    def _trains(
        self,
        groups: list[tuple[Unit, ...]],
        first_id: int,
        first_time: int,
        minutes: tuple[int, int],
        rng: np.random.Generator,
    ) -> tuple[Train, ...]:
        gaps = 60 * rng.integers(*minutes, len(groups) - 1, endpoint=True)
        times, gateway = accumulate([first_time, *gaps.tolist()]), self.yard.gateway
        return tuple(
            Train(str(first_id + number), time, *gateway, units)
            for number, (time, units) in enumerate(zip(times, groups, strict=True))
        )

    def _with_standing(self, night: Night, rng: np.random.Generator) -> Night:
        """Up to two of the first trains are there already, and up to two of the last stay."""

        def parked(trains: Sequence[Train], time: int) -> tuple[Train, ...]:
            free = [t for t in self.yard.tracks if t.parking and t.id not in night.gateways]
            placed = []
            for train in trains[: min(rng.integers(3), len(trains) - 1)]:
                if not (fitting := [track for track in free if track.length >= train.length]):
                    break
                free.remove(track := fitting[rng.integers(len(fitting))])
                end = self.yard.end_facing(track.id, train.track)
                placed.append(replace(train, time=time, track=track.id, end=end))
            return tuple(placed)

        end = night.end + 3600
        standing, staying = parked(night.arrivals, 0), parked(night.departures[::-1], end)
        return replace(
            night,
            end=end,
            standing=standing,
            staying=staying,
            arrivals=night.arrivals[len(standing) :],
            departures=night.departures[: len(night.departures) - len(staying)],
        )
