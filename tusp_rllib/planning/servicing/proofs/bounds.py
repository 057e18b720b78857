"""Lower bounds on the lateness of a night's plans. One above zero proves that none is on time.

Each looks at one scarce thing, and takes everything else as free. They presume that the units which
are asked for do come, as reasons.py makes sure.
"""

import math
from bisect import bisect_left
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from functools import lru_cache
from itertools import product
from typing import NamedTuple

import numpy as np
from scipy.optimize import linear_sum_assignment

from tusp_rllib.batch import Array
from tusp_rllib.planning.servicing.proofs.journeys import Journeys, Reach
from tusp_rllib.planning.servicing.words import TimeText, duration, metres, named
from tusp_rllib.servicing.model import FOREVER, A, B, Night, Train, Unit


class Bound(NamedTuple):
    """No whole plan is less late than this. `FOREVER` or more means that there is none."""

    seconds: int = 0
    reason: str = ""
    bottleneck: str = ""
    """What is scarce, in a few words."""


class _Want(NamedTuple):
    """One unit of a train that must leave or stay."""

    due: int
    request: Train
    type_name: str
    unit_id: str


class _Resource(NamedTuple):
    """Facilities or staff, which serve so many units at once."""

    name: str
    capacity: int
    work: dict[str, int]
    """The seconds that each unit needs of it."""
    tracks: frozenset[int]
    opens: int


@lru_cache(maxsize=2)
def lateness_bound(night: Night, clock: TimeText = str) -> Bound:
    """The best of the bounds."""
    bounds = _Bounds(night, clock)
    # Held arrivals and late departures are different seconds, so their bounds add up.
    coming = _highest(_total(bounds.queues_in()), _total(bounds.closed_gateways()), *bounds.room())
    leaving = _highest(_total(bounds.queues_out()), *bounds.readiness(), *bounds.workloads())
    both = _total([coming, leaving])._replace(reason=f"{coming.reason} {leaving.reason}".strip())
    return _highest(both, *bounds.meetings())


def _highest(*bounds: Bound) -> Bound:
    return max([Bound(), *bounds], key=lambda bound: bound.seconds)


def _total(bounds: Iterable[Bound]) -> Bound:
    """Bounds on different trains, with the reason of the highest."""
    bounds = list(bounds)
    return _highest(*bounds)._replace(seconds=sum(bound.seconds for bound in bounds))


class _Bounds:
    def __init__(self, night: Night, clock: TimeText) -> None:
        self._night = night
        self._clock = clock
        self._journeys = Journeys(night)
        self._reaches: dict[str, Reach] = {}
        self._origin = {
            unit.id: train for train in night.standing + night.arrivals for unit in train.units
        }
        self._due = [(train.time, train) for train in night.departures]
        self._due += [(night.end, train) for train in night.staying]
        self._due.sort(key=lambda pair: pair[0])

    def _named(self, train: Train) -> str:
        return named(train, self._night, self._clock)

    def _gateway(self, track: int) -> str:
        return f"gateway {self._night.yard.part[track].name}"

    def closed_gateways(self) -> Iterator[Bound]:
        """A train waits outside while its gateway is closed."""
        for train in self._night.arrivals:
            gateway = self._gateway(train.track)
            reason = f"The {self._named(train)} finds {gateway} closed or reserved."
            yield Bound(self._journeys.release(train) - train.time, reason, gateway)

    def room(self) -> Iterator[Bound]:
        """A train waits outside until a departure makes room."""
        night = self._night
        usable = set(night.gateways)
        usable.update(track for facility in night.yard.facilities for track in facility.tracks)
        usable.update(train.track for train in night.standing)
        room = sum(
            track.length for track in night.yard.tracks if track.parking or track.id in usable
        )
        for train in night.arrivals:
            length = sum(other.length for other in night.standing)
            length += sum(other.length for other in night.arrivals if other.time <= train.time)
            length -= sum(other.length for other in night.departures if other.time < train.time)
            if length > room:
                later = (other.time for other in night.departures if other.time >= train.time)
                reason = (
                    f"With the {self._named(train)}, {metres(length)} of trains are in the yard,"
                    f" which has {metres(room)} of track to stand on."
                )
                wait = min(later, default=FOREVER + train.time) + 1 - train.time
                yield Bound(wait, reason, "the length of track")

    def _quickest_move(self, gateway: int) -> int:
        """Off a gateway, or onto it."""
        links = self._journeys.links
        off = [link.seconds for end in (A, B) for link in links[gateway, end]]
        onto = [link.seconds for each in links.values() for link in each if link.onto.id == gateway]
        yard = self._night.yard
        return yard.track_seconds + yard.move_seconds + min(off + onto, default=0)

    def _has_one_throat(self, gateway: int) -> bool:
        """Whether no two moves off it or onto it can overlap."""
        yard = self._night.yard
        ways = yard.part[gateway].a + yard.part[gateway].b
        return yard.one_move_at_a_time or sum(yard.part[way].kind != "bumper" for way in ways) == 1

    def queues_in(self) -> Iterator[Bound]:
        """A gateway without parking takes a train only once the one before has begun to leave."""
        for gateway in sorted(self._night.strict_gateways):
            move = self._quickest_move(gateway) if self._has_one_throat(gateway) else 0
            trains = [train for train in self._night.arrivals if train.track == gateway]
            clear = -FOREVER
            throat_free = -FOREVER
            for index, train in enumerate(trains):
                comes = max(train.time, clear)
                reason = (
                    f"The {self._named(trains[index - 1])} is still on {self._gateway(gateway)}"
                    f" when the {self._named(train)} arrives: each needs at least {move} s to get"
                    " away."
                )
                yield Bound(comes - train.time, reason, self._gateway(gateway))
                leaves = max(comes, throat_free)
                clear = leaves + 1
                throat_free = leaves + move

    def queues_out(self) -> Iterator[Bound]:
        """A move to a gateway without parking starts only when the train before has left."""
        for gateway in sorted(self._night.strict_gateways):
            move = self._quickest_move(gateway)
            trains = [train for train in self._night.departures if train.track == gateway]
            leaves = -FOREVER
            for index, train in enumerate(trains):
                leaves = max(train.time, leaves + move)
                reason = (
                    f"The {self._named(train)} follows too closely on the"
                    f" {self._named(trains[index - 1])}: a move to {self._gateway(gateway)} takes"
                    f" at least {move} s."
                )
                yield Bound(leaves - train.time, reason, self._gateway(gateway))

    def _two_trains_apart(self, gateway: int) -> int:
        """To take one train off a gateway and bring another, if they cannot share a dead end."""
        yard = self._night.yard
        links = self._journeys.links
        off = sorted([*links[gateway, A], *links[gateway, B]], key=lambda link: link.seconds)
        onto = [link for each in links.values() for link in each if link.onto.id == gateway]
        if not off or len(onto) != len(off) or not self._has_one_throat(gateway):
            return 0
        nearest, *others = off
        if links[nearest.onto.id, 1 - nearest.entered] or any(
            part.one_way is not None for part in yard.tracks
        ):
            return 0
        # On one dead end, the first train would have to move off again before the second could.
        shared = nearest.seconds + 2 * yard.track_seconds
        second = min([shared, *(link.seconds for link in others)])
        return 2 * (yard.track_seconds + yard.move_seconds) + nearest.seconds + second

    def meetings(self) -> Iterator[Bound]:
        """An arrival must get away before a departure is brought, or wait until that has left."""
        for gateway in sorted(self._night.strict_gateways):
            quickest = self._quickest_move(gateway) * (2 if self._has_one_throat(gateway) else 1)
            apart = max(quickest, self._two_trains_apart(gateway))
            for arrival, departure in product(self._night.arrivals, self._night.departures):
                gap = departure.time - arrival.time
                types = [{unit.type for unit in train.units} for train in (arrival, departure)]
                moves = quickest if types[0] & types[1] else apart
                if arrival.track == departure.track == gateway and 0 <= gap < moves:
                    reason = (
                        f"The {self._named(arrival)} and the {self._named(departure)} meet on"
                        f" {self._gateway(gateway)}: to take one away and bring the other takes at"
                        f" least {moves} s."
                    )
                    yield Bound(min(moves - gap, gap + 1), reason, self._gateway(gateway))

    def readiness(self) -> Iterator[Bound]:
        """A train leaves no sooner than its units are ready, however they are shared out."""
        by_type = defaultdict(list)
        for due, request in self._due:
            for wanted in request.units:
                name = wanted.type.name
                by_type[name].append(_Want(due, request, name, wanted.id))
        per_type = []
        for name, wants in by_type.items():
            units = [unit for unit in self._night.units.values() if unit.type.name == name]
            late = np.array([[self._lateness(unit, want) for unit in units] for want in wants])
            if len(units) < len(wants) or not late.any():
                continue
            worst = self._worst_served(wants, late)
            yield worst
            # A train is at least as late as the average of its units.
            shares = late / np.array([len(want.request.units) for want in wants])[:, None]
            per_type.append(
                worst._replace(seconds=int(shares[linear_sum_assignment(shares)].sum()))
            )
        yield _total(per_type)

    def _lateness(self, unit: Unit, want: _Want) -> int:
        request = want.request
        if unit.id not in self._reaches:
            self._reaches[unit.id] = self._journeys.of(self._origin[unit.id], unit)
        reach = self._reaches[unit.id]
        if request in self._night.staying:
            ready = reach.standing.get(request.track)
        else:
            ready = reach.leaving.get((request.track, request.end))
        if ready is None or want.unit_id not in ("", unit.id):
            return FOREVER
        return max(ready - want.due, 0)

    def _worst_served(self, wants: Sequence[_Want], late: Array) -> Bound:
        """The least that the latest of them is late: a bottleneck assignment, by bisection."""

        def can_keep_to(limit: int) -> bool:
            over = late > limit
            return not over[linear_sum_assignment(over)].any()

        limits = np.unique(late).tolist()
        limit = limits[bisect_left(limits, True, key=can_keep_to)]
        within_limit = np.where(late > limit, np.inf, late)
        want = wants[late[linear_sum_assignment(within_limit)].argmax()]
        when = "by any route" if limit >= FOREVER else f"before {self._clock(want.due + limit)}"
        track = self._night.yard.part[want.request.track].name
        reason = (
            f"The {self._named(want.request)} cannot be served on time: no {want.type_name} that"
            f" is left for it can be ready on track {track}, with its tasks done, {when}."
        )
        return Bound(limit, reason, f"the time to get {want.type_name} units ready")

    def workloads(self) -> Iterator[Bound]:
        """Facilities and staff do only so much between two moments."""
        for resource in self._resources():
            if resource.capacity and resource.tracks:
                yield _highest(*self._workload(resource))

    def _resources(self) -> Iterator[_Resource]:
        night = self._night
        facilities = [facility for facility in night.yard.facilities if facility.places]
        tasks = {unit.id: self._journeys.needed_tasks(unit) for unit in night.units.values()}
        groups = {frozenset(facility.tasks) for facility in facilities}
        groups |= {frozenset([name]) for name in night.yard.tasks}
        for names in sorted(groups, key=sorted):
            able = [facility for facility in facilities if names.intersection(facility.tasks)]
            if able and not any(facility.side_by_side for facility in able):
                yield _Resource(
                    name=" and ".join(dict.fromkeys(facility.name for facility in able)),
                    capacity=sum(facility.places for facility in able),
                    work={
                        unit: sum(task.seconds for task in own if task.name in names)
                        for unit, own in tasks.items()
                    },
                    tracks=frozenset(track for facility in able for track in facility.tracks),
                    opens=min(facility.window[0] if facility.window else 0 for facility in able),
                )
        for skill in sorted({skill for worker in night.workers for skill in worker.skills}):
            staff = [worker for worker in night.workers if skill in worker.skills]
            yield _Resource(
                name=f"the staff for {skill}",
                capacity=len(staff),
                work={
                    unit: sum(task.seconds * task.skills.count(skill) for task in own)
                    for unit, own in tasks.items()
                },
                tracks=frozenset(track for facility in facilities for track in facility.tracks),
                opens=min(min(worker.shifts, default=(0, 0))[0] for worker in staff),
            )

    def _workload(self, resource: _Resource) -> Iterator[Bound]:
        """From each moment on, the least work that the trains due by each later one need."""
        night = self._night
        travel = self._journeys.travel
        tracks = [track for track in resource.tracks if night.yard.part[track].is_track]
        begins = {}
        for name, origin in self._origin.items():
            way_in = min((travel(origin.track, track) for track in tracks), default=FOREVER)
            begins[name] = max(self._journeys.release(origin) + way_in, resource.opens)
        goals = {request.track for _, request in self._due}
        way_out = min((travel(track, goal) for track in tracks for goal in goals), default=0)
        for begin in {begins[name] for name, seconds in resource.work.items() if seconds}:
            # Per type, what its units need from then on, with the least last.
            spare = defaultdict(list)
            for unit in night.units.values():
                spare[unit.type.name].append(resource.work[unit.id] * (begins[unit.id] >= begin))
            for seconds in spare.values():
                seconds.sort(reverse=True)
            work = 0
            for due, request in self._due:
                for wanted in request.units:
                    if spare[wanted.type.name]:
                        work += spare[wanted.type.name].pop()
                ready = begin + math.ceil(work / resource.capacity) + way_out
                if work and due < ready < FOREVER:
                    reason = (
                        f"From {self._clock(begin)}, {resource.name} has {duration(work)} of work"
                        f" for the trains that are due by {self._clock(due)}, and serves"
                        f" {resource.capacity} at a time. The last cannot be ready before"
                        f" {self._clock(ready)}."
                    )
                    yield Bound(ready - due, reason, resource.name)
