"""The file of a yard of dead-end tracks. See docs/formats.md."""

from collections.abc import Iterable
from decimal import Decimal
from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, Field, field_validator

from tusp_rllib.errors import InputError, at
from tusp_rllib.formats.limits import LONGEST_TRACK, MOST_TRACKS
from tusp_rllib.formats.timetable.unit_types import unit_type
from tusp_rllib.parking.model import Yard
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
    lengths_in: Literal["carriages", "metres", "meters"] = "carriages"
    tracks: dict[str, _Length] = Field(min_length=1, max_length=MOST_TRACKS)
    unit_types: dict[str, _Length] = Field(default_factory=dict)

    @field_validator("lengths_in", mode="before")
    @classmethod
    def _in_any_case(cls, unit: Any) -> Any:
        return unit.lower() if isinstance(unit, str) else unit

    @field_validator("tracks", mode="before")
    @classmethod
    def _number_a_list(cls, tracks: Any) -> Any:
        if isinstance(tracks, list):
            return {str(position): length for position, length in enumerate(tracks, 1)}
        return tracks


def yard_of(document: dict[str, Any], place: str) -> Yard:
    """The yard that a YAML document describes. An error's message starts with `place`."""
    check_version(document.get("version"), VERSION, place)
    file = _YardFile.parse(document, place)
    metric = file.lengths_in != "carriages"
    with at(place):
        unit_lengths = _unit_lengths(file.unit_types, metric)
        names = tuple(track.strip() for track in file.tracks)
        if "" in names or len(set(names)) < len(names):
            raise InputError("tracks: every track needs a name of its own")
        capacities = tuple(
            _whole(length, metric, f"tracks.{name}") for name, length in file.tracks.items()
        )
    return Yard(capacities=capacities, names=names, unit_lengths=unit_lengths, metric=metric)


def known_tracks(yard: Yard, written: Iterable[object], place: str) -> tuple[str, ...]:
    """The yard's own names of the tracks that someone wrote down."""
    tracks = tuple(yard.track_named(str(name)) for name in written)
    for track in tracks:
        if track not in yard.names:
            raise InputError(f"{place}: the yard has no track '{track}'")
    return tracks


def _unit_lengths(written: dict[str, Decimal], metric: bool) -> tuple[tuple[str, int], ...]:
    lengths: dict[str, int] = {}
    for spelling, length in written.items():
        with at("unit_types"):
            name = unit_type(spelling)
            if name in lengths:
                raise InputError(f"{name} is given twice")
        lengths[name] = _whole(length, metric, f"unit_types.{spelling}")
    return tuple(lengths.items())


def _whole(length: Decimal, metric: bool, key: str) -> int:
    """A length in the yard's own measure: millimetres or carriages."""
    scaled = length * 1000 if metric else length
    if scaled % 1:
        measure = "millimetres" if metric else "carriages; for metres add 'lengths_in: metres'"
        raise InputError(f"{key}: {length} is not a whole number of {measure}")
    return int(scaled)
