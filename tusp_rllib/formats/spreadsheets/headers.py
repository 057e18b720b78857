"""Finding a table's header, and its columns, among titles and in any spelling."""

import re
from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

from tusp_rllib.formats.spreadsheets.cells import Line, has_digit
from tusp_rllib.formats.words import folded, words_of

_HEADER_WITHIN = 100
# `Heure d'arrivée prévue` is `heure arrivee`.
_FILLERS = frozenset(
    "of the in planned booked scheduled plan van geplande gepland der des soll geplante planmassige"  # noqa: SIM905
    " d de du l la le prevue prevu theorique m metres meters meter ft feet s sec seconds since"
    " midnight".split()
)


@dataclass(frozen=True)
class Columns:
    """The columns that a kind of table may have."""

    spellings: Mapping[str, Sequence[str]]
    """Per column, `folded`, the surest first. A cell goes to the first column that wants it."""
    layouts: Sequence[Sequence[str]]
    """A header has all the columns of one of these."""
    own: Mapping[str, str] = field(default_factory=dict)
    """The user's header for a column, in place of the usual ones; "" to leave it unread."""
    headings: Mapping[str, Collection[str]] = field(default_factory=dict)
    """A column that a sheet's name or a heading can stand for, with the `folded` words that do."""

    def find(self, cells: Sequence[str]) -> dict[str, list[int]]:
        """Per column, the positions of the cells that hold its surest spelling."""
        ranks: dict[str, dict[int, tuple[bool, int]]] = defaultdict(dict)
        for position, cell in enumerate(cells):
            for column, rank in self._meanings(cell):
                ranks[column][position] = rank
        positions = {
            column: [position for position, cell in enumerate(cells) if _is(cell, header)]
            for column, header in self.own.items()
        }
        for column in self.spellings:
            taken = {position for found in positions.values() for position in found}
            free = {at: rank for at, rank in ranks[column].items() if at not in taken}
            if free and not positions.get(column) and self.own.get(column) != "":
                positions[column] = [at for at, rank in free.items() if rank == min(free.values())]
        return {column: found for column, found in positions.items() if found}

    def could_head(self, column: str, cells: Sequence[str]) -> list[int]:
        """The positions of all the cells that hold one of a column's spellings."""
        return [at for at, cell in enumerate(cells) if column in dict(self._meanings(cell))]

    def missing(self, present: Collection[str]) -> list[str]:
        """What the nearest layout lacks."""
        lacks = ([column for column in layout if column not in present] for layout in self.layouts)
        return min(lacks, key=len)

    def heading(self, text: str) -> dict[str, str]:
        """The cells that a heading such as `Arrivals` gives the rows below it."""
        return {column: text for column, words in self.headings.items() if folded(text) in words}

    def _meanings(self, cell: str) -> list[tuple[str, tuple[bool, int]]]:
        """The columns that a cell could head, each with a rank: lower is surer."""
        if not cell:
            return []
        for spelling, loosely in _readings(cell):
            if meanings := self._columns_of_spelling.get(spelling):
                return [(column, (loosely, rank)) for column, rank in meanings.items()]
        return []

    @cached_property
    def _columns_of_spelling(self) -> dict[str, dict[str, int]]:
        columns: dict[str, dict[str, int]] = defaultdict(dict)
        for column, spellings in self.spellings.items():
            for rank, spelling in enumerate(spellings):
                columns[spelling].setdefault(column, rank)
        return dict(columns)


class Header(NamedTuple):
    """A table's header or, if columns are `missing`, the row that comes nearest to being one."""

    line: Line
    positions: dict[str, list[int]]
    missing: Sequence[str]
    above: Sequence[Line]
    below: Sequence[Line]
    implied: dict[str, str]
    """Cells for which there is no column, but a heading or the sheet's name."""


def find_header(lines: Sequence[Line], columns: Columns, sheet: str = "") -> Header | None:
    """The first row, or pair of rows, that has all columns of a layout. None without any row."""
    candidates = []
    implied = columns.heading(sheet)
    for index, line in enumerate(lines[:_HEADER_WITHIN]):
        if len(line.filled) == 1:
            implied |= columns.heading(line.filled[0])
        heads = {1: line}
        following = lines[index + 1 : index + 2]
        if following and _could_be_stacked(line, following[0], columns):
            heads = {2: _stacked(line, following[0]), 1: line}
        for height, head in heads.items():
            positions = columns.find(head.cells)
            header = Header(
                line=head,
                positions=positions,
                missing=columns.missing({*positions, *implied}),
                above=lines[:index],
                below=lines[index + height :],
                implied={key: text for key, text in implied.items() if key not in positions},
            )
            if not header.missing:
                return header
            candidates.append(header)
    return max(candidates, key=_likeness, default=None)


def _likeness(header: Header) -> tuple[int, int]:
    return len(header.positions), len(header.line.filled)


def _readings(cell: str) -> Iterator[tuple[str, bool]]:
    """What a header may come down to, and whether words were dropped for that."""
    without_brackets = re.sub(r"[(\[].*", "", cell)
    yield folded(cell), False
    yield folded(without_brackets), False
    yield "".join(word for word in words_of(without_brackets) if word not in _FILLERS), True


def _is(cell: str, header: str) -> bool:
    return bool(header) and (folded(cell) or cell) == (folded(header) or header)


def _could_be_stacked(upper: Line, lower: Line, columns: Columns) -> bool:
    """Like `Arrival | | Departure` over `Train | Time | Train | Time`."""
    if len(upper.filled) < 2 or has_digit(lower.cells):
        return False
    found = columns.find(lower.cells)
    return bool(columns.missing(found)) and any(len(at) > 1 for at in found.values())


def _stacked(upper: Line, lower: Line) -> Line:
    """One header: a name that the lower row repeats gets the group that it stands under."""
    width = max(len(upper.cells), len(lower.cells))
    cells = []
    group = ""
    for over, cell in zip(upper.padded(width), lower.padded(width), strict=True):
        group = over or group
        repeated = cell and lower.cells.count(cell) > 1
        cells.append(f"{group} {cell}" if repeated else cell or over)
    return Line(number=lower.number, cells=cells)
