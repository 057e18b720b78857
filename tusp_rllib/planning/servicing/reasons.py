"""Proofs, in words, that a night has no plan. They hold under the checker's rules, for any plan."""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterator
from itertools import pairwise

from tusp_rllib.servicing.layout import yard_arrays
from tusp_rllib.servicing.model import Night, Task, Train, Unit
from tusp_rllib.servicing.records import NEVER

Clock = Callable[[int], str]


def why_impossible(night: Night, clock: Clock = str) -> str | None:
    """None if nothing is proved; the night may still have no plan."""
    proofs = _Proofs(night, clock)
    kinds = (proofs.size, proofs.horizon, proofs.stock, proofs.tasks, proofs.gateway, proofs.time)
    return next((reason for kind in kinds for reason in kind()), None)


def _metres(length: int) -> str:
    return f"{length / 1000:,.10g} m"


class _Proofs:
    """Each kind of proof yields its reasons, and may rely on the kinds before it."""

    def __init__(self, night: Night, clock: Clock) -> None:
        self.night = night
        self.yard = night.yard
        self.clock = clock
        self.index = {track.id: index for index, track in enumerate(night.yard.tracks)}
        self.least = yard_arrays(night.yard).travel.reshape(-1, 2, len(self.index)).min(1)

    def named(self, train: Train) -> str:
        what = "departure" if train in self.night.departures + self.night.staying else "train"
        when = train in self.night.arrivals + self.night.departures
        name = " ".join(filter(None, (what, train.id, f"({train.composition})")))
        return f"{name} at {self.clock(train.time)}" if when else name

    def travel(self, origin: int, destination: int) -> int:
        stays = origin == destination and origin not in self.night.gateways
        return 0 if stays else int(self.least[self.index[origin], self.index[destination]])

    def size(self) -> Iterator[str]:
        night = self.night
        for train in night.arrivals + night.departures:
            track = self.yard.part[train.track]
            if train.length > track.length:
                yield (
                    f"The {self.named(train)} is {_metres(train.length)} long, and gateway"
                    f" {track.name} only {_metres(track.length)}."
                )
        for trains, when in ((night.standing, "start"), (night.staying, "end")):
            for track in self.yard.tracks:
                length = sum(train.length for train in trains if train.track == track.id)
                if length > track.length:
                    yield (
                        f"At the {when}, {_metres(length)} of trains stand on track {track.name},"
                        f" which is {_metres(track.length)} long."
                    )
        usable = set(night.gateways)
        usable.update(track for facility in self.yard.facilities for track in facility.tracks)
        usable.update(train.track for train in night.standing)
        room = sum(
            track.length for track in self.yard.tracks if track.parking or track.id in usable
        )
        for train in night.arrivals:
            length = sum(other.length for other in night.standing)
            length += sum(other.length for other in night.arrivals if other.time <= train.time)
            length -= sum(other.length for other in night.departures if other.time <= train.time)
            if length > room:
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
            comes = unit.id in night.units and night.units[unit.id].type == unit.type
            if unit.id and not comes:
                yield f"Unit {unit.id} ({unit.type.name}) is asked for, but never comes."
        there = Counter(unit.type.name for unit in night.units.values())
        wanted = Counter(unit.type.name for unit in asked)
        for name in sorted(there | wanted):
            if there[name] < wanted[name] or (there[name] > wanted[name] and not night.others_stay):
                yield f"{there[name]} {name} come, but {wanted[name]} must leave or stay."

    def tracks_for(self, task: Task, unit: Unit) -> list[int]:
        tracks: list[int] = []
        for facility in self.yard.facilities:
            opens, closes = facility.window or (0, NEVER)
            long_enough = closes - max(opens, self.night.start) > task.seconds
            if task.name in facility.tasks and facility.places and long_enough:
                tracks += facility.tracks
        return [track for track in tracks if self.yard.part[track].length >= unit.type.length]

    def tasks(self) -> Iterator[str]:
        for unit in self.night.units.values():
            for task in unit.tasks:
                if not self.tracks_for(task, unit):
                    fault = "is open long enough and has room for it"
                    fault = fault if task.name in self.yard.tasks else "offers that"
                    yield f"Unit {unit.id} needs {task.name}, and no facility {fault}."

    def quickest_move(self, gateway: int, *, leaving: bool) -> int:
        others = [track for track in self.index if track != gateway]
        pairs = ((gateway, other) if leaving else (other, gateway) for other in others)
        return min((self.travel(*pair) for pair in pairs), default=NEVER)

    def gateway(self) -> Iterator[str]:
        for gateway in sorted(self.night.gateways):
            name = self.yard.part[gateway].name
            free = self.night.start
            arrivals = [train for train in self.night.arrivals if train.track == gateway]
            departures = [train for train in self.night.departures if train.track == gateway]
            move = self.quickest_move(gateway, leaving=True)
            for train, after in pairwise(arrivals):
                start = max(free, train.time)
                if start >= after.time:
                    yield (
                        f"The {self.named(train)} is still on gateway {name} when the"
                        f" {self.named(after)} arrives: trains move one at a time, and each needs"
                        f" at least {move} s to get away."
                    )
                free = start + move
            move = self.quickest_move(gateway, leaving=False)
            for train, after in pairwise(departures):
                if after.time - train.time < move:
                    yield (
                        f"The {self.named(after)} follows too closely on the {self.named(train)}:"
                        f" a move to gateway {name} takes at least {move} s."
                    )

    def ready(self, train: Train, unit: Unit, track: int) -> int:
        """The earliest that a unit can be on a track with its tasks done."""
        detours = [
            min(
                self.travel(train.track, stop) + self.travel(stop, track)
                for stop in self.tracks_for(task, unit)
            )
            for task in unit.tasks
        ]
        moving = max(detours, default=self.travel(train.track, track))
        working = sum(task.seconds for task in unit.tasks)
        return max(train.time, self.night.start) + moving + working

    def time(self) -> Iterator[str]:
        night = self.night
        coming = defaultdict(list)
        for train in night.standing + night.arrivals:
            for unit in train.units:
                coming[unit.type.name].append((train, unit))
        needed = Counter[tuple[str, int]]()
        for request in night.departures + night.staying:
            due = request.time if request in night.departures else night.end
            for wanted in request.units:
                name = wanted.type.name
                track = self.yard.part[request.track]
                needed[name, track.id] += 1
                times = sorted(self.ready(train, unit, track.id) for train, unit in coming[name])
                ready = times[needed[name, track.id] - 1]
                if ready > due:
                    when = f"before {self.clock(ready)}" if ready < NEVER else "by any route"
                    yield (
                        f"The {self.named(request)} cannot be served: no {name} that is left for it"
                        f" can be on track {track.name}, with its tasks done, {when}."
                    )
