"""Yard files. See docs/formats.md."""

import re
from decimal import Decimal
from pathlib import Path
from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, Field, field_validator

from tusp_rllib.errors import InputError
from tusp_rllib.formats.files import read_text
from tusp_rllib.formats.structured import read_yaml
from tusp_rllib.formats.timetable.unit_types import unit_type
from tusp_rllib.formats.tors.fields import MOST_MEGABYTES, is_json, read_object
from tusp_rllib.formats.tors.locations import yard_of
from tusp_rllib.parking.model import PAPER_YARD, Yard
from tusp_rllib.servicing.model import Yard as RouteYard
from tusp_rllib.servicing.yards import BUILT_IN, described_yard, kleine_binckhorst
from tusp_rllib.settings import Settings

MOST_TRACKS = 500
LONGEST_TRACK = 100_000


def _decimal_comma(value: Any) -> Any:
    whole, comma, fraction = str(value).partition(",")
    # With three digits after it, a comma may mark thousands.
    return f"{whole}.{fraction}" if comma and len(fraction) < 3 else value


_Length = Annotated[Decimal, BeforeValidator(_decimal_comma), Field(gt=0, le=LONGEST_TRACK)]


class _YardFile(Settings):
    version: Literal[1] = 1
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
            return {str(number): length for number, length in enumerate(tracks, 1)}
        return tracks


def read_yard(name: str | Path) -> Yard | RouteYard:
    """A built-in yard, or the one in a file: of dead-end tracks, or with routes."""
    if name in ("paper", BUILT_IN):
        return PAPER_YARD if name == "paper" else kleine_binckhorst()
    path = Path(name)
    if not path.exists():
        raise InputError(f"{name}: no such yard; give 'paper', '{BUILT_IN}' or a yard file")
    if is_json(path) and not re.search(r"\b(tracks|parts)\W?\s*:", read_text(path, MOST_MEGABYTES)):
        return yard_of(read_object(path))
    if "parts" in (document := read_yaml(path)):
        return described_yard(document, str(path))
    return _dead_ends(_YardFile.parse(document, str(path)), path)


def read_route_yard(name: str | Path) -> RouteYard:
    """Where routes are needed, the default yard is the one built-in yard that has them."""
    if not isinstance(yard := read_yard(BUILT_IN if name == "paper" else name), RouteYard):
        raise InputError(f"{name}: a TORS scenario needs a yard with routes, not dead-end tracks")
    return yard


def _dead_ends(file: _YardFile, path: Path) -> Yard:
    metric = file.lengths_in != "carriages"

    def whole(key: str, name: str, length: Decimal) -> int:
        scaled = length * (1000 if metric else 1)
        if scaled % 1:
            unit = "millimetres" if metric else "carriages; for metres add 'lengths_in: metres'"
            raise InputError(f"{path}: {key}.{name}: {length} is not a whole number of {unit}")
        return int(scaled)

    lengths: dict[str, int] = {}
    for spelling, length in file.unit_types.items():
        try:
            kind = unit_type(spelling)
        except InputError as error:
            raise InputError(f"{path}: unit_types: {error}") from None
        if kind in lengths:
            raise InputError(f"{path}: unit_types: {kind} is given twice")
        lengths[kind] = whole("unit_types", spelling, length)
    names = tuple(track.strip() for track in file.tracks)
    if "" in names or len(set(names)) < len(names):
        raise InputError(f"{path}: tracks: every track needs a name of its own")
    capacities = tuple(whole("tracks", *track) for track in file.tracks.items())
    return Yard(capacities, names, tuple(lengths.items()), metric)
