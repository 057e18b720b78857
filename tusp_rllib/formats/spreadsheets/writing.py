"""Writing CSV that a spreadsheet opens safely."""

import csv
import io
from collections.abc import Iterable, Mapping, Sequence

_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")


def as_text(cell: object) -> object:
    """A leading apostrophe keeps a spreadsheet from running text as a formula."""
    risky = isinstance(cell, str) and cell.lstrip(" '").startswith(_FORMULA_STARTS)
    return f"'{cell}" if risky else cell


def csv_text(rows: Sequence[Mapping[str, object]], first: Iterable[str] = ()) -> str:
    """The columns are `first`, then all other keys in the order in which they appear."""
    columns = list(dict.fromkeys([*first, *(key for row in rows for key in row)]))
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(map(as_text, columns))
    writer.writerows([as_text(row.get(key, "")) for key in columns] for row in rows)
    return text.getvalue()
