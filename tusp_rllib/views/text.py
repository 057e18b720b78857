"""Plans of any kind as text: in aligned columns, as CSV and as JSON."""

import json
from collections.abc import Mapping, Sequence
from typing import Any, Protocol

from tusp_rllib.console import text_table
from tusp_rllib.formats.spreadsheets.writing import csv_text


class Recorded(Protocol):
    """An outcome that knows its own JSON."""

    def to_dict(self) -> dict[str, Any]: ...


def in_columns(rows: Sequence[Mapping[str, str]]) -> str:
    """The rows under their keys, which they all share."""
    if not rows:
        return ""
    return text_table([list(rows[0]), *(list(row.values()) for row in rows)])


def for_spreadsheets(rows: Sequence[Mapping[str, str]]) -> str:
    """The rows as CSV that Excel opens as it is meant."""
    text = csv_text(rows)
    # Without a byte-order mark, Excel reads anything beyond ASCII in the local code page.
    return text if text.isascii() else f"\ufeff{text}"


def as_json(outcome: Recorded) -> str:
    """The plan's JSON."""
    return one_per_line(outcome.to_dict())


def one_per_line(record: Mapping[str, Any], compact: bool = False) -> str:
    """JSON with a line for each entry of a list, which is easy to edit."""
    fields = (f'  "{key}": {_listed(value, compact)}' for key, value in record.items())
    return "{\n" + ",\n".join(fields) + "\n}\n"


def _listed(value: object, compact: bool) -> str:
    if isinstance(value, list) and value:
        separators = (",", ":") if compact else None
        lines = (json.dumps(entry, separators=separators) for entry in value)
        return "[\n    " + ",\n    ".join(lines) + "\n  ]"
    return json.dumps(value)
