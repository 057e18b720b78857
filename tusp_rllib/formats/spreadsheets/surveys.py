"""What the reader of workbooks does not tell: failed formulas, hidden rows, merged cells, size.

It gives a failed formula as an empty cell, which would mean that a train stays. And it fills the
rectangle up to the farthest cell, so a file of a few kilobytes could ask for gigabytes.
"""

import io
import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path
from xml.etree.ElementTree import fromstring, iterparse
from zipfile import ZipFile

from tusp_rllib.errors import InputError
from tusp_rllib.formats.limits import MOST_CELLS
from tusp_rllib.formats.spreadsheets.cells import UNCALCULATED

_ODS = "{urn:oasis:names:tc:opendocument:xmlns:table:1.0}"
_XLSX_CELL = re.compile(rb"<(?:\w+:)?c\b([^>]*)(?<!/)>(.*?)</(?:\w+:)?c>", re.DOTALL)
_XLSX_ADDRESS = re.compile(rb"""\br=["']([A-Z]{1,3})(\d+)["']""")
_XLSX_VALUE = re.compile(rb"<(?:\w+:)?v>([^<]+)")
_XLSX_ROW = re.compile(rb"<(?:\w+:)?row\b[^>]*>")

Cell = tuple[int, int]
"""A row and a column, from 0."""


@dataclass
class Survey:
    """Of one sheet."""

    span: int = 0
    """The cells of the rectangle that holds all its values."""
    failed: dict[Cell, str] = field(default_factory=dict)
    """What is shown in place of a formula's value."""
    hidden: set[int] = field(default_factory=set)
    merged: list[tuple[Cell, Cell]] = field(default_factory=list)


def surveys_of(workbook: ZipFile | bytes, path: Path) -> dict[str, Survey]:
    """By the name of the sheet. Refuses a workbook whose sheets span too many cells."""
    if isinstance(workbook, bytes):
        sheets = _xls(workbook)
    else:
        sheets = _ods(workbook) if "content.xml" in workbook.namelist() else _xlsx(workbook)
    surveys = {}
    cells = 0
    for name, survey in sheets:
        surveys[name] = survey
        cells += survey.span
        if cells > MOST_CELLS:
            raise InputError(f"{path}: its sheets span more than the limit of {MOST_CELLS:,} cells")
    return surveys


def _xlsx(archive: ZipFile) -> Iterator[tuple[str, Survey]]:
    book = archive.read("xl/workbook.xml")
    # A program that cannot calculate stores 0, and asks whoever opens the file to do it.
    awaits_calculation = re.search(rb"""fullCalcOnLoad=["'](1|true)""", book)
    links = fromstring(archive.read("xl/_rels/workbook.xml.rels"))
    targets = {link.get("Id"): link.get("Target", "") for link in links}
    for sheet in fromstring(book).iterfind(".//{*}sheet"):
        [link] = (value for key, value in sheet.items() if key.endswith("}id"))
        xml = archive.read(f"xl/{targets[link].removeprefix('/').removeprefix('xl/')}")
        survey = Survey()
        rows = columns = 0
        for attributes, body in _XLSX_CELL.findall(xml):
            if not (address := _XLSX_ADDRESS.search(attributes)):
                continue
            row, column = int(address[2]), _column_number(address[1])
            rows, columns = max(rows, row), max(columns, column)
            value = found[1] if (found := _XLSX_VALUE.search(body)) else b""
            is_missing = not value and b"str" not in attributes
            if re.search(rb"""\bt=["']e["']""", attributes):
                survey.failed[row - 1, column - 1] = value.decode()
            elif re.search(rb"<(\w+:)?f\b", body) and (
                is_missing or (awaits_calculation and value == b"0")
            ):
                survey.failed[row - 1, column - 1] = UNCALCULATED
        for tag in _XLSX_ROW.findall(xml):
            if re.search(rb"""\bhidden=["'](1|true)""", tag):
                survey.hidden.update(int(row) - 1 for row in re.findall(rb"""\br=["'](\d+)""", tag))
        survey.span = rows * columns
        yield sheet.get("name", ""), survey


def _column_number(letters: bytes) -> int:
    """A is 1, and AA is 27."""
    number = 0
    for letter in letters:
        number = 26 * number + letter - ord("A") + 1
    return number


def _ods(archive: ZipFile) -> Iterator[tuple[str, Survey]]:
    """Rows and cells may be repeated, and empty ones at the end cost nothing."""
    survey = Survey()
    row = column = widest = 0
    is_filled = False
    for _, element in iterparse(io.BytesIO(archive.read("content.xml"))):
        tag = element.tag.removeprefix(_ODS)
        if tag in ("table-cell", "covered-table-cell"):
            types = [value for key, value in element.items() if key.endswith("value-type")]
            if "error" in types or (element.get(f"{_ODS}formula") and not (types or len(element))):
                survey.failed[row, column] = "".join(element.itertext()) or UNCALCULATED
            if (height := int(element.get(f"{_ODS}number-rows-spanned", 1))) > 1:
                survey.merged.append(((row, column), (row + height - 1, column)))
            column += int(element.get(f"{_ODS}number-columns-repeated", 1))
            if len(element) or types:
                widest = max(widest, column)
                is_filled = True
        elif tag == "table-row":
            repeats = int(element.get(f"{_ODS}number-rows-repeated", 1))
            if is_filled and element.get(f"{_ODS}visibility", "visible") != "visible":
                survey.hidden.add(row)
            row += repeats
            survey.span = row * widest if is_filled else survey.span
            column = 0
            is_filled = False
            element.clear()
        elif tag == "table":
            yield element.get(f"{_ODS}name", ""), survey
            survey = Survey()
            row = widest = 0


def _xls(data: bytes) -> Iterator[tuple[str, Survey]]:
    import xlrd

    book = xlrd.open_workbook(
        file_contents=data,
        formatting_info=True,
        on_demand=True,
        ragged_rows=True,
        logfile=io.StringIO(),
    )
    for sheet in map(book.sheet_by_index, range(book.nsheets)):
        hidden = {row for row, info in sheet.rowinfo_map.items() if info.hidden}
        survey = Survey(span=sheet.nrows * sheet.ncols, hidden=hidden)
        for row in range(sheet.nrows):
            for column, cell in enumerate(sheet.row(row)):
                if cell.ctype == xlrd.XL_CELL_ERROR:
                    survey.failed[row, column] = xlrd.error_text_from_code[cell.value]
                # A formula may come to "" too, but a program that calculates signs its files.
                elif (
                    cell.ctype == xlrd.XL_CELL_TEXT
                    and not cell.value
                    and book.user_name in ("", "None")
                ):
                    survey.failed[row, column] = UNCALCULATED
        yield sheet.name, survey
