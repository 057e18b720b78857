"""Tables as people save them: CSV, TSV or xlsx, with titles above and gaps between the rows."""

import logging
import re
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import NamedTuple

from tusp_rllib.errors import InputError
from tusp_rllib.formats.files import decode, read_bytes
from tusp_rllib.formats.limits import TABLE_MEGABYTES
from tusp_rllib.formats.spreadsheets.cells import LIKE_A_TIME, Lines, has_digit
from tusp_rllib.formats.spreadsheets.delimited import SEPARATORS, delimited_lines
from tusp_rllib.formats.spreadsheets.headers import Columns, Header, find_header
from tusp_rllib.formats.spreadsheets.workbooks import is_workbook, read_sheets

logger = logging.getLogger(__name__)


class Row(NamedTuple):
    """A row of a table, with its cells by column."""

    place: str
    """The file and row, to start a message with."""
    cells: dict[str, str]


def read_table(path: Path, columns: Columns, most_rows: int) -> list[Row]:
    """The rows of the one table in a file that has the required columns."""
    return parse_table(read_bytes(path, TABLE_MEGABYTES), path, columns, most_rows)


def parse_table(data: bytes, path: Path, columns: Columns, most_rows: int) -> list[Row]:
    """As `read_table`, for a file that has been read already."""
    workbook = is_workbook(data, path)
    # The table is in one of the sheets, or shows with one of the separators.
    if workbook:
        readings = read_sheets(data, path)
    else:
        text = decode(data, path)
        readings = {separator: delimited_lines(text, separator, path) for separator in SEPARATORS}
    headers = {name: find_header(lines, columns) for name, lines in readings.items()}
    usable = [name for name, header in headers.items() if not header.missing]
    if not usable:
        raise InputError(f"{path}: {_why_no_header(headers, columns)}")
    if workbook and len(usable) > 1:
        raise InputError(f"{path}: the sheets {', '.join(usable)} all hold a table; keep one")
    header = headers[usable[0]]
    for line in header.above:
        if len(line.filled) >= len(columns.required) and has_digit(line.cells):
            logger.warning(
                "%s, row %d: skipped, since it stands above the header", path, line.number
            )
    return _rows(readings[usable[0]], header, path, most_rows, workbook)


def _why_no_header(headers: Mapping[str, Header], columns: Columns) -> str:
    lacks = (header.missing for header in headers.values())
    missing = min(lacks, key=len, default=columns.required)
    return (
        f"no header row with the columns {_titles(columns.required)} was found;"
        f" missing: {_titles(missing)}"
    )


def _titles(columns: Iterable[str]) -> str:
    return ", ".join(map(str.title, columns))


def _rows(lines: Lines, header: Header, path: Path, most_rows: int, workbook: bool) -> list[Row]:
    for column, positions in header.positions.items():
        if len(positions) > 1:
            raise InputError(f"{path}: the header has the column {column.title()} twice")
    width = len(header.line.cells)
    rows = []
    widest = 0
    for line in lines:
        place = f"{path}, row {line.number}"
        if not line.filled or line.filled == header.line.filled:  # Printouts repeat their header.
            continue
        if _is_remark(line.filled):
            logger.warning("%s: skipped as a remark: %.60s", place, line.filled[0])
            continue
        if not workbook and any(line.cells[width:]):
            raise InputError(
                f"{place}: more cells than the header; quote a cell that holds a separator"
            )
        widest = max(widest, len(line.cells))
        padded = line.cells + [""] * (width - len(line.cells))
        cells = {column: padded[position] for column, [position] in header.positions.items()}
        rows.append(Row(place=place, cells=cells))
        if len(rows) > most_rows:
            raise InputError(f"{place}: more than the limit of {most_rows:,} rows")
    if rows:
        _check_header_ends(header, widest, path)
    return rows


def _check_header_ends(header: Header, widest: int, path: Path) -> None:
    """A row whose line break is lost looks like more columns, which no other row reaches."""
    tail = header.line.cells[widest - 1 :]
    if sum(map(bool, tail[1:])) > 1 and has_digit(tail):
        doubt = f"{path}, row {header.line.number}: the header seems to run on into a row"
        if any(re.search(r"\d[:.uh]?\d\d", cell) for cell in tail):
            raise InputError(f"{doubt}; start that row on a new line")
        logger.warning("%s, which is skipped", doubt)  # No time: it may be 'Note 1, Note 2'.


def _is_remark(filled: list[str]) -> bool:
    """A comment, a heading or a total, but nothing that could be the rest of a damaged row."""
    first = filled[0]
    alone = len(filled) == 1
    if first.startswith("# ") or (alone and first.startswith("#")):
        return True
    if len(filled) <= 2 and re.match(r"(sub)?totaa?l\b", first, re.IGNORECASE):
        return True
    words_or_a_rule = re.match(r"[^\W\d]{3}\D* \D{3}|[-=_*]{3}", first)
    row_with_other_separators = LIKE_A_TIME.search(first) and re.search("[,;\t|].*[,;\t|]", first)
    return bool(alone and words_or_a_rule and not row_with_other_separators)
