"""From a file to a timetable. See docs/timetables.md."""

import logging
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

from tusp_rllib.errors import InputError, at
from tusp_rllib.formats.files import read_bytes
from tusp_rllib.formats.lengths import with_measure
from tusp_rllib.formats.limits import MOST_EVENTS, TABLE_MEGABYTES
from tusp_rllib.formats.spreadsheets.tables import Row, Table, find_tables, only_table, title
from tusp_rllib.formats.timetable import identities
from tusp_rllib.formats.timetable.calendar import Calendar
from tusp_rllib.formats.timetable.clocks import moments_of
from tusp_rllib.formats.timetable.columns import (
    COLUMNS,
    NUMBERS_OR_COUNTS,
    SIDES,
    event_words,
    with_own,
)
from tusp_rllib.formats.timetable.model import Entry, Kind, Timetable
from tusp_rllib.formats.timetable.per_train import drafts_per_train, with_sides
from tusp_rllib.formats.timetable.rows import Draft, entry_of, kind_of
from tusp_rllib.formats.timetable.timeline import (
    as_written,
    place_in_time,
    place_stays,
)
from tusp_rllib.formats.timetable.times import Moment, is_date, weekday_of
from tusp_rllib.formats.timetable.unit_types import TypeNames
from tusp_rllib.formats.words import folded
from tusp_rllib.settings import unknown

_OF_OTHER_FILES = ("track", "length", "cars", "to")
"""--columns may name these for a yard or a plan, so a timetable need not have them."""

logger = logging.getLogger(__name__)


@dataclass(frozen=True)
class Reading:
    """How to read a user's tables. One reading serves a timetable and its plans."""

    types: TypeNames = field(default_factory=TypeNames)
    own_headers: Mapping[str, str] = field(default_factory=dict)
    """From --columns."""
    sheet: str | None = None
    """Of the timetable's workbook."""


def read_timetable(path: str | Path, reading: Reading | None = None) -> Timetable:
    """The timetable in a CSV file or a workbook, with a row per event, per train or per unit."""
    reading = reading or Reading()
    tables = _tables(Path(path), reading)
    drafts = [draft for table in tables for draft in _drafts(table, reading)]
    drafts = identities.with_keys(drafts)
    headers = [table.headers.get(column, "") for table in tables for column in ("time", *SIDES)]
    timetable = _in_order_of_time(drafts, headers, Path(path))
    standing = len(timetable.standing)
    entries = identities.with_ids([*timetable.standing, *timetable.entries])
    events = identities.coupled(entries[standing:])
    return replace(timetable, standing=tuple(entries[:standing]), entries=tuple(events))


def plan_of(rows: Sequence[Row], path: Path, reading: Reading) -> Timetable:
    """A plan's rows, of whose events the first is known to be the earliest."""
    words = event_words(reading.own_headers)
    drafts = [_draft(row, words, reading.types) for row in rows]
    events = _events(drafts, path)
    moments = moments_of(events, headers=())
    if any(moment.dates for moment in moments):
        timeline = place_in_time(moments, [draft.entry.place for draft in events], lambda _: True)
    else:
        timeline = as_written(moments)
    return _timetable(events, moments, timeline, _standing(drafts))


def _tables(path: Path, reading: Reading) -> list[Table]:
    """The one table, or a sheet each for arrivals and departures."""
    if path.suffix.lower() in (".yaml", ".yml"):
        raise InputError(f"{path}: a timetable is a sheet; a yard's file goes after --yard")
    columns = with_own(COLUMNS, reading.own_headers)
    tables = find_tables(read_bytes(path, TABLE_MEGABYTES), path, columns)
    if reading.sheet is not None:
        sheets = {folded(table.sheet): table for table in tables if table.sheet}
        if not sheets:
            raise InputError(f"--sheet: {path} is no workbook")
        if folded(reading.sheet) not in sheets:
            names = [str(table.sheet) for table in tables]
            raise InputError(f"--sheet: {path}: {unknown('timetable', reading.sheet, names)}")
        return [sheets[folded(reading.sheet)]]
    if all(columns.heading(table.sheet or "") for table in tables):
        return tables
    return [only_table(tables, advice="choose one with --sheet")]


def _drafts(table: Table, reading: Reading) -> list[Draft]:
    _check_own_headers(table, reading.own_headers)
    positions = table.header.positions
    has_events = {"type", "event"} <= {*positions, *table.header.implied}
    sides = [side for side in SIDES if side in positions]
    if len(sides) == len(SIDES) and not (has_events and "time" in positions):
        return drafts_per_train(_rows(with_sides(table)), reading.types)
    unsided = {column: found for column, found in positions.items() if not column.startswith(SIDES)}
    if "time" not in unsided:  # A list of arrivals may head its times Arrival.
        unsided["time"] = positions[sides[0]]
    words = {
        word: kind
        for word, kind in event_words(reading.own_headers).items()
        if kind != "relocation"
    }
    return [_draft(row, words, reading.types) for row in _rows(table.with_positions(unsided))]


def _check_own_headers(table: Table, own: Mapping[str, str]) -> None:
    written = set(map(folded, table.header.line.cells))
    for column, header in own.items():
        may_be_absent = column in (*_OF_OTHER_FILES, *SIDES, "standing")
        if header and folded(header) not in written and not may_be_absent:
            raise InputError(
                f"{table.place}: --columns gives {title(column)} the header '{header}', which is"
                f" not there. {table.headers_found}"
            )


def _rows(table: Table) -> list[Row]:
    """The rows, with what only the header or a whole column tells about their cells."""
    rows = table.rows()
    headers = table.headers
    for row in rows:
        for column in {"length", "cars"} & row.cells.keys():
            measure = headers[column] if column == "length" else "cars"
            row.cells[column] = with_measure(row.cells[column], measure)
    days = [row.cells["day"] for row in rows if row.cells.get("day")]
    # A Day may also hold the days on which a train runs, like Mo-Fr.
    if (
        "date" not in headers
        and days
        and all(is_date(day) or weekday_of(day) is not None for day in days)
    ):
        for row in rows:
            row.cells["date"] = row.cells["day"]
    if folded(headers.get("units", "")) in NUMBERS_OR_COUNTS and "units" not in table.columns.own:
        _settle_units(rows, f"{table.place}: '{headers['units']}'")
    return rows


def _settle_units(rows: Sequence[Row], column: str) -> None:
    """A column of 1, 2, 1, 1 counts the units, since no unit comes twice at once."""
    said = [(row.cells["units"], row.cells.get("event")) for row in rows if row.cells["units"]]
    if not said or not all(cell in ("1", "2", "3", "4") for cell, _ in said):
        return
    if len(set(said)) == len(said):
        logger.warning("%s is read as units' numbers; if it counts them, head it Quantity", column)
        return
    logger.warning("%s is read as how many units there are", column)
    for row in rows:
        row.cells["count"] = row.cells.pop("units")


def _draft(row: Row, words: Mapping[str, Kind], types: TypeNames) -> Draft:
    with at(row.place):
        entry = entry_of(row, kind_of(row.cells["event"], words), types)
    return Draft(entry=entry, time=row.cells["time"], date=row.cells.get("date", ""))


def _standing(drafts: Sequence[Draft]) -> tuple[Entry, ...]:
    return tuple(draft.entry for draft in drafts if draft.entry.kind == "standing")


def _events(drafts: Sequence[Draft], path: Path) -> list[Draft]:
    events = [draft for draft in drafts if draft.entry.kind != "standing"]
    if not events:
        raise InputError(f"{path}: holds no arrival or departure")
    if len(events) > MOST_EVENTS:
        raise InputError(f"{path}: more than the limit of {MOST_EVENTS:,} events")
    return events


def _in_order_of_time(drafts: Sequence[Draft], headers: Sequence[str], path: Path) -> Timetable:
    standing = _standing(drafts)
    events = _events(drafts, path)
    moments = moments_of(events, headers)
    places = [draft.entry.place for draft in events]

    def in_stock(times: Sequence[int]) -> bool:
        order = sorted(range(len(events)), key=times.__getitem__)
        return identities.is_in_stock([*standing, *(events[row].entry for row in order)])

    stays = {
        row: row - 1
        for row, draft in enumerate(events)
        if draft.is_of_row_before and row and places[row - 1] == places[row]
    }
    if stays:
        timeline = place_stays(moments, places, in_stock, stays)
    else:
        timeline = place_in_time(moments, places, in_stock)
    return _timetable(events, moments, timeline, standing)


def _timetable(
    events: Sequence[Draft],
    moments: Sequence[Moment],
    instants: Sequence[int],
    standing: tuple[Entry, ...],
) -> Timetable:
    calendar = Calendar.of(instants, [moment.zone for moment in moments])
    entries = [
        replace(draft.entry, seconds=at, local=calendar.local(at), time=calendar.text(at))
        for draft, at in zip(events, instants, strict=True)
    ]
    entries.sort(key=lambda entry: entry.seconds)
    return Timetable(entries=tuple(entries), standing=standing, calendar=calendar)
