"""What the readers of CSV and of workbooks share."""

import re
import unicodedata
from collections.abc import Iterator
from typing import NamedTuple

LIKE_A_TIME = re.compile(r"\d[:.uh]\d\d")
_INVISIBLE = re.compile("[\u200b\u200e\u200f\u2060]")
_GROUPED_NUMBER = re.compile(r"\d{1,3}(?:[\xa0\u202f]\d{3})+(?:,\d+)?")
"""As a French spreadsheet shows train 5181: with a space that does not break."""
_KEPT_AS_TEXT = re.compile(r"""^'(?=[' ]*[=+\-@]|\d)|^="(.*)"$""")


class Line(NamedTuple):
    """A row of a sheet that holds something, before it is known what its cells mean."""

    number: int
    """As a spreadsheet shows it, from 1."""
    cells: list[str]

    @property
    def filled(self) -> list[str]:
        """The cells that are not empty."""
        return [cell for cell in self.cells if cell]

    def padded(self, width: int) -> list[str]:
        """The cells, with empty ones added up to `width`."""
        return self.cells + [""] * (width - len(self.cells))


Lines = Iterator[Line]


def tidy(cell: str) -> str:
    """A cell as it looks. Also undoes the ways of keeping it text: an apostrophe, and ="..."."""
    visible = _INVISIBLE.sub("", unicodedata.normalize("NFC", cell))
    if _GROUPED_NUMBER.fullmatch(visible):
        visible = "".join(visible.split())
    text = _KEPT_AS_TEXT.sub(r"\1", " ".join(visible.split()))
    # A column of whole numbers with a gap is often exported as decimals.
    return re.sub(r"^(\d+)\.0$", r"\1", text)


def has_digit(cells: list[str]) -> bool:
    """Whether the cells could be data, as opposed to titles."""
    return any(re.search(r"\d", cell) for cell in cells)
