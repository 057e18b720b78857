"""The visible sheets of an xlsx, xls or ods file, as rows of text."""

import datetime
import io
import re
import zipfile
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from tusp_rllib.errors import InputError
from tusp_rllib.formats.limits import MEGABYTE, UNPACKED_MEGABYTES
from tusp_rllib.formats.spreadsheets.cells import Line, Lines, tidy
from tusp_rllib.formats.spreadsheets.sizes import check_ods_size, check_span, check_xlsx_size

_ZIP_START = b"PK\x03\x04"
_OLD_OFFICE_START = b"\xd0\xcf\x11\xe0"
_ERROR_CELL = re.compile(rb'(<(?:\w+:)?c [^>]*?)\bt="e"')
_HALF_A_SECOND = datetime.timedelta(seconds=0.5)


def is_workbook(data: bytes) -> bool:
    """By its content, whatever the file's name."""
    return data.startswith((_ZIP_START, _OLD_OFFICE_START))


def read_sheets(data: bytes, path: Path) -> dict[str, Lines]:
    """The rows of each visible sheet, by its name."""
    import python_calamine as calamine

    try:
        if data.startswith(_ZIP_START):
            data = _checked_archive(data, path)
        book = calamine.CalamineWorkbook.from_filelike(io.BytesIO(data))
        sheets = {
            sheet.name: _values(book.get_sheet_by_name(sheet.name), path)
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
    return {name: _sheet_lines(rows) for name, rows in sheets.items()}


def _checked_archive(data: bytes, path: Path) -> bytes:
    """The xlsx or ods file, if it is small enough to read, with its failed formulas as text."""
    archive = zipfile.ZipFile(io.BytesIO(data))
    if not {"xl/workbook.xml", "content.xml"} & set(archive.namelist()):
        raise InputError(f"{path}: not a spreadsheet; save it as xlsx, ods or CSV")
    if sum(member.file_size for member in archive.infolist()) > UNPACKED_MEGABYTES * MEGABYTE:
        raise InputError(f"{path}: unpacked, larger than the limit of {UNPACKED_MEGABYTES} MB")
    rewritten = io.BytesIO()
    with zipfile.ZipFile(rewritten, "w") as copy:
        for name in dict.fromkeys(archive.namelist()):
            content = archive.read(name)  # Which also verifies its checksum.
            if name == "content.xml":
                check_ods_size(content, path)
            else:
                check_xlsx_size(content, path)
            # The reader gives #REF! as an empty cell, which would mean that a train stays.
            copy.writestr(name, _ERROR_CELL.sub(rb'\1t="str"', content))
    return rewritten.getvalue()


def _values(sheet: Any, path: Path) -> list[list[object]]:
    """A cell that is merged over several rows holds for each of them."""
    last_row, last_column = sheet.end or (0, 0)
    check_span(last_row * last_column, path)
    rows: list[list[object]] = sheet.to_python(skip_empty_area=False)
    for (top, column), (bottom, _) in sheet.merged_cell_ranges or ():
        for row in rows[top + 1 : bottom + 1]:
            if column < len(row) and any(row):
                row[column] = rows[top][column]
    return rows


def _sheet_lines(rows: Sequence[Sequence[object]]) -> Lines:
    timed_columns = {
        column
        for row in rows
        for column, value in enumerate(row)
        if isinstance(value, datetime.datetime)
    }
    for number, row in enumerate(rows, 1):
        if any(value != "" for value in row):
            cells = [
                _cell_text(value, timed=column in timed_columns) for column, value in enumerate(row)
            ]
            yield Line(number=number, cells=cells)


def _cell_text(value: object, *, timed: bool) -> str:
    """The reader gives midnight as a bare date; in a `timed` column, it gets its time back."""
    if value == "":
        return ""
    if timed and type(value) is datetime.date:
        value = datetime.datetime.combine(value, datetime.time.min)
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
