"""The visible sheets of an xlsx file, as rows of text."""

import datetime
import io
import re
import zipfile
from collections.abc import Sequence
from pathlib import Path

from tusp_rllib.errors import InputError
from tusp_rllib.formats.files import MEGABYTE
from tusp_rllib.formats.spreadsheets.cells import Lines, tidy

_MOST_UNPACKED = 50 * MEGABYTE
_MOST_CELLS = 5_000_000


def read_sheets(data: bytes, path: Path) -> dict[str, Lines]:
    from python_calamine import CalamineWorkbook, SheetVisibleEnum

    try:
        _check_size(zipfile.ZipFile(io.BytesIO(data)), path)
        book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        names = [it.name for it in book.sheets_metadata if it.visible == SheetVisibleEnum.Visible]
        sheets = {
            name: book.get_sheet_by_name(name).to_python(skip_empty_area=False) for name in names
        }
    except (InputError, KeyboardInterrupt):
        raise
    except BaseException as error:  # The reader's panics are no Exceptions.
        raise InputError(f"{path}: a damaged xlsx file: {error}") from None
    return {name: _sheet_lines(rows) for name, rows in sheets.items()}


def _sheet_lines(rows: Sequence[Sequence[object]]) -> Lines:
    timed = {i for row in rows for i, it in enumerate(row) if isinstance(it, datetime.datetime)}
    for number, row in enumerate(rows, 1):
        if any(row):
            yield number, [_cell_text(it, timed=i in timed) for i, it in enumerate(row)]


def _check_size(archive: zipfile.ZipFile, path: Path) -> None:
    """The reader fills the whole rectangle up to the farthest cell."""
    if "xl/workbook.xml" not in archive.namelist():
        raise InputError(f"{path}: not an xlsx file; save it as xlsx or CSV")
    if sum(entry.file_size for entry in archive.infolist()) > _MOST_UNPACKED:
        raise InputError(
            f"{path}: unpacked, larger than the limit of {_MOST_UNPACKED // MEGABYTE} MB"
        )
    for name in archive.namelist():
        content = archive.read(name)  # Which also verifies its checksum.
        cells = re.findall(rb"""\br=["']([A-Z]{1,3})(\d+)["'][^>]*(?<!/)>""", content)
        rows = max((int(row) for _, row in cells), default=0)
        columns = max(
            (sum(26**i * (c - 64) for i, c in enumerate(it[::-1])) for it, _ in cells), default=0
        )
        if rows * columns > _MOST_CELLS:
            raise InputError(f"{path}: a sheet spans more than the limit of {_MOST_CELLS:,} cells")


def _cell_text(value: object, *, timed: bool) -> str:
    """The reader gives midnight as a bare date; in a `timed` column, it gets its time back."""
    if timed and type(value) is datetime.date:
        value = datetime.datetime.combine(value, datetime.time.min)
    half_second = datetime.timedelta(seconds=0.5)  # Spreadsheets store times as inexact fractions.
    if isinstance(value, datetime.time):
        value = datetime.datetime.combine(datetime.date.min, value) - datetime.datetime.min
    if isinstance(value, datetime.timedelta):
        minutes, seconds = divmod(round(value.total_seconds()), 60)
        return f"{minutes // 60}:{minutes % 60:02}:{seconds:02}"
    if isinstance(value, datetime.datetime):
        return (value + half_second).isoformat(" ", "seconds")
    if isinstance(value, float) and value.is_integer():
        value = int(value)
    return tidy(str(value))
