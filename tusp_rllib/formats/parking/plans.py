"""Reading a plan back: our JSON, or a table with a Track column. See docs/formats.md."""

import re
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from tusp_rllib.errors import InputError
from tusp_rllib.formats.files import decode, read_bytes
from tusp_rllib.formats.parking.night_sets import MOST_EVENTS
from tusp_rllib.formats.spreadsheets.sheets import MOST_MEGABYTES, Row, read_table
from tusp_rllib.formats.structured import parse_json_values
from tusp_rllib.formats.timetable.reading import COLUMNS, Entry, timetable_of

VERSION = 1


@dataclass(frozen=True)
class StoredPlan:
    steps: tuple[Entry, ...]
    closed: tuple[str, ...] = ()
    now: str | None = None
    """From when the closed tracks take no arrival; from the start if None."""


def read_plan(path: Path) -> StoredPlan:
    data = read_bytes(path, MOST_MEGABYTES)
    if not re.match(rb"[\s\0\xef\xbb\xbf\xff\xfe]*[{\[]", data):
        rows = read_table(
            path, COLUMNS._replace(required=(*COLUMNS.required, "track")), MOST_EVENTS
        )
        return StoredPlan(timetable_of(rows, path, in_order=True).entries)
    (_, document), *more = parse_json_values(decode(data, path), path)
    if (
        more
        or not isinstance(document, dict)
        or not isinstance(steps := document.get("steps"), list)
    ):
        raise InputError(f"{path}: a plan is one JSON object with a list of 'steps'")
    if str(document.get("version", VERSION)) != str(VERSION):
        raise InputError(f"{path}: format version {document['version']!r} needs a newer tusp-rllib")
    if len(steps) > MOST_EVENTS:
        raise InputError(f"{path}: more than the limit of {MOST_EVENTS:,} steps")
    closed, now = document.get("closed", []), document.get("now")
    if not isinstance(closed, list) or not isinstance(now, str | None):
        raise InputError(f"{path}: 'closed' must be a list of tracks, and 'now' a time")
    rows = [_row(step, f"{path}, step {number}") for number, step in enumerate(steps, 1)]
    return StoredPlan(timetable_of(rows, path, in_order=True).entries, tuple(map(str, closed)), now)


def _row(step: Any, place: str) -> Row:
    if not isinstance(step, dict) or not isinstance(units := step.get("units"), list | str):
        raise InputError(f"{place}: a step needs 'time', 'event', 'units' and 'track'")
    cells = {key: "" if step.get(key) is None else str(step[key]).strip() for key in COLUMNS.names}
    return Row(
        place, cells | {"type": units if isinstance(units, str) else "+".join(map(str, units))}
    )
