"""Our own description of a yard with routes, and the built-in one. See docs/formats.md."""

from collections import Counter
from decimal import Decimal
from functools import cache
from itertools import count
from pathlib import Path
from typing import Annotated, Any, Literal

import yaml
from pydantic import BeforeValidator, Field

from tusp_rllib.errors import InputError
from tusp_rllib.servicing.model import Facility, Part, PartKind, UnitType, Yard
from tusp_rllib.settings import Settings, unknown

BUILT_IN = "kleine-binckhorst"
MOST_PARTS, MOST_TRACKS, MOST_TASKS = 2000, 120, 30
_NEIGHBOURS = {"track": [(1, 1), (0, 1)], "switch": [(1, 2)], "bumper": [(0, 1)]}


def _names(given: Any) -> Any:
    listed = given if isinstance(given, list) else [given]
    return [str(name) if type(name) in (int, float) else name for name in listed]


_Names = Annotated[list[str], BeforeValidator(_names)]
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


class _TypeEntry(Settings):
    length: _Metres = Field(gt=0)
    carriages: int = Field(ge=1, le=100)
    reversal: _Seconds = 0
    reversal_per_carriage: _Seconds = 0
    split: _Seconds = 120
    combine: _Seconds = 180
    electric: bool = True


class _YardFile(Settings):
    version: Literal[1] = 1
    name: str = ""
    entry: _Names = Field([], max_length=1)
    track_seconds: _Seconds = 60
    switch_seconds: _Seconds = 30
    parts: dict[str, _PartEntry] = Field(min_length=1)
    facilities: dict[str, _FacilityEntry] = Field(default_factory=dict)
    unit_types: dict[str, _TypeEntry] = Field(default_factory=dict)


def millimetres(metres: Decimal | float) -> int:
    return round(metres * 1000)


def described_yard(document: Any, place: str) -> Yard:
    file = _YardFile.parse(document, place)
    taken = {it.id for it in file.parts.values()} | {it.id for it in file.facilities.values()}
    spare = (number for number in count() if number not in taken)
    ids = {name: next(spare) if it.id is None else it.id for name, it in file.parts.items()}

    def named(names: list[str], key: str) -> tuple[int, ...]:
        for name in set(names) - ids.keys():
            raise InputError(f"{place}: {key}: {unknown('part', name, ids)}")
        return tuple(ids[name] for name in names)

    parts = []
    for name, it in file.parts.items():
        ends = named(it.a, f"parts.{name}.a"), named(it.b, f"parts.{name}.b")
        length = millimetres(it.length) * (it.kind == "track")
        uses = it.parking and length > 0, it.reversing and length > 0, it.electrified
        parts.append(Part(ids[name], name, it.kind, *ends, length, *uses))
    facilities = tuple(
        Facility(
            next(spare) if it.id is None else it.id,
            name,
            named(it.tracks, f"facilities.{name}.tracks"),
            tuple(it.tasks or [name]),
            it.places,
            it.window,
        )
        for name, it in file.facilities.items()
    )
    types = tuple(
        UnitType(name, length=millimetres(it.length), **it.model_dump(exclude={"length"}))
        for name, it in file.unit_types.items()
    )
    entry = next(iter(named(file.entry, "entry")), None)
    times = file.track_seconds, file.switch_seconds
    return sound(Yard(tuple(parts), facilities, *times, entry, types), place)


def sound(yard: Yard, place: str) -> Yard:
    """The yard, if trains can be routed on it."""
    if fault := _fault(yard):
        raise InputError(f"{place}: {fault}")
    return yard


def _fault(yard: Yard) -> str | None:
    sizes = len(yard.parts), len(yard.tracks), len(yard.tasks)
    limits = MOST_PARTS, MOST_TRACKS, MOST_TASKS
    for size, most, what in zip(sizes, limits, ("parts", "tracks", "kinds of task"), strict=True):
        if size > most:
            return f"more than the limit of {most:,} {what}"
    if not yard.tracks:
        return "the yard has no track with a length"
    for things, what in ((yard.parts, "parts"), (yard.facilities, "facilities")):
        for number, times in Counter(it.id for it in things).items():
            if times > 1:
                return f"two {what} have id {number}"
    for part in yard.parts:
        both = part.a + part.b
        if tuple(sorted((len(part.a), len(part.b)))) not in _NEIGHBOURS.get(part.kind, [(2, 2)]):
            return (
                f"{part.name}: a {part.kind} cannot have {len(part.a)} + {len(part.b)} neighbours"
            )
        if len({part.id, *both}) <= len(both):
            return f"{part.name}: names a neighbour twice, or itself; add a track between them"
        for number in both:
            if not (other := yard.part.get(number)):
                return f"{part.name}: its neighbour {number} does not exist"
            if part.id not in other.a + other.b:
                return f"{part.name} names {other.name} as a neighbour, but not the other way round"
    for facility in yard.facilities:
        for number in set(facility.tracks) - yard.part.keys():
            return f"facility {facility.name}: its track {number} does not exist"
    if yard.entry is not None:
        entry = yard.part[yard.entry]
        if entry.kind != "bumper" or not yard.part[(entry.a + entry.b)[0]].is_track:
            return f"entry: {entry.name} must be a bumper at the end of a track"
    return None


@cache
def kleine_binckhorst() -> Yard:
    text = (Path(__file__).parent / f"{BUILT_IN}.yaml").read_text()
    return described_yard(yaml.load(text, getattr(yaml, "CSafeLoader", yaml.SafeLoader)), BUILT_IN)
