"""What the plan files of all problems share. See docs/formats.md."""

from collections.abc import Mapping
from typing import Any

from tusp_rllib.formats.spreadsheets.tables import Table

VERSION = 1

_CLOSED = "Closed tracks"
_NOW = "Replanned at"
_ALLOWED = "Planned with"
_SWITCHES = ("relocate", "combine", "skip_optional")


def plan_heading(status: str, reason: str) -> dict[str, Any]:
    """The keys that a plan's JSON starts with."""
    heading = {"version": VERSION, "solved": status == "solved", "status": status}
    if status != "solved":
        heading |= {"partial": True, "reason": reason}
    return heading


def settings_of(record: Mapping[str, Any]) -> dict[str, list[str]]:
    """What a sheet says above its rows, of what a plan's JSON says beside its steps."""
    settings = {
        _CLOSED: list(record.get("closed", ())),
        _NOW: [record["now"]] if record.get("now") else [],
        _ALLOWED: [f"--{key.replace('_', '-')}" for key in _SWITCHES if record.get(key)],
    }
    return {label: values for label, values in settings.items() if values}


def record_above(table: Table) -> dict[str, Any]:
    """The reverse: those keys of a plan's JSON, from the lines above a sheet's header."""
    record: dict[str, Any] = {}
    for line in table.header.above:
        label, _, text = line.filled[0].partition(":")
        values = [value.strip() for value in text.split(";") if value.strip()]
        if label == _CLOSED:
            record["closed"] = values
        elif label == _NOW and values:
            record["now"] = values[0]
        elif label == _ALLOWED:
            record |= {value.lstrip("-").replace("-", "_"): True for value in values}
    return record
