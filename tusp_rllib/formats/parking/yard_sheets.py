"""A yard of dead-end tracks as a sheet: a row per track. See docs/yards.md."""

from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

from tusp_rllib.errors import InputError, at
from tusp_rllib.formats.lengths import MOST_CARRIAGES, Length, Measure, parse_length, with_measure
from tusp_rllib.formats.limits import MOST_TRACKS
from tusp_rllib.formats.parking.yards import Measured, measured_yard
from tusp_rllib.formats.servicing.ladders import BOTH, Road, ladder_yard
from tusp_rllib.formats.spreadsheets.headers import Columns
from tusp_rllib.formats.spreadsheets.tables import Table, find_tables, only_table
from tusp_rllib.formats.timetable.columns import COLUMNS, with_own
from tusp_rllib.parking.model import Yard
from tusp_rllib.servicing.model import Yard as RouteYard

_USUAL = COLUMNS.spellings
_USABLE_LENGTH = (
    "usablelength useablelength usefullength effectivelength nuttigelengte nuttigespoorlengte"
    " nutzlange nutzlaenge nutzbarelange longueurutile"
)
_OTHER_LENGTH = (
    "tracklength roadlength spoorlengte gleislange gleislaenge longueurvoie unitlength"
    " fahrzeuglange capacity capaciteit kapazitat capacite metres meters meter"
)
_COLUMNS = Columns(
    spellings={
        "track": [*_USUAL["track"], "tracks", "trackname", "name", "naam", "nom", "bezeichnung"],
        "length": [*_USABLE_LENGTH.split(), *_USUAL["length"], *_OTHER_LENGTH.split()],
        "cars": _USUAL["cars"],
        "type": _USUAL["type"],
        "ends": ["ends", "end", "openends", "open", "access", "accessfrom", "entry"],
        "facility": ["facility", "facilities", "tasks", "task", "servicing"],
    },
    layouts=[("track", "length"), ("track", "cars"), ("type", "length"), ("type", "cars")],
)


class _Listed(NamedTuple):
    is_track: bool
    place: str
    name: str
    length: Length


def yard_of_sheet(data: bytes, path: Path, own_headers: Mapping[str, str]) -> Yard | RouteYard:
    """The tracks, and the unit types below them or on another sheet, if there are any."""
    tables = find_tables(data, path, with_own(_COLUMNS, own_headers))
    # One workbook may hold the timetable too.
    timetables = with_own(COLUMNS, own_headers)
    tables = [
        table for table in tables if timetables.missing(timetables.find(table.header.line.cells))
    ]
    of_tracks = [table for table in tables if "track" in table.headers]
    if not of_tracks:
        raise InputError(f"{path}: holds no table of tracks, with the columns Track and Length")
    of_types = [table for table in tables if "track" not in table.headers]
    listed = [row for table in (only_table(of_tracks), *of_types) for row in _listed(table)]
    tracks = [row for row in listed if row.is_track]
    if not 0 < len(tracks) <= MOST_TRACKS:
        raise InputError(f"{path}: a yard has from 1 to {MOST_TRACKS} tracks, not {len(tracks)}")
    measure = _measure(tracks)
    roads = _roads(only_table(of_tracks), tracks)
    if (
        any(road.tasks for road in roads)
        or len({road.ends for road in roads}) > 1
        or roads[0].ends == BOTH
    ):
        if measure != "metres":
            raise InputError(f"{path}: with Ends or a Facility, lengths must be in metres")
        types = {row.name: _measured(row, measure).length for row in listed if not row.is_track}
        return ladder_yard(roads, types, str(path))
    return measured_yard(
        tracks=[_measured(row, measure) for row in tracks],
        types=[_measured(row, measure) for row in listed if not row.is_track],
        metric=measure == "metres",
    )


def _listed(table: Table) -> Iterator[_Listed]:
    name_column = "track" if "track" in table.headers else "type"
    length_column = "length" if "length" in table.headers else "cars"
    used = {column: table.header.positions[column] for column in (name_column, length_column)}
    header = table.headers[length_column]
    is_track = name_column == "track"
    for row in table.with_positions(used).rows():
        name = row.cells[name_column]
        written = row.cells[length_column]
        if not table.columns.missing(found := table.columns.find([name, written])):
            is_track = "track" in found  # A second header starts the unit types.
            header = written
            continue
        with at(row.place):
            if not name:
                raise InputError(f"the {'Track' if is_track else 'Type'} is missing")
            length = parse_length(with_measure(written, header))
        yield _Listed(is_track=is_track, place=row.place, name=name, length=length)


def _roads(table: Table, tracks: Sequence[_Listed]) -> list[Road]:
    cells_at = (
        {row.place: row.cells for row in table.rows()}
        if {"ends", "facility"} & table.headers.keys()
        else {}
    )
    roads = []
    for track in tracks:
        cells = cells_at.get(track.place, {})
        with at(track.place):
            roads.append(
                Road.of(
                    track.name,
                    track.length.amount,
                    cells.get("ends", ""),
                    cells.get("facility", ""),
                )
            )
    return roads


def _measure(tracks: Sequence[_Listed]) -> Measure:
    """As the sheet says. If it does not: no track holds forty carriages, and few forty metres."""
    said = [track.length.measure for track in tracks if track.length.measure]
    if said:
        return said[0]
    return (
        "metres" if max(track.length.amount for track in tracks) > MOST_CARRIAGES else "carriages"
    )


def _measured(row: _Listed, measure: Measure) -> Measured:
    if row.length.measure not in (None, measure):
        raise InputError(
            f"{row.place}: this is in {row.length.measure}, but the tracks in {measure}"
        )
    return Measured(place=row.place, name=row.name, length=row.length.amount)
