"""The file of a yard of dead-end tracks. See docs/yards.md."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from decimal import Decimal
from typing import Annotated, Any, Literal, NamedTuple

from pydantic import BeforeValidator, Field, field_validator

from tusp_rllib.assumptions import assume
from tusp_rllib.errors import InputError, at
from tusp_rllib.formats.lengths import MOST_CARRIAGES
from tusp_rllib.formats.limits import LONGEST_NAME, LONGEST_TRACK, MOST_TRACKS
from tusp_rllib.formats.timetable.unit_types import TypeNames, unit_type
from tusp_rllib.formats.words import folded, track_meant
from tusp_rllib.parking.model import Yard
from tusp_rllib.servicing.fleet import FLEET
from tusp_rllib.settings import Settings
from tusp_rllib.versions import check_version

VERSION = 1


def _decimal_comma(value: Any) -> Any:
    whole, comma, fraction = str(value).partition(",")
    # With three digits after it, a comma may mark thousands.
    return f"{whole}.{fraction}" if comma and len(fraction) < 3 else value


_Length = Annotated[Decimal, BeforeValidator(_decimal_comma), Field(gt=0, le=LONGEST_TRACK)]


class _YardFile(Settings):
    version: int = VERSION
    name: str = ""
    lengths_in: Literal["carriages", "metres", "meters", "m"] | None = None
    tracks: dict[str, _Length] = Field(min_length=1, max_length=MOST_TRACKS)
    unit_types: dict[str, _Length] = Field(default_factory=dict)
    relocate: bool = False
    combine: bool = False

    @field_validator("lengths_in", mode="before")
    @classmethod
    def _in_any_case(cls, unit: Any) -> Any:
        return folded(unit) if isinstance(unit, str) else unit

    @field_validator("tracks", mode="before")
    @classmethod
    def _number_a_list(cls, tracks: Any) -> Any:
        if isinstance(tracks, list):
            return {str(position): length for position, length in enumerate(tracks, 1)}
        return tracks


class Measured(NamedTuple):
    """A track or a unit type, as a file gives it."""

    place: str
    name: str
    length: Decimal


def yard_of(document: dict[str, Any], place: str) -> Yard:
    """The yard that a YAML document describes. An error's message starts with `place`."""
    check_version(document.get("version"), VERSION, place)
    file = _YardFile.parse(document, place)
    metric = file.lengths_in != "carriages"
    if not file.lengths_in and (metric := max(file.tracks.values()) > MOST_CARRIAGES):
        assume(f"{place}: for want of 'lengths_in', tracks this long are taken to be in metres.")
    tracks = _measured(file.tracks, f"{place}: tracks")
    yard = measured_yard(tracks, _measured(file.unit_types, f"{place}: unit_types"), metric=metric)
    bans = tuple(
        key for key in ("relocate", "combine") if key in document and not getattr(file, key)
    )
    return replace(yard, relocate=file.relocate, combine=file.combine, bans=bans)


def measured_yard(tracks: Sequence[Measured], types: Sequence[Measured], *, metric: bool) -> Yard:
    """A yard in metres also knows the lengths of the Dutch fleet."""
    capacities: dict[str, int] = {}
    for track in tracks:
        name = " ".join(track.name.split())
        with at(track.place):
            if not name or name in capacities:
                raise InputError("every track needs a name of its own")
            if len(name) > LONGEST_NAME:
                raise InputError(f"the name is longer than the limit of {LONGEST_NAME} characters")
            capacities[name] = in_measure(track.length, metric=metric)
    return Yard(
        capacities=tuple(capacities.values()),
        names=tuple(capacities),
        unit_lengths=_unit_lengths(types, metric),
        metric=metric,
    )


def in_measure(length: Decimal, *, metric: bool) -> int:
    """Metres or carriages as a yard counts them: in whole millimetres, or whole carriages."""
    if metric:
        return max(1, round(length * 1000))
    if length % 1:
        raise InputError(
            f"{float(length):g} is not a whole number of carriages; for metres add"
            " 'lengths_in: metres', or (m) to a sheet's header"
        )
    return int(length)


def known_tracks(yard: Yard, written: Iterable[object], place: str) -> tuple[str, ...]:
    """The yard's own names of the tracks that someone wrote down."""
    tracks = tuple(track_meant(str(name), yard.names) for name in written)
    for track in tracks:
        if track not in yard.names:
            raise InputError(f"{place}: the yard has no track '{track}'")
    return tracks


def own_types(yard: Yard) -> dict[str, int]:
    """The lengths that the yard's file gives, without those of the Dutch fleet that it is lent."""
    lent = {(name, known.length) for name, known in FLEET.items()}
    return {name: length for name, length in yard.unit_lengths if (name, length) not in lent}


def type_names(yard: Yard) -> TypeNames:
    """Spells unit types as this yard does."""
    return TypeNames(name for name, _ in yard.unit_lengths)


def _measured(lengths: dict[str, Decimal], place: str) -> list[Measured]:
    return [
        Measured(place=f"{place}.{name}", name=name, length=length)
        for name, length in lengths.items()
    ]


def _unit_lengths(types: Sequence[Measured], metric: bool) -> tuple[tuple[str, int], ...]:
    own: dict[str, tuple[str, int]] = {}
    for given in types:
        with at(given.place):
            key = unit_type(given.name)
            if key in own:
                raise InputError(f"is the same type as {own[key][0]}, so it is given twice")
            name = TypeNames([" ".join(given.name.split())]).name(given.name)
            own[key] = name, in_measure(given.length, metric=metric)
    fleet = {name: (name, known.length) for name, known in FLEET.items()} if metric else {}
    return tuple((fleet | own).values())
