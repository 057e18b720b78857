"""The visible sheets of an xlsx, xls or ods file, as rows of text."""

import datetime
import io
import zipfile
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from tusp_rllib.errors import InputError
from tusp_rllib.formats.limits import MEGABYTE, UNPACKED_MEGABYTES
from tusp_rllib.formats.spreadsheets.cells import Line, Lines
from tusp_rllib.formats.spreadsheets.surveys import Survey, surveys_of
from tusp_rllib.formats.words import tidy

_ZIP_START = b"PK\x03\x04"
_OLD_OFFICE_START = b"\xd0\xcf\x11\xe0"
_DAY_ZERO = datetime.datetime(1899, 12, 31)
"""The reader takes 24:00 in a cell of hours and minutes for the day after this one."""
_HALF_A_SECOND = datetime.timedelta(seconds=0.5)


def is_workbook(data: bytes) -> bool:
    """By its content, whatever the file's name."""
    return data.startswith((_ZIP_START, _OLD_OFFICE_START))


def read_sheets(data: bytes, path: Path) -> dict[str, Lines]:
    """The rows of each visible sheet, by its name."""
    import python_calamine as calamine

    try:
        surveys = surveys_of(_archive(data, path) if data.startswith(_ZIP_START) else data, path)
        book = calamine.CalamineWorkbook.from_filelike(io.BytesIO(data))
        sheets = {
            sheet.name: _values(book.get_sheet_by_name(sheet.name), surveys[sheet.name])
            for sheet in book.sheets_metadata
            if sheet.visible == calamine.SheetVisibleEnum.Visible
            and sheet.typ == calamine.SheetTypeEnum.WorkSheet
        }
    except (InputError, KeyboardInterrupt):
        raise
    except BaseException as error:  # The reader's panics are no Exceptions.
        raise InputError(
            f"{path}: not a workbook that can be read, as it is damaged or has a password: {error}"
        ) from None
    return {name: _sheet_lines(rows, surveys[name].hidden) for name, rows in sheets.items()}


def _archive(data: bytes, path: Path) -> zipfile.ZipFile:
    """The xlsx or ods file, if it is whole and small enough to read."""
    archive = zipfile.ZipFile(io.BytesIO(data))
    if not {"xl/workbook.xml", "content.xml"} & set(archive.namelist()):
        raise InputError(f"{path}: not a spreadsheet; save it as xlsx, ods or CSV")
    if sum(member.file_size for member in archive.infolist()) > UNPACKED_MEGABYTES * MEGABYTE:
        raise InputError(f"{path}: unpacked, larger than the limit of {UNPACKED_MEGABYTES} MB")
    if damaged := archive.testzip():
        raise zipfile.BadZipFile(f"{damaged} fails its checksum")
    return archive


def _values(sheet: Any, survey: Survey) -> list[list[object]]:
    """A cell that is merged over several rows holds for each of them."""
    rows: list[list[object]] = sheet.to_python(skip_empty_area=False)
    for (row, column), shown in survey.failed.items():
        rows += ([] for _ in range(row + 1 - len(rows)))
        rows[row] += [""] * (column + 1 - len(rows[row]))
        rows[row][column] = shown
    for (top, column), (bottom, _) in sheet.merged_cell_ranges or survey.merged:
        for cells in rows[top + 1 : bottom + 1]:
            if column < min(len(cells), len(rows[top])) and any(cells):
                cells[column] = rows[top][column]
    return rows


def _sheet_lines(rows: Sequence[Sequence[object]], hidden: set[int]) -> Lines:
    timed_columns = {
        column
        for row in rows
        for column, value in enumerate(row)
        if isinstance(value, datetime.datetime) and value.year > 1900
    }
    for number, row in enumerate(rows, 1):
        if any(value != "" for value in row):
            cells = [
                _cell_text(value, timed=column in timed_columns) for column, value in enumerate(row)
            ]
            yield Line(number=number, cells=cells, hidden=number - 1 in hidden)


def _cell_text(value: object, *, timed: bool) -> str:
    """The reader gives midnight as a bare date; in a `timed` column, it gets its time back."""
    if value == "":
        return ""
    if type(value) is datetime.date and (timed or value.year <= 1900):
        value = datetime.datetime.combine(value, datetime.time.min)
    if isinstance(value, datetime.datetime) and value.year <= 1900:
        value -= _DAY_ZERO
    if isinstance(value, datetime.time):
        value = datetime.datetime.combine(datetime.date.min, value) - datetime.datetime.min
    # Spreadsheets store times as inexact fractions, so they are rounded to the second.
    if isinstance(value, datetime.timedelta):
        minutes, seconds = divmod(round(value.total_seconds()), 60)
        return f"{minutes // 60}:{minutes % 60:02}:{seconds:02}"
    if isinstance(value, datetime.datetime):
        return (value + _HALF_A_SECOND).isoformat(" ", "seconds")
    if isinstance(value, float) and value.is_integer():
        value = int(value)
    return tidy(str(value))
