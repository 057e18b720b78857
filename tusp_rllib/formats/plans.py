"""What the plan files of all problems share. See docs/formats.md."""

import re
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from tusp_rllib.formats.files import decode, read_bytes
from tusp_rllib.formats.limits import NIGHT_SET_MEGABYTES
from tusp_rllib.formats.spreadsheets.tables import Row, Table, find_tables
from tusp_rllib.formats.spreadsheets.workbooks import is_workbook
from tusp_rllib.formats.timetable.columns import PLAN_COLUMNS
from tusp_rllib.formats.words import joined, parted

VERSION = 1
ABOUT = "About the plan"
"""The column in which a CSV says what a workbook says above its rows."""

_LISTS = {"closures": "Closures", "closed": "Closed tracks", "failed": "Failed units"}
_NOW = "Replanned at"
_ALLOWED = "Planned with"
_SWITCHES = ("relocate", "combine", "skip_optional")
_TEXT_PLAN = re.compile(
    r"""\A(Every (arrival|task|needed task) |NO PLAN|NOT ALL )"""
    r"""|<title>[^<]*[Ss]hunting plan|"(steps|actions)": ?\["""
)


def plan_heading(status: str, reason: str) -> dict[str, Any]:
    """The keys that a plan's JSON starts with."""
    heading = {"version": VERSION, "solved": status == "solved", "status": status}
    if status != "solved":
        heading |= {"partial": True, "reason": reason}
    return heading


def setting_lines(record: Mapping[str, Any]) -> list[str]:
    """What a sheet says beside its rows, of what a plan's JSON says beside its steps."""
    settings = {label: record.get(key, ()) for key, label in _LISTS.items()} | {
        _NOW: [record["now"]] if record.get("now") else [],
        _ALLOWED: [f"--{key.replace('_', '-')}" for key in _SWITCHES if record.get(key)],
    }
    return [f"{label}: {joined(values, '; ')}" for label, values in settings.items() if values]


def record_beside(table: Table, rows: Iterable[Row]) -> dict[str, Any]:
    """The reverse: those keys of a plan's JSON, from a sheet."""
    lines = [line.filled[0] for line in table.header.above]
    lines += (
        line for row in rows for line in parted(row.cells.get("about", ""), "|", unquote=False)
    )
    keys = {label: key for key, label in _LISTS.items()}
    record: dict[str, Any] = {}
    for line in lines:
        label, _, text = line.partition(":")
        values = parted(text, ";")
        if label in keys:
            record[keys[label]] = values
        elif label == _NOW and values:
            record["now"] = values[0]
        elif label == _ALLOWED:
            record |= {value.lstrip("-").replace("-", "_"): True for value in values}
    return record


def is_plan(path: Path) -> bool:
    """Whether a file holds a plan in any format. A timetable gives few of its rows a Track."""
    data = read_bytes(path, NIGHT_SET_MEGABYTES)
    if not is_workbook(data) and _TEXT_PLAN.search(decode(data, path)):
        return True
    table = find_tables(data, path, PLAN_COLUMNS)[0]
    header = table.header
    [track, *_] = header.positions["track"]
    served = (
        line.padded(track + 1)[track] or "NOT SERVED" in line.filled[-1] + line.filled[-2]
        for line in header.below
        if len(line.filled) > 2
    )
    return all(served) and "tasks" not in map(str.casefold, header.line.cells)
