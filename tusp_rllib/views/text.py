"""Plans of any kind as text: in aligned columns, as CSV and as JSON."""

import json
from collections.abc import Mapping, Sequence
from itertools import zip_longest
from typing import Any, Protocol

from tusp_rllib.console import text_table
from tusp_rllib.formats.plans import ABOUT
from tusp_rllib.formats.spreadsheets.writing import csv_text


class Recorded(Protocol):
    """An outcome that knows its own JSON."""

    def to_dict(self) -> dict[str, Any]: ...


def in_columns(rows: Sequence[Mapping[str, str]]) -> str:
    """The rows under their keys, which they all share."""
    if not rows:
        return ""
    return text_table([list(rows[0]), *(list(row.values()) for row in rows)])


def assumed(outcome: Any) -> list[str]:
    """A line for each of its assumptions."""
    return [f"Assumed: {sentence}" for sentence in outcome.assumptions]


def for_spreadsheets(rows: Sequence[Mapping[str, str]], about: Sequence[str] = ()) -> str:
    """The rows as CSV that Excel opens as it is meant. Lines `about` the plan get a column."""
    if about and rows:
        cells = [*about[: len(rows) - 1], " | ".join(about[len(rows) - 1 :])]
        rows = [{**row, ABOUT: cell} for row, cell in zip_longest(rows, cells, fillvalue="")]  # type: ignore[dict-item]
    text = csv_text(rows)
    # Without a byte-order mark, Excel reads anything beyond ASCII in the local code page.
    return text if text.isascii() else f"\ufeff{text}"


def as_json(outcome: Recorded) -> str:
    """The plan's JSON."""
    return one_per_line(outcome.to_dict())


def one_per_line(record: Mapping[str, Any]) -> str:
    """JSON with a line for each entry of a list, which is easy to edit."""
    fields = (f'  "{key}": {_listed(value)}' for key, value in record.items())
    return "{\n" + ",\n".join(fields) + "\n}\n"


def _listed(value: object) -> str:
    if isinstance(value, list) and value:
        lines = map(json.dumps, value)
        return "[\n    " + ",\n    ".join(lines) + "\n  ]"
    return json.dumps(value)
