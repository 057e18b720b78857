"""The visible sheets of an xlsx file, as rows of text."""

import datetime
import io
import re
import zipfile
from collections.abc import Sequence
from pathlib import Path

from tusp_rllib.errors import InputError
from tusp_rllib.formats.limits import MEGABYTE, MOST_CELLS, UNPACKED_MEGABYTES
from tusp_rllib.formats.spreadsheets.cells import Line, Lines, tidy

_ZIP_START = b"PK\x03\x04"
_OLD_OFFICE_START = b"\xd0\xcf\x11\xe0"
# The column and the row of a cell that holds something.
_CELL_ADDRESS = re.compile(rb"""\br=["']([A-Z]{1,3})(\d+)["'][^>]*(?<!/)>""")
_HALF_A_SECOND = datetime.timedelta(seconds=0.5)


def is_workbook(data: bytes, path: Path) -> bool:
    """By its content, whatever the file's name."""
    if data.startswith(_OLD_OFFICE_START):
        raise InputError(f"{path}: an old or protected Excel file; save it as plain xlsx or CSV")
    return data.startswith(_ZIP_START)


def read_sheets(data: bytes, path: Path) -> dict[str, Lines]:
    """The rows of each visible sheet, by its name."""
    from python_calamine import CalamineWorkbook, SheetVisibleEnum

    try:
        _check_size(zipfile.ZipFile(io.BytesIO(data)), path)
        book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        sheets = {
            sheet.name: book.get_sheet_by_name(sheet.name).to_python(skip_empty_area=False)
            for sheet in book.sheets_metadata
            if sheet.visible == SheetVisibleEnum.Visible
        }
    except (InputError, KeyboardInterrupt):
        raise
    except BaseException as error:  # The reader's panics are no Exceptions.
        raise InputError(f"{path}: a damaged xlsx file: {error}") from None
    return {name: _sheet_lines(rows) for name, rows in sheets.items()}


def _sheet_lines(rows: Sequence[Sequence[object]]) -> Lines:
    timed_columns = {
        column
        for row in rows
        for column, value in enumerate(row)
        if isinstance(value, datetime.datetime)
    }
    for number, row in enumerate(rows, 1):
        if any(row):
            cells = [
                _cell_text(value, timed=column in timed_columns) for column, value in enumerate(row)
            ]
            yield Line(number=number, cells=cells)


def _check_size(archive: zipfile.ZipFile, path: Path) -> None:
    """The reader fills the whole rectangle up to the farthest cell."""
    if "xl/workbook.xml" not in archive.namelist():
        raise InputError(f"{path}: not an xlsx file; save it as xlsx or CSV")
    if sum(member.file_size for member in archive.infolist()) > UNPACKED_MEGABYTES * MEGABYTE:
        raise InputError(f"{path}: unpacked, larger than the limit of {UNPACKED_MEGABYTES} MB")
    for name in archive.namelist():
        content = archive.read(name)  # Which also verifies its checksum.
        addresses = _CELL_ADDRESS.findall(content)
        rows = max((int(row) for _, row in addresses), default=0)
        columns = max((_column_number(letters) for letters, _ in addresses), default=0)
        if rows * columns > MOST_CELLS:
            raise InputError(f"{path}: a sheet spans more than the limit of {MOST_CELLS:,} cells")


def _column_number(letters: bytes) -> int:
    """A is 1, and AA is 27."""
    number = 0
    for letter in letters:
        number = 26 * number + letter - ord("A") + 1
    return number


def _cell_text(value: object, *, timed: bool) -> str:
    """The reader gives midnight as a bare date; in a `timed` column, it gets its time back."""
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
