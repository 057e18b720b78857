"""What only a whole column tells about its cells."""

import re
from collections import defaultdict
from collections.abc import Collection, Sequence

from tusp_rllib.assumptions import assume
from tusp_rllib.errors import InputError, at
from tusp_rllib.formats.lengths import parse_length, with_measure
from tusp_rllib.formats.spreadsheets.tables import Row, Table
from tusp_rllib.formats.timetable.columns import NUMBERS_OR_COUNTS, SIDES
from tusp_rllib.formats.timetable.times import is_date, weekday_of
from tusp_rllib.formats.timetable.unit_types import TypeNames
from tusp_rllib.formats.words import folded, says_nothing

_CANCELLED = re.compile(
    r"cancel+ed|canx?|caped?|opgeheven|vervallen|geannuleerd|ausfall|falltaus|storniert|supprimee?|annulee?"
)


def settled_rows(table: Table, types: TypeNames, chosen: Collection[str]) -> list[Row]:
    """The rows that count. `chosen` are the headers by which they were picked."""
    table = _with_known_types(table, types)
    headers = table.headers
    rows = [row for row in table.rows() if not _is_cancelled(row)]
    for row in rows:
        for column in {"length", "cars"} & row.cells.keys():
            measure = headers[column] if column == "length" else "cars"
            row.cells[column] = with_measure(row.cells[column], measure)
    # A Day may also hold the days on which a train runs, like Mo-Fr.
    days = _values(rows, "day")
    are_dates = all(is_date(day) or weekday_of(day) is not None for day in days)
    if days and are_dates and "date" not in headers:
        for row in rows:
            row.cells["date"] = row.cells["day"]
    for column in ("depot", "days", *["day"] * (not are_dates and "date" not in headers)):
        values = _values(rows, column)
        if len(values) > 1 and not {column, folded(headers[column])} & set(map(folded, chosen)):
            raise InputError(
                f"{table.place}: the column '{headers[column]}' holds"
                f" {', '.join(values[:5]):.200}, so"
                " this is more than one timetable; choose rows with --where"
                f" '{headers[column]}={values[0]:.40}',"
                f" or plan them all with --columns {column.capitalize()}="
            )
    if folded(headers.get("units", "")) in NUMBERS_OR_COUNTS and "units" not in table.columns.own:
        _settle_units(rows, f"{table.place}: '{headers['units']}'")
    if not any(column.endswith("type") for column in headers):
        assume(f"{table.place}: for want of a Type, trains of one length are taken to be alike.")
        for row in rows:
            row.cells["type"] = _size(row)
    else:
        _tell_lengths_apart(rows, types)
    return rows


def _values(rows: Sequence[Row], column: str) -> list[str]:
    cells = (row.cells.get(column, "") for row in rows)
    return list({folded(cell): cell for cell in cells if not says_nothing(cell)}.values())


def _is_cancelled(row: Row) -> bool:
    if is_cancelled := bool(_CANCELLED.fullmatch(folded(row.cells.get("status", "")))):
        assume(f"{row.place}: is left out, since its Status is '{row.cells['status']}'.")
    return is_cancelled


def _with_known_types(table: Table, types: TypeNames) -> Table:
    """Of several columns that could be the Type, the one whose values the yard knows."""
    header = table.header
    if "type" not in header.positions or "type" in table.columns.own:
        return table

    def known(position: int) -> int:
        cells = {line.padded(position + 1)[position] for line in header.below}
        return sum(types.knows(cell.partition("+")[0][:100]) for cell in cells)

    taken = {position for found in header.positions.values() for position in found}
    others = [at for at in table.columns.could_head("type", header.line.cells) if at not in taken]
    if not others or known(header.positions["type"][0]) or not known(max(others, key=known)):
        return table
    return table.with_positions(header.positions | {"type": [max(others, key=known)]})


def _settle_units(rows: Sequence[Row], column: str) -> None:
    """A column of 1, 2, 1, 1 counts the units, since no unit comes twice at once."""
    said = [(row.cells["units"], row.cells.get("event")) for row in rows if row.cells["units"]]
    if not said or not all(cell in ("1", "2", "3", "4") for cell, _ in said):
        return
    if len(set(said)) == len(said):
        assume(f"{column} is read as units' numbers; if it counts them, head it Quantity.")
        return
    assume(f"{column} is read as how many units there are.")
    for row in rows:
        row.cells["count"] = row.cells.pop("units")


def _size(row: Row) -> str:
    with at(row.place):
        length = parse_length(row.cells.get("length") or row.cells.get("cars", ""))
    return f"{length.amount.normalize():f} {'cars' if length.measure == 'carriages' else 'm'}"


def _tell_lengths_apart(rows: Sequence[Row], types: TypeNames) -> None:
    """Where a row holds a train's whole stay, a type that comes in several lengths is several."""
    by_type = defaultdict(list)
    for row in rows:
        name = row.cells.get("type", "")
        is_single = (
            name and not row.cells.get("count") and not row.cells.get("units", "").count("+")
        )
        with at(row.place):
            if (
                is_single
                and set(SIDES) <= row.cells.keys()
                and not types.knows(name)
                and len(TypeNames().units(name)) == 1
            ):
                by_type[folded(name)].append(row)
    for alike in by_type.values():
        sizes = [row.cells.get("length") or row.cells.get("cars", "") for row in alike]
        if len(set(sizes)) > 1 and not any(map(says_nothing, sizes)):
            for row in alike:
                row.cells["type"] += f" {_size(row)}"
