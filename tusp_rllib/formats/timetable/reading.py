"""From a table's rows to a timetable. See docs/formats.md."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from datetime import date
from functools import partial
from pathlib import Path

from tusp_rllib.errors import InputError, at
from tusp_rllib.formats.limits import LONGEST_NAME, MOST_EVENTS, MOST_UNITS_COUPLED
from tusp_rllib.formats.spreadsheets.tables import Row, read_table
from tusp_rllib.formats.timetable.columns import KIND_OF_WORD, TIMETABLE_COLUMNS
from tusp_rllib.formats.timetable.model import Entry, Kind, Timetable
from tusp_rllib.formats.timetable.timeline import as_written, order_of, place_in_time
from tusp_rllib.formats.timetable.times import (
    DAY,
    Moment,
    clock_text,
    is_serial,
    parse_date,
    parse_moment,
)
from tusp_rllib.formats.timetable.unit_types import parse_units


def read_timetable(path: Path) -> Timetable:
    """The timetable in a CSV file or a workbook."""
    timetable = timetable_of(read_table(path, TIMETABLE_COLUMNS, MOST_EVENTS), path)
    _refuse_repeats(timetable.entries)
    return timetable


def timetable_of(rows: Sequence[Row], path: Path, *, in_order: bool = False) -> Timetable:
    """`in_order` is for plans: their rows are known to be in order of time."""
    standing = []
    events = []
    event_rows = []
    for row in rows:
        with at(row.place):
            entry = _entry(row)
        if entry.kind == "standing":
            standing.append(entry)
        else:
            events.append(entry)
            event_rows.append(row)
    if not events:
        raise InputError(f"{path}: holds no arrival or departure")

    moments = _moments(event_rows)
    if in_order and not any(moment.dates for moment in moments):
        timeline = as_written(moments)
    else:
        places = [entry.place for entry in events]
        timeline = place_in_time(moments, places, partial(_in_stock, standing, events))
    times = timeline.seconds
    shows_dates = timeline.dated and max(times) - min(times) >= DAY
    entries = (_timed(events[row], times[row], shows_dates) for row in order_of(times, moments))
    return Timetable(entries=tuple(entries), standing=tuple(standing), shows_dates=shows_dates)


def _entry(row: Row) -> Entry:
    """A row without its time, which depends on the other rows."""
    cells = row.cells
    kind = _kind(cells["event"])
    train = cells.get("train", "")
    if len(train) > LONGEST_NAME:
        raise InputError(f"the train's name is longer than the limit of {LONGEST_NAME} characters")
    if not cells["type"]:
        raise InputError("the Type is missing")
    units = parse_units(cells["type"])
    if len(units) > MOST_UNITS_COUPLED and kind != "standing":
        raise InputError(f"more than the limit of {MOST_UNITS_COUPLED} units in one train")
    return Entry(
        place=row.place,
        kind=kind,
        units=units,
        train=train,
        track=cells.get("track", ""),
        tasks=cells.get("tasks", ""),
    )


def _kind(written: str) -> Kind:
    word = written.casefold().rstrip(".")
    if word not in KIND_OF_WORD:
        cause = f"'{written:.40}' is not an event" if written else "the Event is missing"
        raise InputError(f"{cause}; write arrival, departure or standing")
    return KIND_OF_WORD[word]


def _moments(rows: Sequence[Row]) -> list[Moment]:
    serial = any(is_serial(row.cells["time"]) for row in rows)
    moments = []
    for row in rows:
        with at(row.place):
            if not row.cells["time"]:
                raise InputError("the Time is missing")
            moment = parse_moment(row.cells["time"], serial=serial)
            if row.cells.get("date"):
                moment = moment._replace(dates=parse_date(row.cells["date"]))
        moments.append(moment)
    return moments


def _in_stock(standing: Sequence[Entry], events: Sequence[Entry], times: Sequence[int]) -> bool:
    """Whether, at these times, every unit is in the yard before it leaves."""
    stock = Counter(unit for entry in standing for unit in entry.units)
    for row in sorted(range(len(events)), key=times.__getitem__):
        entry = events[row]
        if entry.kind == "arrival":
            stock.update(entry.units)
        else:
            stock.subtract(entry.units)
        if any(stock[unit] < 0 for unit in entry.units):
            return False
    return True


def _timed(entry: Entry, seconds: int, with_date: bool) -> Entry:
    day = f"{date.fromordinal(seconds // DAY)} " if with_date else ""
    return replace(entry, seconds=seconds, time=day + clock_text(seconds))


def _refuse_repeats(entries: Sequence[Entry]) -> None:
    seen = set()
    for entry in entries:
        event = (entry.train, entry.kind, entry.seconds)
        if entry.train and event in seen:
            raise InputError(f"{entry.place}: {entry} is listed twice; join coupled units with +")
        seen.add(event)
