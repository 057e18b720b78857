"""How soon a unit could be anywhere, if it had the yard to itself. No plan is quicker.

The proofs rest on this, so it errs only on the early side.
"""

import heapq
from collections import Counter
from collections.abc import Iterator
from itertools import combinations
from typing import Any, NamedTuple

from tusp_rllib.servicing.model import FOREVER, A, B, Facility, Night, Task, Train, Unit
from tusp_rllib.servicing.yard.links import links_from

_MOST_TASKS = 4
"""Of one unit, the longest. Leaving the others out only makes it earlier."""


class Job(NamedTuple):
    """All of a unit's tasks of one name, which one action does."""

    name: str
    seconds: int


class Reach(NamedTuple):
    """The earliest seconds for a unit that has had its tasks."""

    standing: dict[int, int]
    """By track: it is there."""
    leaving: dict[tuple[int, int], int]
    """By track and end: it could depart."""


class _Traveller(NamedTuple):
    length: int = 0
    electric: bool = False
    reversal: int = 0
    jobs: tuple[Job, ...] = ()
    start_up: int = 0


class _Spot(NamedTuple):
    track: int
    entered: int
    jobs: tuple[Job, ...]
    """Those that are left."""
    moved: bool


class Journeys:
    """The earliest times of one night."""

    def __init__(self, night: Night) -> None:
        self.night = night
        shut = {
            part
            for closure in night.closures
            if closure.start <= night.start and closure.end >= FOREVER
            for part in closure.parts
        }
        self.links = {
            (track.id, end): list(links_from(night.yard, track, end, shut))
            for track in night.yard.tracks
            for end in (A, B)
        }
        # Any unit may lead the train that a unit is part of.
        self._quickest_lead = min((unit.type.reversal for unit in night.units.values()), default=0)
        self._all_open = max([night.start, *map(_opens, night.yard.facilities)])
        self._some_close = any(each.window for each in night.yard.facilities)
        self._known: dict[tuple[_Traveller, int, int, int], Reach] = {}

    def needed_tasks(self, unit: Unit) -> list[Task]:
        """Those that no plan may skip."""
        return [task for task in unit.tasks if not (task.optional and self.night.skip_optional)]

    def jobs(self, unit: Unit) -> list[Job]:
        """The needed tasks by name, the longest first."""
        seconds = Counter[str]()
        for task in self.needed_tasks(unit):
            seconds[task.name] += task.seconds
        return [Job(name, total) for name, total in seconds.most_common()]

    def facilities_for(self, job: Job) -> list[Facility]:
        """Those that offer it, and are open for long enough."""
        return [
            facility
            for facility in self.night.yard.facilities
            if job.name in facility.tasks
            and facility.places
            and max(_opens(facility), self.night.start) + job.seconds <= _closes(facility)
        ]

    def release(self, train: Train) -> int:
        """When a train is first in the yard: at its time, or once its gateway has reopened."""
        if any(train is each for each in self.night.standing):
            return self.night.start
        second = train.time
        for closure in sorted(self.night.closures, key=lambda closure: closure.start):
            if train.track in closure.parts and closure.start <= second < closure.end:
                second = closure.end
        return second

    def of(self, train: Train, unit: Unit) -> Reach:
        """Where a unit of an arriving or standing train can be with its tasks done, and when."""
        traveller = _Traveller(
            length=unit.type.length,
            electric=unit.type.electric,
            reversal=self._quickest_lead + unit.type.carriages * unit.type.reversal_per_carriage,
            jobs=tuple(self.jobs(unit)[:_MOST_TASKS]),
            start_up=unit.type.start_up,
        )
        return self._reach(traveller, train.track, train.end, self.release(train))

    def can_serve(self, unit: Unit, track: int, second: int) -> bool:
        """Whether a unit that is on a track by then can still get to have its tasks."""
        traveller = _Traveller(unit.type.length, unit.type.electric, jobs=tuple(self.jobs(unit)))
        return any(self._reach(traveller, track, entered, second).standing for entered in (A, B))

    def travel(self, origin: int, destination: int) -> int:
        """The seconds from one track to another for anything, if reversing took no time."""
        reaches = (self._reach(_Traveller(), origin, entered, 0) for entered in (A, B))
        return min(reach.standing.get(destination, FOREVER) for reach in reaches)

    def _reach(self, traveller: _Traveller, track: int, entered: int, start: int) -> Reach:
        key = (traveller, track, entered, start)
        if key not in self._known:
            if start <= self._all_open or (traveller.jobs and self._some_close):
                first = _Spot(track, entered, traveller.jobs, moved=False)
                self._known[key] = self._search(traveller, first, start)
            else:  # A later journey is the same, but later.
                standing, leaving = self._reach(traveller, track, entered, self._all_open)
                later = start - self._all_open
                self._known[key] = Reach(
                    {place: second + later for place, second in standing.items()},
                    {place: second + later for place, second in leaving.items()},
                )
        return self._known[key]

    def _search(self, traveller: _Traveller, first: _Spot, start: int) -> Reach:
        """Dijkstra's algorithm, over the seconds at which a unit gets onto a track."""
        yard = self.night.yard
        reach = Reach(standing={}, leaving={})
        queue = [(start, first)]
        seen = set()
        while queue:
            second, spot = heapq.heappop(queue)
            if spot in seen:
                continue
            seen.add(spot)
            track = yard.part[spot.track]
            fits = traveller.length <= track.length
            for jobs, done_at in self._stops(spot, second) if fits else [(spot.jobs, second)]:
                if fits and not jobs:
                    _lower(reach.standing, track.id, done_at)
                for end in (A, B):
                    reverses = end == spot.entered
                    if reverses and not (fits and track.reversing):
                        continue
                    since = done_at if self.night.reverses_when_free else second
                    leaves_at = max(done_at, since + traveller.reversal) if reverses else done_at
                    if fits and not jobs and (spot.moved or track.parking):
                        _lower(reach.leaving, (track.id, end), leaves_at)
                    if jobs != spot.jobs or not spot.moved:
                        leaves_at += yard.move_seconds + traveller.start_up
                    # A track counts once for a train that drives through, and else twice.
                    if reverses or jobs != spot.jobs or not spot.moved:
                        leaves_at += yard.track_seconds
                    for link in self.links[track.id, end]:
                        onward = _Spot(link.onto.id, link.entered, jobs, moved=True)
                        if onward not in seen and (link.onto.electrified or not traveller.electric):
                            heapq.heappush(queue, (leaves_at + link.seconds, onward))
        return reach

    def _stops(self, spot: _Spot, second: int) -> Iterator[tuple[tuple[Job, ...], int]]:
        """For each choice of jobs to do here: those that are left, and when it is done."""
        earliest_end: dict[Job, int] = {}
        for job in spot.jobs:
            for facility in self.facilities_for(job):
                end = max(second, _opens(facility)) + job.seconds
                if spot.track in facility.tracks and end <= _closes(facility):
                    _lower(earliest_end, job, end)
        for size in range(len(earliest_end) + 1):
            for chosen in combinations(earliest_end, size):
                in_turn = second + sum(job.seconds for job in chosen)
                left = tuple(job for job in spot.jobs if job not in chosen)
                yield left, max([in_turn, *(earliest_end[job] for job in chosen)])


def _opens(facility: Facility) -> int:
    return facility.window[0] if facility.window else 0


def _closes(facility: Facility) -> int:
    return facility.window[1] if facility.window else 2 * FOREVER


def _lower(seconds: dict[Any, int], key: object, second: int) -> None:
    seconds[key] = min(seconds.get(key, second), second)
