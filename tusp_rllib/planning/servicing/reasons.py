"""Proofs, in words, that a night has no plan. They hold under the checker's rules, for any plan."""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterator
from itertools import pairwise

from tusp_rllib.servicing.layout import NEVER, lay_out
from tusp_rllib.servicing.model import Night, Task, Train, Unit

Clock = Callable[[int], str]


def why_impossible(night: Night, clock: Clock = str) -> str | None:
    """None if nothing is proved; the night may still have no plan."""
    proofs = _Proofs(night, clock)
    kinds = proofs.size, proofs.horizon, proofs.stock, proofs.tasks, proofs.gateway, proofs.time
    return next((reason for kind in kinds for reason in kind()), None)


def _metres(length: int) -> str:
    return f"{length / 1000:,.10g} m"


class _Proofs:
    def __init__(self, night: Night, clock: Clock) -> None:
        self.night, self.yard, self.clock = night, night.yard, clock
        self.number = {track.id: index for index, track in enumerate(night.yard.tracks)}
        self.least = lay_out(night.yard)[0].travel.reshape(-1, 2, len(self.number)).min(1)

    def named(self, train: Train) -> str:
        what = "departure" if train in self.night.departures + self.night.staying else "train"
        when = train in self.night.arrivals + self.night.departures
        name = " ".join(filter(None, (what, train.id, f"({train.composition})")))
        return f"{name} at {self.clock(train.time)}" if when else name

    def travel(self, origin: int, destination: int) -> int:
        stays = origin == destination and origin not in self.night.gateways
        return 0 if stays else int(self.least[self.number[origin], self.number[destination]])

    def size(self) -> Iterator[str]:
        night = self.night
        for train in night.arrivals + night.departures:
            if train.length > (track := self.yard.part[train.track]).length:
                yield (
                    f"The {self.named(train)} is {_metres(train.length)} long, and gateway"
                    f" {track.name} only {_metres(track.length)}."
                )
        for trains, when in ((night.standing, "start"), (night.staying, "end")):
            for track in self.yard.tracks:
                if (length := sum(t.length for t in trains if t.track == track.id)) > track.length:
                    yield (
                        f"At the {when}, {_metres(length)} of trains stand on track {track.name},"
                        f" which is {_metres(track.length)} long."
                    )
        usable = night.gateways.union(
            *(it.tracks for it in self.yard.facilities), (it.track for it in night.standing)
        )
        room = sum(it.length for it in self.yard.tracks if it.parking or it.id in usable)
        for train in night.arrivals:
            come = (*night.standing, *(it for it in night.arrivals if it.time <= train.time))
            gone = (it for it in night.departures if it.time <= train.time)
            if (length := sum(it.length for it in come) - sum(it.length for it in gone)) > room:
                yield (
                    f"With the {self.named(train)}, {_metres(length)} of trains are in the yard,"
                    f" which has {_metres(room)} of track to stand on."
                )

    def horizon(self) -> Iterator[str]:
        night = self.night
        for train in night.arrivals + night.departures:
            if not night.start <= train.time <= night.end:
                span = f"{self.clock(night.start)} to {self.clock(night.end)}"
                yield f"The {self.named(train)} lies outside the scenario, which runs from {span}."

    def stock(self) -> Iterator[str]:
        night = self.night
        asked = [unit for train in night.departures + night.staying for unit in train.units]
        for unit in asked:
            if unit.id and night.units.get(unit.id, Unit("", None)).type != unit.type:  # type: ignore[arg-type]
                yield f"Unit {unit.id} ({unit.type.name}) is asked for, but never comes."
        there = Counter(unit.type.name for unit in night.units.values())
        wanted = Counter(unit.type.name for unit in asked)
        for name in sorted(there | wanted):
            if there[name] < wanted[name] or (there[name] > wanted[name] and not night.others_stay):
                yield f"{there[name]} {name} come, but {wanted[name]} must leave or stay."

    def places(self, task: Task, unit: Unit) -> list[int]:
        return [
            track
            for facility in self.yard.facilities
            if task.name in facility.tasks and facility.places
            for opens, closes in [facility.window or (0, NEVER)]
            if closes - max(opens, self.night.start) > task.seconds
            for track in facility.tracks
            if track in self.number and self.yard.part[track].length >= unit.type.length
        ]

    def tasks(self) -> Iterator[str]:
        for unit in self.night.units.values():
            for task in unit.tasks:
                if not self.places(task, unit):
                    fault = "is open long enough and has room for it"
                    fault = fault if task.name in self.yard.tasks else "offers that"
                    yield f"Unit {unit.id} needs {task.name}, and no facility {fault}."

    def quickest_move(self, gateway: int, *, leaving: bool) -> int:
        others = [track for track in self.number if track != gateway]
        pairs = ((gateway, other) if leaving else (other, gateway) for other in others)
        return min((self.travel(*pair) for pair in pairs), default=NEVER)

    def gateway(self) -> Iterator[str]:
        for gateway in sorted(self.night.gateways):
            name, free = self.yard.part[gateway].name, self.night.start
            move = self.quickest_move(gateway, leaving=True)
            for train, after in pairwise(t for t in self.night.arrivals if t.track == gateway):
                if (start := max(free, train.time)) >= after.time:
                    yield (
                        f"The {self.named(train)} is still on gateway {name} when the"
                        f" {self.named(after)} arrives: trains move one at a time, and each needs"
                        f" at least {move} s to get away."
                    )
                free = start + move
            move = self.quickest_move(gateway, leaving=False)
            for train, after in pairwise(t for t in self.night.departures if t.track == gateway):
                if after.time - train.time < move:
                    yield (
                        f"The {self.named(after)} follows too closely on the {self.named(train)}:"
                        f" a move to gateway {name} takes at least {move} s."
                    )

    def ready(self, train: Train, unit: Unit, track: int) -> int:
        """The earliest that a unit can be on a track with its tasks done."""
        ways = (
            min(self.travel(train.track, at) + self.travel(at, track) for at in places)
            for task in unit.tasks
            for places in [self.places(task, unit)]
        )
        moving = max(ways, default=self.travel(train.track, track))
        return max(train.time, self.night.start) + moving + sum(it.seconds for it in unit.tasks)

    def time(self) -> Iterator[str]:
        night, coming = self.night, defaultdict(list)
        for train in night.standing + night.arrivals:
            for unit in train.units:
                coming[unit.type.name].append((train, unit))
        needed = Counter[tuple[str, int]]()
        for request in night.departures + night.staying:
            due = request.time if request in night.departures else night.end
            for slot in request.units:
                name, track = slot.type.name, self.yard.part[request.track]
                needed[name, track.id] += 1
                times = sorted(self.ready(train, unit, track.id) for train, unit in coming[name])
                if (ready := times[needed[name, track.id] - 1]) > due:
                    when = f"before {self.clock(ready)}" if ready < NEVER else "by any route"
                    yield (
                        f"The {self.named(request)} cannot be served: no {name} that is left for it"
                        f" can be on track {track.name}, with its tasks done, {when}."
                    )
