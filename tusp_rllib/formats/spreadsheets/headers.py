"""Finding a table's header, and its columns, among titles and in any spelling."""

import re
from collections.abc import Mapping, Sequence
from itertools import islice
from typing import NamedTuple

from tusp_rllib.errors import InputError
from tusp_rllib.formats.spreadsheets.cells import Line, Lines

_HEADER_WITHIN = 100


class Columns(NamedTuple):
    """The columns that a kind of table may have."""

    spellings: Mapping[str, Sequence[str]]
    """For each column: in lower case, without spaces or punctuation, the surest first."""
    required: Sequence[str]

    def find(self, cells: Sequence[str]) -> dict[str, list[int]]:
        """Per column, the positions of the cells that hold its surest spelling."""
        words = list(map(_word, cells))
        positions = {}
        for column, spellings in self.spellings.items():
            present = [spelling for spelling in spellings if spelling in words]
            if present:
                positions[column] = [i for i, word in enumerate(words) if word == present[0]]
        return positions


class Header(NamedTuple):
    """A table's header or, if columns are `missing`, the row that comes nearest to being one."""

    line: Line
    positions: dict[str, list[int]]
    missing: Sequence[str]
    above: Sequence[Line]


def find_header(lines: Lines, columns: Columns) -> Header:
    """Read up to the header, so that the table's rows remain in `lines`."""
    above: list[Line] = []
    nearest = Header(line=Line(0, []), positions={}, missing=columns.required, above=above)
    try:
        for line in islice(lines, _HEADER_WITHIN):
            positions = columns.find(line.cells)
            missing = [column for column in columns.required if column not in positions]
            header = Header(line=line, positions=positions, missing=missing, above=above)
            if not missing:
                return header
            above.append(line)
            if len(positions) > len(nearest.positions):
                nearest = header
    except InputError:
        pass  # With the wrong separator, quotes look broken.
    return nearest


def _word(cell: str) -> str:
    """`Time (hh:mm)` is `time`, and `Train no.` is `trainno`."""
    without_brackets = re.sub(r"[(\[].*", "", cell)
    return re.sub(r"[\W_]+", "", without_brackets).casefold()
