"""Our own description of a yard with routes, and the built-in one. See docs/yards.md."""

from collections import Counter
from collections.abc import Iterator
from decimal import Decimal
from functools import cache
from itertools import count
from pathlib import Path
from typing import Annotated, Any

import yaml
from pydantic import BeforeValidator, Field

from tusp_rllib.errors import InputError
from tusp_rllib.servicing.model import ALWAYS, A, B, Facility, Part, PartKind, UnitType, Yard
from tusp_rllib.settings import Settings, listed, unknown
from tusp_rllib.versions import check_version

BUILT_IN = "kleine-binckhorst"
VERSION = 1
MOST_PARTS = 2000
MOST_TRACKS = 120
MOST_TASKS = 30

_NEIGHBOURS: dict[PartKind, list[tuple[int, int]]] = {
    "track": [(1, 1), (0, 1)],
    "switch": [(1, 2)],
    "slip": [(2, 2)],
    "half_slip": [(2, 2)],
    "crossing": [(2, 2)],
    "bumper": [(0, 1)],
}
"""How many a part may have at its two ends, the fewer first."""


def _name(given: Any) -> Any:
    """YAML reads track 52 as a number."""
    return str(given) if type(given) in (int, float) else given


_Name = Annotated[str, BeforeValidator(_name)]
_Names = Annotated[list[_Name], BeforeValidator(listed)]
_Metres = Annotated[Decimal, Field(ge=0, le=100_000)]
_Seconds = Annotated[int, Field(ge=0, le=10**7)]


class _PartEntry(Settings):
    id: int | None = Field(None, ge=0, lt=2**31)
    kind: PartKind = "track"
    a: _Names = []  # noqa: RUF012
    b: _Names = []  # noqa: RUF012
    length: _Metres = Decimal(0)
    parking: bool = True
    reversing: bool = True
    electrified: bool = True


class _FacilityEntry(Settings):
    id: int | None = Field(None, ge=0, lt=2**31)
    tracks: _Names
    tasks: _Names = []  # noqa: RUF012
    places: int = Field(1, ge=0, le=1000)
    window: tuple[_Seconds, _Seconds] | None = None
    side_by_side: bool = False


class _TypeEntry(Settings):
    length: _Metres = Field(gt=0)
    carriages: int = Field(ge=1, le=100)
    reversal: _Seconds = 0
    reversal_per_carriage: _Seconds = 0
    split: _Seconds = 120
    combine: _Seconds = 180
    electric: bool = True


class _YardFile(Settings):
    version: int = VERSION
    name: str = ""
    entry: _Names = Field([], max_length=1)
    gateways: dict[str, _Name] = Field(default_factory=dict)
    track_seconds: _Seconds = 60
    switch_seconds: _Seconds = 30
    one_move_at_a_time: bool = False
    parts: dict[str, _PartEntry] = Field(min_length=1)
    facilities: dict[str, _FacilityEntry] = Field(default_factory=dict)
    unit_types: dict[str, _TypeEntry] = Field(default_factory=dict)


def millimetres(metres: Decimal | float) -> int:
    """Lengths are whole numbers, so that a train that fits exactly is never refused."""
    return round(metres * 1000)


def described_yard(document: Any, place: str) -> Yard:
    """The yard of a parsed YAML file. `place` names the file in errors."""
    if isinstance(document, dict):
        check_version(document.get("version"), VERSION, place)
    return sound(_Description(_YardFile.parse(document, place), place).yard(), place)


class _Description:
    """Turns a file's names into ids."""

    def __init__(self, file: _YardFile, place: str) -> None:
        self._file = file
        self._place = place
        taken = {entry.id for entry in file.parts.values()}
        taken |= {entry.id for entry in file.facilities.values()}
        self._spare_ids = (spare for spare in count() if spare not in taken)
        self._part_ids = {name: self._id(entry.id) for name, entry in file.parts.items()}

    def yard(self) -> Yard:
        file = self._file
        return Yard(
            parts=tuple(self._part(name, entry) for name, entry in file.parts.items()),
            facilities=tuple(self._facility(*named) for named in file.facilities.items()),
            track_seconds=file.track_seconds,
            switch_seconds=file.switch_seconds,
            entry=next(iter(self._ids(file.entry, "entry")), None),
            unit_types=tuple(_unit_type(name, entry) for name, entry in file.unit_types.items()),
            one_move_at_a_time=file.one_move_at_a_time,
            other_entries=tuple(self._way_in(*pair) for pair in file.gateways.items()),
        )

    def _id(self, given: int | None) -> int:
        return next(self._spare_ids) if given is None else given

    def _ids(self, names: list[str], key: str) -> tuple[int, ...]:
        for name in names:
            if name not in self._part_ids:
                raise InputError(f"{self._place}: {key}: {unknown('part', name, self._part_ids)}")
        return tuple(self._part_ids[name] for name in names)

    def _way_in(self, track: str, neighbour: str) -> tuple[int, int]:
        track_id, _ = self._ids([track, neighbour], "gateways")
        entry = self._file.parts[track]
        if entry.kind != "track" or neighbour not in entry.a + entry.b:
            raise InputError(
                f"{self._place}: gateways: {track} must be a track next to {neighbour}"
            )
        return track_id, A if neighbour in entry.a else B

    def _length(self, name: str, entry: _PartEntry) -> int:
        """A gateway without a length is as long as the longest track."""
        file = self._file
        if entry.kind != "track":
            return 0
        is_gateway = name in file.gateways or set(file.entry) & set(entry.a + entry.b)
        if is_gateway and not entry.length:
            return millimetres(max(other.length for other in file.parts.values()))
        return millimetres(entry.length)

    def _part(self, name: str, entry: _PartEntry) -> Part:
        length = self._length(name, entry)
        return Part(
            id=self._part_ids[name],
            name=name,
            kind=entry.kind,
            a=self._ids(entry.a, f"parts.{name}.a"),
            b=self._ids(entry.b, f"parts.{name}.b"),
            length=length,
            parking=entry.parking and entry.kind == "track" and entry.length > 0,
            reversing=entry.reversing and length > 0,
            electrified=entry.electrified,
        )

    def _facility(self, name: str, entry: _FacilityEntry) -> Facility:
        return Facility(
            id=self._id(entry.id),
            name=name,
            tracks=self._ids(entry.tracks, f"facilities.{name}.tracks"),
            tasks=tuple(entry.tasks or [name]),
            places=entry.places,
            windows=(entry.window,) if entry.window else ALWAYS,
            side_by_side=entry.side_by_side,
        )


def _unit_type(name: str, entry: _TypeEntry) -> UnitType:
    return UnitType(name, length=millimetres(entry.length), **entry.model_dump(exclude={"length"}))


def sound(yard: Yard, place: str) -> Yard:
    """The yard, if trains can be routed on it."""
    if fault := next(_faults(yard), None):
        raise InputError(f"{place}: {fault}")
    return yard


def _faults(yard: Yard) -> Iterator[str]:
    """Only the first may be asked for: each test relies on those before it."""
    for size, most, what in (
        (len(yard.parts), MOST_PARTS, "parts"),
        (len(yard.tracks), MOST_TRACKS, "tracks"),
        (len(yard.tasks), MOST_TASKS, "kinds of task"),
    ):
        if size > most:
            yield f"more than the limit of {most:,} {what}"
    if not yard.tracks:
        yield "the yard has no track with a length"
    for things, what in ((yard.parts, "parts"), (yard.facilities, "facilities")):
        for identity, times in Counter(thing.id for thing in things).items():
            if times > 1:
                yield f"two {what} have id {identity}"
    for part in yard.parts:
        yield from _connection_faults(yard, part)
    for facility in yard.facilities:
        for track in facility.tracks:
            if track not in yard.part:
                yield f"facility {facility.name}: its track {track} does not exist"
    if yard.entry is not None:
        entry = yard.part[yard.entry]
        if entry.kind != "bumper" or not yard.part[(entry.a + entry.b)[0]].is_track:
            yield f"entry: {entry.name} must be a bumper at the end of a track"


def _connection_faults(yard: Yard, part: Part) -> Iterator[str]:
    neighbours = part.a + part.b
    if tuple(sorted((len(part.a), len(part.b)))) not in _NEIGHBOURS[part.kind]:
        yield f"{part.name}: a {part.kind} cannot have {len(part.a)} + {len(part.b)} neighbours"
    if len({part.id, *neighbours}) <= len(neighbours):
        yield f"{part.name}: names a neighbour twice, or itself; add a track between them"
    for neighbour in neighbours:
        other = yard.part.get(neighbour)
        if not other:
            yield f"{part.name}: its neighbour {neighbour} does not exist"
        elif part.id not in other.a + other.b:
            yield f"{part.name} names {other.name} as a neighbour, but not the other way round"


@cache
def kleine_binckhorst() -> Yard:
    """The built-in yard."""
    text = (Path(__file__).parent / f"{BUILT_IN}.yaml").read_text()
    return described_yard(yaml.load(text, getattr(yaml, "CSafeLoader", yaml.SafeLoader)), BUILT_IN)
