"""What the readers of CSV and of xlsx share."""

import re
import unicodedata
from collections.abc import Iterator

Lines = Iterator[tuple[int, list[str]]]
"""The rows that hold something, each with its number."""


def tidy(cell: str) -> str:
    """Also undoes the ways of keeping a cell text: a leading apostrophe, and ="..."."""
    cell = re.sub("[\u200b\u200e\u200f\u2060]", "", unicodedata.normalize("NFC", cell))
    cell = " ".join(cell.split())
    return re.sub(r"""^'(?=[' ]*[=+\-@]|\d)|^="(.*)"$""", r"\1", cell)
