"""What the readers of CSV and of workbooks share."""

import re
from collections.abc import Iterator
from typing import NamedTuple

LIKE_A_TIME = re.compile(r"\d[:.uh]\d\d")
UNCALCULATED = "#UNCALCULATED"
"""In place of a formula that has no value."""


class Line(NamedTuple):
    """A row of a sheet that holds something, before it is known what its cells mean."""

    number: int
    """As a spreadsheet shows it, from 1."""
    cells: list[str]
    hidden: bool = False

    @property
    def filled(self) -> list[str]:
        """The cells that are not empty."""
        return [cell for cell in self.cells if cell]

    def padded(self, width: int) -> list[str]:
        """The cells, with empty ones added up to `width`."""
        return self.cells + [""] * (width - len(self.cells))


Lines = Iterator[Line]


def has_digit(cells: list[str]) -> bool:
    """Whether the cells could be data, as opposed to titles."""
    return any(re.search(r"\d", cell) for cell in cells)
