"""Reading a plan back: our JSON, or a table with a Track column. See docs/formats.md."""

import re
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from tusp_rllib.errors import InputError, at
from tusp_rllib.formats.files import decode, read_bytes
from tusp_rllib.formats.limits import MOST_EVENTS, TABLE_MEGABYTES
from tusp_rllib.formats.plans import VERSION, record_beside
from tusp_rllib.formats.spreadsheets.tables import Row, find_tables, only_table
from tusp_rllib.formats.structured import parse_json_values
from tusp_rllib.formats.timetable.columns import PLAN_COLUMNS, with_own
from tusp_rllib.formats.timetable.model import Entry
from tusp_rllib.formats.timetable.reading import Reading, plan_of
from tusp_rllib.formats.timetable.times import Moment, parse_moment
from tusp_rllib.versions import check_version

# A bracket, after any white space and byte-order mark, in UTF-8 or UTF-16.
_JSON_START = re.compile(rb"[\s\0\xef\xbb\xbf\xff\xfe]*[{\[]")


@dataclass(frozen=True)
class StoredPlan:
    """A plan as its file has it, which may or may not fit a timetable."""

    source: str
    """The file's name, for messages."""
    steps: tuple[Entry, ...]
    standing: tuple[Entry, ...] = ()
    """As far as a sheet repeats them."""
    closed: tuple[str, ...] = ()
    now: Moment | None = None
    """From when the closed tracks take no arrival; from the start if None."""


def read_plan(path: Path, reading: Reading) -> StoredPlan:
    """The plan in a file of either form."""
    data = read_bytes(path, TABLE_MEGABYTES)
    if _JSON_START.match(data):
        return _from_json(decode(data, path), path, reading)
    table = only_table(find_tables(data, path, with_own(PLAN_COLUMNS, reading.own_headers)))
    rows = table.rows()
    return _stored(rows, record_beside(table, rows), path, reading)


def _from_json(text: str, path: Path, reading: Reading) -> StoredPlan:
    values = parse_json_values(text, path)
    document = values[0].value if len(values) == 1 else None
    if not isinstance(document, dict) or not isinstance(document.get("steps"), list):
        raise InputError(f"{path}: a plan is one JSON object with a list of 'steps'")
    check_version(document.get("version"), VERSION, path)
    steps = document["steps"]
    if len(steps) > MOST_EVENTS:
        raise InputError(f"{path}: more than the limit of {MOST_EVENTS:,} steps")
    rows = [_row(step, f"{path}, step {position}") for position, step in enumerate(steps, 1)]
    return _stored(rows, document, path, reading)


def _stored(rows: list[Row], document: dict[str, Any], path: Path, reading: Reading) -> StoredPlan:
    closed = document.get("closed", [])
    now = document.get("now")
    if not isinstance(closed, list) or not isinstance(now, str | None):
        raise InputError(f"{path}: 'closed' must be a list of tracks, and 'now' a time")
    with at(f"{path}: now"):
        moment = parse_moment(now) if now else None
    plan = plan_of(rows, path, reading)
    return StoredPlan(
        source=str(path),
        steps=plan.entries,
        standing=plan.standing,
        closed=tuple(map(str, closed)),
        now=moment,
    )


def _row(step: Any, place: str) -> Row:
    """A step as the row that a table would have for it."""
    units = step.get("units") if isinstance(step, dict) else None
    if not isinstance(units, list | str):
        raise InputError(f"{place}: a step needs 'time', 'event', 'units' and 'track'")
    cells = {
        column: "" if step.get(column) is None else str(step[column]).strip()
        for column in PLAN_COLUMNS.spellings
    }
    cells["type"] = units if isinstance(units, str) else "+".join(map(str, units))
    cells["units"] = ""
    return Row(place=place, cells=cells)
