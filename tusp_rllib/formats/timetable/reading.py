"""From a file to a timetable. See docs/timetables.md."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

from tusp_rllib.errors import InputError, at
from tusp_rllib.formats.files import read_bytes
from tusp_rllib.formats.limits import MOST_EVENTS, TABLE_MEGABYTES
from tusp_rllib.formats.spreadsheets.tables import Row, Table, find_tables, only_table, title
from tusp_rllib.formats.timetable import identities
from tusp_rllib.formats.timetable.calendar import Calendar
from tusp_rllib.formats.timetable.clocks import moments_of
from tusp_rllib.formats.timetable.columns import (
    COLUMNS,
    SIDES,
    event_words,
    with_own,
)
from tusp_rllib.formats.timetable.left_over import left_by
from tusp_rllib.formats.timetable.model import UNKNOWN_TRACK, Entry, Kind, Timetable
from tusp_rllib.formats.timetable.per_train import (
    drafts_per_block,
    drafts_per_train,
    with_sides,
    with_stock_for_blocks,
)
from tusp_rllib.formats.timetable.rows import Draft, entry_of, kind_of
from tusp_rllib.formats.timetable.settling import settled_rows
from tusp_rllib.formats.timetable.timeline import (
    as_written,
    place_in_time,
    place_stays,
)
from tusp_rllib.formats.timetable.times import Moment
from tusp_rllib.formats.timetable.unit_types import TypeNames
from tusp_rllib.formats.words import folded
from tusp_rllib.settings import unknown

_OF_OTHER_FILES = ("track", "length", "cars", "to")
"""--columns may name these for a yard or a plan, so a timetable need not have them."""


@dataclass(frozen=True)
class Reading:
    """How to read a user's tables. One reading serves a timetable and its plans."""

    types: TypeNames = field(default_factory=TypeNames)
    own_headers: Mapping[str, str] = field(default_factory=dict)
    """From --columns."""
    sheet: str | None = None
    """Of the timetable's workbook."""
    where: Mapping[str, Sequence[str]] = field(default_factory=dict)
    """By header, the values of the timetable's rows that count."""
    after: Path | None = None
    """The plan of the night before."""


def read_timetable(path: str | Path, reading: Reading | None = None) -> Timetable:
    """The timetable in a CSV file or a workbook, with a row per event, per train or per unit."""
    reading = reading or Reading()
    tables = _tables(Path(path), reading)
    drafts = [draft for table in tables for draft in _drafts(table, reading)]
    if reading.after:
        if there := [entry for entry in _standing(drafts) if entry.track != UNKNOWN_TRACK]:
            raise InputError(f"{there[0].place}: with --after, that plan says what stands where")
        # A row with only a departure takes one of the trains that were left.
        timed = [draft for draft in drafts if draft.entry.kind != "standing"]
        places = {draft.entry.place for draft in timed if draft.entry.kind == "arrival"}
        drafts = left_by(reading.after, reading.types) + [
            draft._replace(is_of_row_before=draft.is_of_row_before and draft.entry.place in places)
            for draft in timed
        ]
    drafts = identities.with_keys(drafts)
    headers = [table.headers.get(column, "") for table in tables for column in ("time", *SIDES)]
    timetable = _in_order_of_time(drafts, headers, Path(path))
    if _are_blocks(drafts) and not reading.after:
        timetable = with_stock_for_blocks(timetable)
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
    table = table.where(reading.where)

    def rows_of(table: Table) -> list[Row]:
        return settled_rows(table, reading.types, reading.where)

    positions = table.header.positions
    has_events = {"type", "event"} <= {*positions, *table.header.implied}
    sides = [side for side in SIDES if side in positions]
    if len(sides) == len(SIDES) and not (has_events and "time" in positions):
        leaves_first = "block" in positions and positions["departure"] < positions["arrival"]
        drafts_of = drafts_per_block if leaves_first else drafts_per_train
        return drafts_of(rows_of(with_sides(table)), reading.types)
    unsided = {column: found for column, found in positions.items() if not column.startswith(SIDES)}
    if "time" not in unsided:  # A list of arrivals may head its times Arrival.
        unsided["time"] = positions[sides[0]]
    words = {
        word: kind
        for word, kind in event_words(reading.own_headers).items()
        if kind != "relocation"
    }
    return [_draft(row, words, reading.types) for row in rows_of(table.with_positions(unsided))]


def _check_own_headers(table: Table, own: Mapping[str, str]) -> None:
    written = set(map(folded, table.header.line.cells))
    for column, header in own.items():
        may_be_absent = column in (*_OF_OTHER_FILES, *SIDES, "standing")
        if header and folded(header) not in written and not may_be_absent:
            raise InputError(
                f"{table.place}: --columns gives {title(column)} the header '{header}', which is"
                f" not there. {table.headers_found}"
            )


def _draft(row: Row, words: Mapping[str, Kind], types: TypeNames) -> Draft:
    with at(row.place):
        entry = entry_of(row, kind_of(row.cells["event"], words), types)
    return Draft(entry=entry, time=row.cells["time"], date=row.cells.get("date", ""))


def _are_blocks(drafts: Sequence[Draft]) -> bool:
    return any(draft.is_of_row_before and draft.entry.kind == "arrival" for draft in drafts)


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

    of_blocks = _are_blocks(events)

    def in_stock(times: Sequence[int]) -> bool:
        order = sorted(range(len(events)), key=times.__getitem__)
        return of_blocks or identities.is_in_stock(
            [*standing, *(events[row].entry for row in order)]
        )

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
