"""CSV and its kin, as rows of text."""

import csv
import io
import re
from pathlib import Path

from tusp_rllib.errors import InputError
from tusp_rllib.formats.spreadsheets.cells import LIKE_A_TIME, Line, Lines
from tusp_rllib.formats.words import tidy

SEPARATORS = ",;\t|"


def delimited_lines(text: str, separator: str, path: Path) -> Lines:
    """The rows of the text, if that is its separator. Broken quotes raise an InputError."""
    # Spaces after a closing quote are common, and are the only fault that is let through.
    text = re.sub(rf'(?m)" +(?={re.escape(separator)}|$)', '"', text)
    reader = csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True, strict=True)
    number = 0
    try:
        for number, cells in enumerate(reader, 1):
            if any(_holds_a_row(cell, separator) for cell in cells):
                raise csv.Error("a quote runs on into the next row")
            if any(cells):
                yield Line(number=number, cells=list(map(tidy, cells)))
    except csv.Error as error:
        raise InputError(
            f"{path}, row {number + 1}: broken quotes at or just before it: {error}"
        ) from None


def _holds_a_row(cell: str, separator: str) -> bool:
    """Two stray quotes make one cell of all that lies between them."""
    has_columns = re.search(rf"\n(.*{re.escape(separator)}){{2}}", cell)
    return bool(has_columns and LIKE_A_TIME.search(cell))
