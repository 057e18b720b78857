"""The reader of workbooks fills the rectangle up to the farthest cell, so that is measured first.

A file of a few kilobytes could otherwise ask for gigabytes.
"""

import io
import re
from pathlib import Path
from xml.etree.ElementTree import iterparse

from tusp_rllib.errors import InputError
from tusp_rllib.formats.limits import MOST_CELLS

# The column and the row of a cell that holds something.
_CELL_ADDRESS = re.compile(rb"""\br=["']([A-Z]{1,3})(\d+)["'][^>]*(?<!/)>""")
_ODS_TABLE = "{urn:oasis:names:tc:opendocument:xmlns:table:1.0}"


def check_xlsx_size(sheet: bytes, path: Path) -> None:
    """Refuse a sheet's XML if its cells lie too far apart."""
    addresses = _CELL_ADDRESS.findall(sheet)
    rows = max((int(row) for _, row in addresses), default=0)
    columns = max((_column_number(letters) for letters, _ in addresses), default=0)
    check_span(rows * columns, path)


def check_ods_size(content: bytes, path: Path) -> None:
    """Likewise. Rows and cells may be repeated, and empty ones at the end cost nothing."""
    row = column = widest = 0
    row_is_filled = False
    for _, element in iterparse(io.BytesIO(content)):
        tag = element.tag.removeprefix(_ODS_TABLE)
        if tag in ("table-cell", "covered-table-cell"):
            column += int(element.get(f"{_ODS_TABLE}number-columns-repeated", 1))
            if len(element) or any(key.endswith("value-type") for key in element.attrib):
                widest = max(widest, column)
                row_is_filled = True
        elif tag == "table-row":
            row += int(element.get(f"{_ODS_TABLE}number-rows-repeated", 1))
            if row_is_filled:
                check_span(row * widest, path)
            column = 0
            row_is_filled = False
            element.clear()
        elif tag == "table":
            row = widest = 0


def check_span(cells: int, path: Path) -> None:
    """Refuse a sheet whose rectangle has too many cells."""
    if cells > MOST_CELLS:
        raise InputError(f"{path}: a sheet spans more than the limit of {MOST_CELLS:,} cells")


def _column_number(letters: bytes) -> int:
    """A is 1, and AA is 27."""
    number = 0
    for letter in letters:
        number = 26 * number + letter - ord("A") + 1
    return number
