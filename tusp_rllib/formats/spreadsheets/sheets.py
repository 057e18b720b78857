"""Tables as people save them: CSV, TSV or xlsx, with titles above and gaps between the rows."""

import csv
import io
import logging
import re
from collections.abc import Mapping, Sequence
from itertools import islice
from pathlib import Path
from typing import NamedTuple

from tusp_rllib.errors import InputError
from tusp_rllib.formats.files import decode, read_bytes
from tusp_rllib.formats.spreadsheets.cells import Lines, tidy
from tusp_rllib.formats.spreadsheets.workbooks import read_sheets

MOST_MEGABYTES = 10
_HEADER_WITHIN = 100
_SEPARATORS = ",;\t|"
_CLOCK = re.compile(r"\d[:.uh]\d\d")

logger = logging.getLogger(__name__)


class Row(NamedTuple):
    place: str
    """The file and row, to start a message with."""
    cells: dict[str, str]


class Columns(NamedTuple):
    names: Mapping[str, Sequence[str]]
    """Each column's spellings, in lower case, the surest first."""
    required: Sequence[str]

    def find(self, cells: Sequence[str]) -> dict[str, list[int]]:
        """Per column, the cells that hold its surest spelling."""
        words = [re.sub(r"[\W_]+", "", re.sub(r"[(\[].*", "", cell)).casefold() for cell in cells]
        surest = {
            key: next((s for s in names if s in words), None) for key, names in self.names.items()
        }
        return {
            key: [i for i, w in enumerate(words) if w == name]
            for key, name in surest.items()
            if name
        }


class Header(NamedTuple):
    found: dict[str, list[int]]
    cells: Sequence[str] = ()
    number: int = 0
    above: Sequence[tuple[int, list[str]]] = ()


def read_table(path: Path, columns: Columns, most_rows: int) -> list[Row]:
    data = read_bytes(path, MOST_MEGABYTES)
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError(f"{path}: an old or protected Excel file; save it as plain xlsx or CSV")
    if spreadsheet := data.startswith(b"PK\x03\x04"):
        readings = read_sheets(data, path)
    else:
        text = decode(data, path)
        readings = {separator: _csv_lines(text, separator, path) for separator in _SEPARATORS}
    headers = {name: _header(lines, columns) for name, lines in readings.items()}
    lacking = {
        name: [c for c in columns.required if c not in header.found]
        for name, header in headers.items()
    }
    if not (usable := [name for name in readings if not lacking[name]]):
        missing = min(lacking.values(), key=len, default=columns.required)
        raise InputError(
            f"{path}: no header row with the columns {', '.join(map(str.title, columns.required))}"
            f" was found; missing: {', '.join(map(str.title, missing))}"
        )
    if spreadsheet and len(usable) > 1:
        raise InputError(f"{path}: the sheets {', '.join(usable)} all hold a table; keep one")
    header = headers[usable[0]]
    for number, cells in header.above:
        if sum(map(bool, cells)) >= len(columns.required) and _has_digit(cells):
            logger.warning("%s, row %d: skipped, since it stands above the header", path, number)
    return _rows(readings[usable[0]], header, path, most_rows, spreadsheet)


def _has_digit(cells: Sequence[str]) -> bool:
    return any(re.search(r"\d", cell) for cell in cells)


def _header(lines: Lines, columns: Columns) -> Header:
    """Read up to the header. If there is none, give the row that comes nearest."""
    nearest: dict[str, list[int]] = {}
    above: list[tuple[int, list[str]]] = []
    try:
        for number, cells in islice(lines, _HEADER_WITHIN):
            if (found := columns.find(cells)).keys() >= set(columns.required):
                return Header(found, cells, number, above)
            above.append((number, cells))
            nearest = max(nearest, found, key=len)
    except InputError:
        pass  # With the wrong separator, quotes look broken.
    return Header(nearest)


def _rows(lines: Lines, head: Header, path: Path, most: int, spreadsheet: bool) -> list[Row]:
    found, header = head.found, head.cells
    for key, places in found.items():
        if len(places) > 1:
            raise InputError(f"{path}: the header has the column {key.title()} twice")
    rows, widest = [], 0
    for number, cells in lines:
        place, filled = f"{path}, row {number}", [cell for cell in cells if cell]
        if not filled or filled == [cell for cell in header if cell]:
            continue
        if _is_remark(filled):
            logger.warning("%s: skipped as a remark: %.60s", place, filled[0])
            continue
        if not spreadsheet and any(cells[len(header) :]):
            raise InputError(
                f"{place}: more cells than the header; quote a cell that holds a separator"
            )
        widest = max(widest, len(cells))
        cells += [""] * (len(header) - len(cells))
        rows.append(Row(place, {key: cells[index] for key, [index] in found.items()}))
        if len(rows) > most:
            raise InputError(f"{place}: more than the limit of {most:,} rows")
    if rows:
        _check_header_ends(head, widest, path)
    return rows


def _check_header_ends(header: Header, widest: int, path: Path) -> None:
    """A row whose line break is lost looks like more columns, which no other row reaches."""
    tail = header.cells[widest - 1 :]
    if sum(map(bool, tail[1:])) > 1 and _has_digit(tail):
        doubt = f"{path}, row {header.number}: the header seems to run on into a row"
        if any(re.search(r"\d[:.uh]?\d\d", cell) for cell in tail):
            raise InputError(f"{doubt}; start that row on a new line")
        logger.warning("%s, which is skipped", doubt)  # No time: it may be 'Note 1, Note 2'.


def _is_remark(filled: list[str]) -> bool:
    """A comment, a heading or a total, but nothing that could be the rest of a damaged row."""
    if filled[0].startswith("# ") or (len(filled) == 1 and filled[0].startswith("#")):
        return True
    if len(filled) <= 2 and re.match(r"(sub)?totaa?l\b", filled[0], re.IGNORECASE):
        return True
    wordy = len(filled) == 1 and re.match(r"[^\W\d]{3}\D* \D{3}|[-=_*]{3}", filled[0])
    return bool(wordy) and not (
        _CLOCK.search(filled[0]) and re.search("[,;\t|].*[,;\t|]", filled[0])
    )


def _csv_lines(text: str, separator: str, path: Path) -> Lines:
    # Spaces after a closing quote are common, and are the only fault that is let through.
    text = re.sub(rf'(?m)" +(?={re.escape(separator)}|$)', '"', text)
    reader = csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True, strict=True)
    number = 0
    try:
        for number, cells in enumerate(reader, 1):
            if any(
                re.search(rf"\n(.*{re.escape(separator)}){{2}}", c) and _CLOCK.search(c)
                for c in cells
            ):
                raise csv.Error("a quote runs on into the next row")
            if any(cells):
                yield number, list(map(tidy, cells))
    except csv.Error as error:
        raise InputError(
            f"{path}, row {number + 1}: broken quotes at or just before it: {error}"
        ) from None
