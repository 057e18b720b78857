"""Our own description of a yard with routes, and the built-in one. See docs/yards.md."""

import re
from collections import Counter
from collections.abc import Iterator
from decimal import Decimal
from functools import cache
from itertools import count
from pathlib import Path
from typing import Annotated, Any, Literal, NamedTuple

import yaml
from pydantic import BeforeValidator, Field, PlainValidator, field_validator

from tusp_rllib.errors import InputError
from tusp_rllib.servicing.fleet import with_usual_reversal
from tusp_rllib.servicing.model import (
    ALWAYS,
    DRIVING,
    FOREVER,
    A,
    B,
    Facility,
    Part,
    PartKind,
    Period,
    UnitType,
    Worker,
    Yard,
)
from tusp_rllib.servicing.yard.hours import DAY, merged
from tusp_rllib.settings import Settings, listed, unknown
from tusp_rllib.versions import check_version

BUILT_IN = "kleine-binckhorst"
VERSION = 1
MOST_PARTS = 2000
MOST_TRACKS = 120
MOST_TASKS = 30
MOST_STAFF = 60
_LONGEST_NIGHT_SHIFT = 16 * 3600
"""A longer one across midnight is a slip, such as 23:00 to 22:00."""
_CLOCK = re.compile(r"([01]?\d|2[0-4])[:.hu]([0-5]\d)(?::([0-5]\d))?")
_AS_CLOCK_TIMES = 'write clock times like ["22:00", "06:00"]'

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


class _Periods(NamedTuple):
    periods: tuple[Period, ...]
    daily: bool
    """They were clock times, and not seconds of the night."""


def _periods(given: Any) -> _Periods:
    """A pair like ["22:00", "06:00"] or the text 22:00-06:00, or a list of such."""
    entries = listed(given)
    if not any(isinstance(each, list | tuple) or "-" in str(each)[1:] for each in entries):
        entries = [entries]
    pairs = [each.split("-") if isinstance(each, str) else listed(each) for each in entries]
    times = [str(time).strip() for pair in pairs for time in pair]
    daily = all(map(_CLOCK.fullmatch, times))
    in_seconds = all(re.fullmatch(r"[0-9]{1,18}", time) for time in times)
    if {len(pair) for pair in pairs} != {2} or not (daily or in_seconds):
        raise ValueError(f"{given!r:.60} is not a start and an end; {_AS_CLOCK_TIMES}")
    periods = []
    for first, last in zip(times[::2], times[1::2], strict=True):
        start, end = _second(first), _second(last)
        if start == end and daily:
            raise ValueError(f"it ends as it starts, at {first}; a whole day is 00:00 to 24:00")
        if end < start and not daily:
            cause = f"in seconds, {first} to {last} ends before it starts"
            raise ValueError(f"{cause}; {_AS_CLOCK_TIMES}")
        periods.append((start, end + DAY * (end < start)))
    return _Periods(tuple(periods), daily)


def _second(time: str) -> int:
    if clock := _CLOCK.fullmatch(time):
        return 3600 * int(clock[1]) + 60 * int(clock[2]) + int(clock[3] or 0)
    return min(int(time), FOREVER)


def _shifts(given: Any) -> tuple[Period, ...]:
    shifts, daily = _periods(given)
    if not daily:
        raise ValueError(_AS_CLOCK_TIMES)
    for start, end in shifts:
        if end > DAY and end - start > _LONGEST_NIGHT_SHIFT:
            first, last = (f"{time % DAY // 3600:02}:{time // 60 % 60:02}" for time in (start, end))
            raise ValueError(
                f"{first} to {last} ends before it starts, or is a night shift of more than"
                f" {_LONGEST_NIGHT_SHIFT // 3600} hours"
            )
    return shifts


_Name = Annotated[str, BeforeValidator(_name)]
_Names = Annotated[list[_Name], BeforeValidator(listed)]
_Metres = Annotated[Decimal, Field(ge=0, le=100_000)]
_Seconds = Annotated[int, Field(ge=0, le=10**7)]
_Minutes = Annotated[float, Field(ge=0, le=24 * 60)]


class _PartEntry(Settings):
    id: int | None = Field(None, ge=0, lt=2**31)
    kind: PartKind = "track"
    a: _Names = []  # noqa: RUF012
    b: _Names = []  # noqa: RUF012
    length: _Metres = Decimal(0)
    parking: bool = True
    reversing: bool = True
    electrified: bool = True
    one_way: Literal["a", "b", "A", "B"] | None = None


class _FacilityEntry(Settings):
    id: int | None = Field(None, ge=0, lt=2**31)
    tracks: _Names
    tasks: _Names = []  # noqa: RUF012
    places: int = Field(1, ge=0, le=1000)
    window: Annotated[_Periods, PlainValidator(_periods)] | None = None
    side_by_side: bool = False
    minutes: _Minutes = Field(0, gt=0)


class _PersonEntry(Settings):
    skills: _Names = Field(min_length=1)
    shifts: Annotated[tuple[Period, ...], PlainValidator(_shifts)] = ((0, DAY),)

    @field_validator("skills", mode="before")
    @classmethod
    def _between_commas(cls, given: Any) -> Any:
        return re.split(r" *, *", given) if isinstance(given, str) else given


class _TypeEntry(Settings):
    length: _Metres = Field(gt=0)
    carriages: int = Field(ge=1, le=100)
    reversal: _Seconds = 0
    reversal_per_carriage: _Seconds = 0
    split: _Seconds = 120
    combine: _Seconds = 180
    electric: bool = True
    start_up: _Seconds = 0


class _YardFile(Settings):
    version: int = VERSION
    name: str = ""
    entry: _Names = Field([], max_length=1)
    gateways: dict[str, _Name] = Field(default_factory=dict)
    track_seconds: _Seconds = 60
    switch_seconds: _Seconds = 30
    move_seconds: _Seconds = 0
    one_move_at_a_time: bool = False
    task_order: _Names = []  # noqa: RUF012
    ready_minutes: _Minutes = 0
    walking_minutes: _Minutes = 0
    arrival_slip_minutes: _Minutes = 2
    task_slip: float = Field(0.1, ge=0, le=2)
    staff: dict[str, _PersonEntry] = Field(default_factory=dict, max_length=MOST_STAFF)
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
            move_seconds=file.move_seconds,
            task_order=tuple(file.task_order),
            ready_seconds=round(60 * file.ready_minutes),
            walking_seconds=round(60 * file.walking_minutes),
            arrival_slip=round(60 * file.arrival_slip_minutes),
            task_slip=file.task_slip,
            staff=tuple(
                Worker(name, tuple(dict.fromkeys(entry.skills)), entry.shifts)
                for name, entry in file.staff.items()
            ),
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
            one_way="ab".index(entry.one_way.lower()) if entry.one_way else None,
        )

    def _facility(self, name: str, entry: _FacilityEntry) -> Facility:
        periods, daily = entry.window or (ALWAYS, False)
        return Facility(
            id=self._id(entry.id),
            name=name,
            tracks=self._ids(entry.tracks, f"facilities.{name}.tracks"),
            tasks=tuple(entry.tasks or [name]),
            places=entry.places,
            windows=ALWAYS if daily else merged(periods),
            side_by_side=entry.side_by_side,
            hours=periods if daily else (),
            usual_seconds=round(60 * entry.minutes),
        )


def _unit_type(name: str, entry: _TypeEntry) -> UnitType:
    own = UnitType(name, length=millimetres(entry.length), **entry.model_dump(exclude={"length"}))
    is_given = entry.model_fields_set & {"reversal", "reversal_per_carriage"}
    return own if is_given else with_usual_reversal(own)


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
    yield from _working_faults(yard)


def _working_faults(yard: Yard) -> Iterator[str]:
    ways_in = set(yard.entries)
    for part in (part for part in yard.parts if part.one_way is not None):
        if not part.is_track:
            yield f"parts.{part.name}.one_way: only a track with a length can be one-way"
        for end in (A, B):
            is_stop = all(yard.part[other].kind == "bumper" for other in part.neighbours(end))
            if is_stop and (part.id, end) not in ways_in:
                cause = f"its end {'ab'[end]} leads nowhere, and a dead end cannot be one-way"
                yield f"parts.{part.name}.one_way: {cause}"
    for task, times in Counter(yard.task_order).items():
        if task not in yard.tasks:
            yield f"task_order: {unknown('task', task, yard.tasks)}"
        if times > 1:
            yield f"task_order: '{task}' is given twice"
    skills = (DRIVING, *yard.tasks)
    for person in yard.staff:
        for skill in set(person.skills).difference(skills):
            yield f"staff.{person.name}.skills: {unknown('skill', skill, skills)}"
    if yard.staff and not any(DRIVING in person.skills for person in yard.staff):
        yield f"staff: nobody has the skill '{DRIVING}', which every move needs"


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
