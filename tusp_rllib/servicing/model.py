"""Yards, nights and plans. Times are whole seconds, and lengths whole millimetres."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import Literal

A, B = 0, 1
"""The ends of a part. Units are always listed from a track's A end to its B end."""

PartKind = Literal["track", "switch", "slip", "half_slip", "crossing", "bumper"]
ActionKind = Literal["arrival", "move", "task", "split", "combine", "departure"]


@dataclass(frozen=True)
class Part:
    id: int
    name: str
    kind: PartKind
    a: tuple[int, ...]
    b: tuple[int, ...]
    length: int = 0
    """A track without length only connects."""
    parking: bool = False
    reversing: bool = False
    electrified: bool = True

    @property
    def is_track(self) -> bool:
        return self.kind == "track" and self.length > 0

    def neighbours(self, end: int) -> tuple[int, ...]:
        return self.b if end == B else self.a

    def onward(self, came_from: int) -> tuple[int, ...]:
        """Where a train can go without reversing."""
        end = A if came_from in self.a else B
        place, ahead = self.neighbours(end).index(came_from), self.neighbours(1 - end)
        if self.kind == "crossing":
            return (ahead[1 - place],)
        return ahead[1:] if self.kind == "half_slip" and place else ahead


@dataclass(frozen=True)
class Facility:
    """A platform or a machine on its own tracks, or a crew that walks to any of several."""

    id: int
    name: str
    tracks: tuple[int, ...]
    tasks: tuple[str, ...]
    places: int = 1
    window: tuple[int, int] | None = None
    """A task starts at or after the first time, and ends before the second."""


@dataclass(frozen=True)
class UnitType:
    name: str
    carriages: int
    length: int
    reversal: int = 0
    """Counts for the leading unit only."""
    reversal_per_carriage: int = 0
    split: int = 120
    combine: int = 180
    electric: bool = True


@dataclass(frozen=True)
class Yard:
    parts: tuple[Part, ...]
    facilities: tuple[Facility, ...] = ()
    track_seconds: int = 60
    switch_seconds: int = 30
    entry: int | None = None
    """The bumper by which a timetable's trains come and go."""
    unit_types: tuple[UnitType, ...] = ()
    """For timetables, beside the usual ones."""

    @cached_property
    def part(self) -> dict[int, Part]:
        return {part.id: part for part in self.parts}

    @cached_property
    def tracks(self) -> tuple[Part, ...]:
        return tuple(part for part in self.parts if part.is_track)

    @cached_property
    def tasks(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys(task for it in self.facilities for task in it.tasks))

    @cached_property
    def gateway(self) -> tuple[int, int]:
        """The track at the entry, and its end on that side."""
        assert self.entry is not None
        [track] = self.part[self.entry].a + self.part[self.entry].b
        return track, self.end_facing(track, self.entry)

    def seconds(self, part: Part) -> int:
        """What a part adds to a move."""
        switches = {"switch": 1, "slip": 2, "half_slip": 2}.get(part.kind, 0)
        return switches * self.switch_seconds + part.is_track * self.track_seconds

    def end_facing(self, track: int, other: int) -> int:
        """The end of a track that has the fewest parts between it and another part."""
        seen, fronts = {track}, [set(self.part[track].a), set(self.part[track].b)]
        while any(fronts):
            for end, front in enumerate(fronts):
                if other in front:
                    return end
                seen |= front
                fronts[end] = {n for it in front for n in self.part[it].a + self.part[it].b} - seen
        return A


@dataclass(frozen=True)
class Task:
    name: str
    seconds: int


@dataclass(frozen=True)
class Unit:
    id: str
    """Empty in a departure that takes any unit of the type."""
    type: UnitType
    tasks: tuple[Task, ...] = ()


@dataclass(frozen=True)
class Train:
    """A line of the timetable: a train that comes, leaves, stands at the start, or must stay."""

    id: str
    time: int
    track: int
    end: int
    """By which it enters or leaves its track."""
    units: tuple[Unit, ...]
    rank: float = 0
    """Among trains that stand on one track, lower is nearer the A end."""

    @property
    def length(self) -> int:
        return sum(unit.type.length for unit in self.units)

    @property
    def composition(self) -> str:
        return "+".join(unit.type.name for unit in self.units)


@dataclass(frozen=True)
class Night:
    """Arrivals and departures are in order of time, and standing trains from A to B."""

    yard: Yard = field(repr=False)
    start: int
    end: int
    arrivals: tuple[Train, ...]
    departures: tuple[Train, ...]
    standing: tuple[Train, ...] = ()
    staying: tuple[Train, ...] = ()
    others_stay: bool = False
    """Units that no departure takes may end the night on any parking track."""

    @cached_property
    def units(self) -> dict[str, Unit]:
        return {unit.id: unit for it in self.standing + self.arrivals for unit in it.units}

    @cached_property
    def gateways(self) -> frozenset[int]:
        return frozenset(train.track for train in self.arrivals + self.departures)


@dataclass(frozen=True)
class Action:
    kind: ActionKind
    start: int
    end: int
    units: tuple[str, ...]
    """For a combine, those of the new train."""
    track: int
    """For a move, its origin."""
    route: tuple[int, ...] = ()
    """Every part after the origin. A reversal shows as X, track, X."""
    task: str = ""
    facility: int | None = None
    parts: tuple[tuple[str, ...], ...] = ()
    """The two trains that a split makes, or a combine joins."""


@dataclass(frozen=True)
class Plan:
    solved: bool
    actions: tuple[Action, ...]
    """In order of start. An unsolved night keeps what was done until it failed."""
