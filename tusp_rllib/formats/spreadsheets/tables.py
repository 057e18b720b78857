"""Tables as people save them: CSV or a workbook, with titles above and gaps between the rows."""

import re
from collections.abc import Collection, Iterable, Mapping, Sequence
from itertools import islice
from pathlib import Path
from typing import NamedTuple

from tusp_rllib.assumptions import assume
from tusp_rllib.errors import InputError
from tusp_rllib.formats.files import decode
from tusp_rllib.formats.limits import LONGEST_CELL, MOST_COLUMNS, MOST_ROWS
from tusp_rllib.formats.spreadsheets.cells import LIKE_A_TIME, UNCALCULATED, Line, Lines, has_digit
from tusp_rllib.formats.spreadsheets.delimited import SEPARATORS, delimited_lines
from tusp_rllib.formats.spreadsheets.headers import Columns, Header, find_header
from tusp_rllib.formats.spreadsheets.workbooks import is_workbook, read_sheets
from tusp_rllib.formats.words import folded
from tusp_rllib.settings import unknown

_TOTAL = re.compile(r"(sub|grand )?totaa?l\b|(zwischen)?summe\b|(ins)?gesamt\b", re.IGNORECASE)
_MEASURE = re.compile(r"[(\[].*[)\]]|[hmsu]{1,2}([:.][hmsu]{2})*|min|ft|-+", re.IGNORECASE)
_MARKUP = re.compile(r"\s*<(\?xml|!doctype|html|table|meta)", re.IGNORECASE)
_ERROR_VALUE = re.compile(r"#(N/A|N/B|NV|[A-Z/0]{3,9}[!?])|Err:\d{3}")
_MOST_HEADERS_SHOWN = 30
_ROWS_TO_GO_BY = 20


class Row(NamedTuple):
    """A row of a table, with its cells by column."""

    place: str
    """The file and row, to start a message with."""
    cells: dict[str, str]


class Table(NamedTuple):
    """A header that has been found, whose rows have yet to be read."""

    path: Path
    sheet: str | None
    """None in CSV."""
    place: str
    """The file, and the sheet if there are several."""
    header: Header
    columns: Columns
    damage: InputError | None
    """Why the lines end early."""

    @property
    def headers(self) -> dict[str, str]:
        """From left to right, each column with its header as it is written."""
        positions = sorted(self.header.positions.items(), key=lambda column: column[1])
        return {column: self.header.line.cells[found[0]] for column, found in positions}

    @property
    def headers_found(self) -> str:
        """The header row in words, for a refusal."""
        line = self.header.line
        shown = ", ".join(f"'{cell:.40}'" for cell in line.filled[:_MOST_HEADERS_SHOWN])
        sheet = f" of sheet '{self.sheet}'" if self.sheet else ""
        return f"Row {line.number}{sheet} has the headers {shown}"

    def with_positions(self, positions: dict[str, list[int]]) -> "Table":
        """The table with other meanings for its cells."""
        return self._replace(header=self.header._replace(positions=positions))

    def where(self, wanted: Mapping[str, Collection[str]]) -> "Table":
        """Only the rows that hold one of these values under each of these headers."""
        header = self.header
        lines = header.below
        for name, values in wanted.items():
            found = [
                at for at, cell in enumerate(header.line.cells) if folded(cell) == folded(name)
            ]
            if not (found := found or header.positions.get(folded(name), [])):
                raise InputError(
                    f"--where: {self.place} has no column '{name}'. {self.headers_found}"
                )
            held = dict.fromkeys(line.padded(found[0] + 1)[found[0]] for line in header.below)
            for value in values:
                if folded(value) not in map(folded, held):
                    raise InputError(
                        f"--where: {self.place}: {unknown(name, value, filter(None, held))}"
                    )
            # A row that leaves the cell empty holds for all.
            kept = {"", *map(folded, values)}
            lines = [line for line in lines if folded(line.padded(found[0] + 1)[found[0]]) in kept]
        return self._replace(header=header._replace(below=lines))

    def rows(self) -> list[Row]:
        """The rows below the header, without remarks and totals."""
        _check_header(self)
        rows = _rows(self)
        if self.damage:
            raise self.damage
        return rows


def find_tables(data: bytes, path: Path, columns: Columns) -> list[Table]:
    """The table in a CSV file, or those in a workbook's sheets. There is at least one."""
    if is_workbook(data):
        sheets = read_sheets(data, path)
        found = [
            _table(lines, path, columns, sheet, named=len(sheets) > 1)
            for sheet, lines in sheets.items()
        ]
    else:
        text = decode(data, path)
        if _MARKUP.match(text):  # Many systems export a page and call it .xls.
            raise InputError(f"{path}: holds HTML or XML; open it and save it as xlsx or CSV")
        if re.search(rf"(?m)^(?:[^\n{SEPARATORS}]*+[{SEPARATORS}]){{{MOST_COLUMNS}}}", text):
            raise InputError(f"{path}: more than the limit of {MOST_COLUMNS:,} columns")
        separators = [separator for separator in SEPARATORS if separator in text] or [","]
        found = [_table(delimited_lines(text, mark, path), path, columns) for mark in separators]
    tables = [table for table in found if table]
    usable = [table for table in tables if not table.header.missing]
    if not usable:
        raise InputError(f"{path}: {_why_no_header(tables, columns)}")
    return usable if is_workbook(data) else usable[:1]


def only_table(tables: Sequence[Table], advice: str = "keep one") -> Table:
    """The table, if there is no other that could be meant."""
    if len(tables) > 1:
        sheets = ", ".join(str(table.sheet) for table in tables)
        raise InputError(f"{tables[0].path}: the sheets {sheets} all hold a table; {advice}")
    return tables[0]


def title(column: str) -> str:
    """A column as users know it."""
    return column.replace("_", " ").capitalize()


def _table(
    lines: Lines, path: Path, columns: Columns, sheet: str | None = None, *, named: bool = False
) -> Table | None:
    read: list[Line] = []
    damage = None
    try:
        read.extend(islice((line for line in lines if line.filled), 2 * MOST_ROWS))
    except InputError as error:  # With the wrong separator, quotes look broken.
        damage = error
    place = f"{path}, sheet '{sheet}'" if named else str(path)
    if len(read) == 2 * MOST_ROWS:  # As many remarks as rows, at the least.
        damage = InputError(f"{place}: more than the limit of {MOST_ROWS:,} rows")
    header = find_header(read, columns, sheet or "")
    if not header:
        return None
    return Table(path=path, sheet=sheet, place=place, header=header, columns=columns, damage=damage)


def _why_no_header(tables: Sequence[Table], columns: Columns) -> str:
    layouts = " or ".join(f"({_titles(layout)})" for layout in columns.layouts[:2])
    if not tables:
        return f"holds no table; it needs the columns {layouts}"
    nearest = min(
        tables, key=lambda table: (len(table.header.missing), -len(table.header.line.filled))
    )
    missing = nearest.header.missing
    return (
        f"no header row with the columns {layouts} was found; missing: {_titles(missing)}."
        f" {nearest.headers_found}. Rename them, or say which is which:"
        f" --columns '{','.join(f'{title(column)}=HEADER' for column in missing)}'"
    )


def _titles(columns: Iterable[str]) -> str:
    return ", ".join(map(title, columns))


def _check_header(table: Table) -> None:
    for column, positions in table.header.positions.items():
        if len(positions) > 1:
            raise InputError(
                f"{table.place}: the header has the column {title(column)} twice; rename one, or"
                f" choose with --columns '{title(column)}=HEADER'"
            )
    used = [position for [position] in table.header.positions.values()]

    def shapes(line: Line) -> set[tuple[int, str]]:
        """Like 9:9 for a time, and a-9 for a type."""
        cells = line.padded(len(table.header.line.cells))
        return {
            (at, re.sub(r"\d+", "9", re.sub(r"[^\W\d]+", "a", cells[at])))
            for at in used
            if cells[at]
        }

    usual = set().union(*map(shapes, table.header.below[:_ROWS_TO_GO_BY]))
    for line in table.header.above:
        alike = [shape for _, shape in shapes(line) & usual]
        if len(alike) >= min(3, len(used)) and any("9" in shape for shape in alike):
            raise InputError(
                f"{table.place}, row {line.number}: this row stands above the header; move"
                " it below, or delete it"
            )


def _rows(table: Table) -> list[Row]:
    header = table.header
    width = len(header.line.cells)
    header_words = list(map(folded, header.line.filled))
    implied = header.implied
    rows: list[Row] = []
    hidden: list[str] = []
    widest = 0
    for line in header.below:
        place = f"{table.place}, row {line.number}"
        if list(map(folded, line.filled)) == header_words:  # Printouts repeat their header.
            continue
        if implied and len(line.filled) == 1 and table.columns.heading(line.filled[0]):
            implied = table.columns.heading(line.filled[0])
            continue
        padded = line.padded(width)
        cells = {column: padded[position] for column, [position] in header.positions.items()}
        only_a_note = not any(cells.values()) and not has_digit(line.cells)
        if only_a_note or _is_remark(line.filled) or (not rows and _gives_measures(line)):
            assume(f"{place}: skipped as a remark: {line.filled[0]:.60}")
            continue
        _check_cells(cells, place)
        hidden += [str(line.number)] * line.hidden
        if table.sheet is None and any(line.cells[width:]):
            raise InputError(
                f"{place}: more cells than the header; quote a cell that holds a separator"
            )
        widest = max(widest, len(line.cells))
        rows.append(Row(place=place, cells=implied | cells))
        if len(rows) > MOST_ROWS:
            raise InputError(f"{place}: more than the limit of {MOST_ROWS:,} rows")
    if rows:
        _check_header_ends(header, widest, table.path)
    if hidden:
        assume(f"{table.place}: hidden rows count too, which here are: row {', '.join(hidden)}.")
    return rows


def _check_cells(cells: Mapping[str, str], place: str) -> None:
    for column, cell in cells.items():
        if len(cell) > LONGEST_CELL and column != "about":
            cause = f"longer than the limit of {LONGEST_CELL:,} characters"
        elif cell == UNCALCULATED:
            cause = "a formula that was never calculated; open the workbook and save it"
        elif _ERROR_VALUE.fullmatch(cell):
            cause = f"the error value '{cell}'"
        else:
            continue
        raise InputError(f"{place}: the {title(column)} is {cause}")


def _check_header_ends(header: Header, widest: int, path: Path) -> None:
    """A row whose line break is lost looks like more columns, which no other row reaches."""
    tail = header.line.cells[widest - 1 :]
    if sum(map(bool, tail[1:])) > 1 and has_digit(tail):
        doubt = f"{path}, row {header.line.number}: the header seems to run on into a row"
        if any(re.search(r"\d[:.uh]?\d\d", cell) for cell in tail):
            raise InputError(f"{doubt}; start that row on a new line")
        assume(f"{doubt}, which is skipped.")  # No time: it may be 'Note 1, Note 2'.


def _is_remark(filled: list[str]) -> bool:
    """A comment, a heading or a total, but nothing that could be the rest of a damaged row."""
    first = filled[0]
    alone = len(filled) == 1
    if first.startswith("# ") or (alone and first.startswith(("#", "```"))):
        return True
    if _is_total(filled):
        return True
    words_or_a_rule = re.match(r"[^\W\d]{3}\D* \D{3}|[-=_*]{3}", first)
    row_with_other_separators = LIKE_A_TIME.search(first) and re.search("[,;\t|].*[,;\t|]", first)
    return bool(alone and words_or_a_rule and not row_with_other_separators)


def _is_total(filled: list[str]) -> bool:
    others = [cell for cell in filled if not _TOTAL.match(cell)]
    if len(others) == len(filled):
        return False
    return len(others) <= 1 or all(re.fullmatch(r"[\d.,' ]+", cell) for cell in others)


def _gives_measures(line: Line) -> bool:
    """Like `hh:mm` or `(m)` under the header."""
    return all(_MEASURE.fullmatch(cell) for cell in line.filled)
