"""A yard in plain Python, on which a plan can be made up one action at a time.

It moves one train at a time, so what it does is allowed on any yard.
"""

import heapq
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import NamedTuple

from tusp_rllib.servicing.generator.sites import Site
from tusp_rllib.servicing.generator.stock import Group
from tusp_rllib.servicing.model import A, Action, B, Facility, length_of
from tusp_rllib.servicing.yard.layout import link_parts, yard_arrays


@dataclass(eq=False)
class Parked:
    """A train on the yard."""

    units: Group
    track: int
    entered: int
    since: int
    busy_until: int

    @property
    def ids(self) -> tuple[str, ...]:
        """Of its units, from A to B."""
        return tuple(unit.id for unit in self.units)

    @property
    def reversal(self) -> int:
        """Long enough whichever unit leads."""
        types = [unit.type for unit in self.units]
        per_carriage = sum(each.carriages * each.reversal_per_carriage for each in types)
        return max(each.reversal for each in types) + per_carriage


class Way(NamedTuple):
    """A move that a train can make."""

    end: int
    start: int
    track: int
    entry: int
    route: tuple[int, ...]
    flipped: bool


class _Link(NamedTuple):
    track: int
    entry: int
    seconds: int
    parts: tuple[int, ...]


class Shunter:
    """Knows where the trains stand, and writes down what they do."""

    def __init__(self, site: Site) -> None:
        self.yard = site.yard
        self.now = 0
        """When the next move can start."""
        self.actions: list[Action] = []
        self.lines: dict[int, list[Parked]] = {track.id: [] for track in self.yard.tracks}
        self._places = {facility.id: [0] * facility.places for facility in self.yard.facilities}
        self._links: dict[tuple[int, int], list[_Link]] = {}
        tracks = self.yard.tracks
        links = yard_arrays(self.yard).links[["origin", "node", "seconds"]].tolist()
        for (origin, node, seconds), parts in zip(links, link_parts(self.yard), strict=True):
            link = _Link(track=parts[-1], entry=node % 2, seconds=seconds, parts=parts)
            self._links.setdefault((tracks[origin // 2].id, origin % 2), []).append(link)

    @property
    def trains(self) -> list[Parked]:
        """All that are on the yard."""
        return [train for line in self.lines.values() for train in line]

    def room(self, track: int) -> int:
        """The length that is free."""
        taken = sum(length_of(train.units) for train in self.lines[track])
        return self.yard.part[track].length - taken

    def put(self, train: Parked) -> None:
        """Stand a train at the end of its track by which it entered."""
        line = self.lines[train.track]
        line.insert(0 if train.entered == A else len(line), train)

    def earliest_leave(self, train: Parked, end: int) -> int | None:
        """When a train can leave its track by an end; None if it cannot."""
        if self.lines[train.track][-end] is not train:
            return None
        if end != train.entered:
            return max(self.now, train.busy_until)
        if not self.yard.part[train.track].reversing:
            return None
        return max(self.now, train.busy_until, train.since + train.reversal)

    def ways(self, train: Parked) -> Iterator[Way]:
        """The quickest move into each end of each track on which the train fits, soonest first."""
        length = length_of(train.units)
        electric = any(unit.type.electric for unit in train.units)
        turning = self.yard.track_seconds + train.reversal
        queue: list[Way] = []

        def extend(way: Way, leaving: int, seconds: int) -> None:
            for link in self._links.get((way.track, leaving), ()):
                longer = Way(
                    end=way.end + seconds + link.seconds,
                    start=way.start,
                    track=link.track,
                    entry=link.entry,
                    route=way.route + link.parts,
                    flipped=way.flipped != (leaving == link.entry),
                )
                heapq.heappush(queue, longer)

        for end in (A, B):
            start = self.earliest_leave(train, end)
            if start is not None:
                here = Way(start, start, train.track, train.entered, route=(), flipped=False)
                extend(here, end, self.yard.track_seconds)
        reached = {(train.track, A), (train.track, B)}
        while queue:
            way = heapq.heappop(queue)
            track = self.yard.part[way.track]
            if (way.track, way.entry) in reached or (electric and not track.electrified):
                continue
            reached.add((way.track, way.entry))
            fits = self.room(way.track) >= length
            if fits:
                yield way
            if not self.lines[way.track]:
                extend(way, 1 - way.entry, 0)
                if fits and track.reversing:
                    extend(way, way.entry, turning)

    def move(self, train: Parked, way: Way) -> None:
        """Make one of the train's `ways`."""
        self.actions.append(
            Action("move", way.start, way.end, train.ids, train.track, route=way.route)
        )
        self.lines[train.track].remove(train)
        if way.flipped:
            train.units = train.units[::-1]
        train.track = way.track
        train.entered = way.entry
        train.since = train.busy_until = self.now = way.end
        self.put(train)

    def first_place(self, facility: Facility) -> int:
        """When the facility next has a free place."""
        opens = facility.window[0] if facility.window else 0
        return max(min(self._places[facility.id]), opens)

    def serve(self, train: Parked, facility: Facility, task: str, seconds: int) -> bool:
        """Do a task as soon as there is a place. False if the facility closes too soon."""
        start = max(train.busy_until, self.first_place(facility))
        end = start + seconds
        if facility.window and end > facility.window[1]:
            return False
        heapq.heapreplace(self._places[facility.id], end)
        self.actions.append(
            Action("task", start, end, train.ids, train.track, task=task, facility=facility.id)
        )
        train.busy_until = end
        return True

    def split(self, train: Parked, cut: int) -> None:
        """Leave `cut` units in the train at the A end."""
        ids = train.ids
        start = train.busy_until
        train.busy_until += max(unit.type.split for unit in train.units)
        self.actions.append(
            Action("split", start, train.busy_until, ids, train.track, parts=(ids[:cut], ids[cut:]))
        )
        line = self.lines[train.track]
        line.insert(line.index(train) + 1, replace(train, units=train.units[cut:]))
        train.units = train.units[:cut]

    def combine(self, first: Parked, second: Parked) -> None:
        """Couple a train to its neighbour on the B side."""
        parts = (first.ids, second.ids)
        # Whatever stood between the two has gone by now.
        start = max(first.busy_until, second.busy_until, self.now)
        first.units += second.units
        first.since = max(first.since, second.since)
        first.busy_until = start + max(unit.type.combine for unit in first.units)
        self.actions.append(
            Action("combine", start, first.busy_until, first.ids, first.track, parts=parts)
        )
        self.lines[first.track].remove(second)
