"""A timetable with a row per train, which holds its arrival and its departure."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

from tusp_rllib.assumptions import assume
from tusp_rllib.errors import at
from tusp_rllib.formats.spreadsheets.tables import Row, Table
from tusp_rllib.formats.timetable.columns import SIDED, SIDES, means_no_time
from tusp_rllib.formats.timetable.model import UNKNOWN_TRACK, Entry, Kind, Timetable
from tusp_rllib.formats.timetable.rows import Draft, entry_of
from tusp_rllib.formats.timetable.unit_types import TypeNames
from tusp_rllib.formats.words import folded, says_nothing


def with_sides(table: Table) -> Table:
    """A column that is there twice, as in `Train, Arrival, Train, Departure`, gets its sides."""
    positions = dict(table.header.positions)
    from_the_left = sorted(SIDES, key=positions.__getitem__)
    for column in SIDED:
        if len(positions.get(column, ())) == len(SIDES):
            for side, position in zip(from_the_left, positions.pop(column), strict=True):
                positions[f"{side}_{column}"] = [position]
    return table.with_positions(positions)


def drafts_per_train(rows: Sequence[Row], types: TypeNames) -> list[Draft]:
    """Each row's train comes or stands there, and then leaves if the row says when."""
    trains = []
    for row in rows:
        with at(row.place):
            trains.append((_draft(row, "arrival", types), _draft(row, "departure", types)))
    if any(
        coming and going and coming.entry.units != going.entry.units for coming, going in trains
    ):
        # Two lists side by side, whose rows have nothing to do with each other.
        return [draft for train in trains for draft in train if draft]

    spare = _Spare(trains)
    drafts = []
    for row, (coming, going) in zip(rows, trains, strict=True):
        if not coming and going and spare.forms(going.entry):
            drafts.append(going)
            continue
        drafts.append(coming or _standing(row, types))
        if going:
            no_tasks = ("",) * len(going.entry.units)
            entry = replace(going.entry, track="", tasks=no_tasks)
            drafts.append(going._replace(entry=entry, is_of_row_before=True))
    return drafts


def drafts_per_block(rows: Sequence[Row], types: TypeNames) -> list[Draft]:
    """Each row is a day's work, for any units of its type: they leave, and then come back."""
    drafts = []
    for row in rows:
        row.cells["train"] = row.cells.get("train") or row.cells["block"]
        with at(row.place):
            going, coming = _draft(row, "departure", types), _draft(row, "arrival", types)
        if going:
            no_tasks = ("",) * len(going.entry.units)
            date = going.date or row.cells.get("date", "")
            drafts.append(
                going._replace(entry=replace(going.entry, track="", tasks=no_tasks), date=date)
            )
        if coming:
            date = row.cells.get("arrival_date", "") if going else coming.date
            drafts.append(coming._replace(is_of_row_before=bool(going), date=date))
    return drafts


def with_stock_for_blocks(timetable: Timetable) -> Timetable:
    """With the fewest units in the yard at the start that can work the blocks."""
    stock = Counter[str]()
    standing = []
    for entry in timetable.entries:
        lacking = []
        for index, unit in enumerate(entry.units):
            key = entry.unit_ids[index] if entry.unit_numbers[index] else unit
            stock[key] += 1 if entry.kind == "arrival" else -1
            if stock[key] < 0:
                stock[key] = 0
                lacking.append(index)
        if lacking:
            standing.append(
                replace(
                    entry,
                    kind="standing",
                    track=UNKNOWN_TRACK,
                    units=tuple(entry.units[index] for index in lacking),
                    unit_ids=tuple(
                        entry.unit_ids[index] or f"{entry.place}, spare {index}"
                        for index in lacking
                    ),
                    unit_numbers=tuple(entry.unit_numbers[index] for index in lacking),
                    tasks=("",) * len(lacking),
                    lengths=entry.lengths * (len(lacking) == len(entry.units)),
                )
            )
    units = sum(len(entry.units) for entry in standing)
    assume(f"Each row is a block that leaves and comes back. The blocks need {units} units.")
    return replace(timetable, standing=tuple(standing))


class _Spare:
    """What arrives without a departure of its own, and so can form a train without an arrival."""

    def __init__(self, trains: Sequence[tuple[Draft | None, Draft | None]]) -> None:
        staying = [coming.entry for coming, going in trains if coming and not going]
        self._types = Counter(unit for entry in staying for unit in entry.units)
        self._numbers = {folded(number) for entry in staying for number in entry.unit_numbers}
        self._all_have_tracks = all(entry.track for entry in staying)

    def forms(self, departure: Entry) -> bool:
        """Take the departure's units, if they are here and it does not stand on a track itself."""
        if any(departure.unit_numbers):
            return all(
                folded(number) in self._numbers for number in departure.unit_numbers if number
            )
        wanted = Counter(departure.units)
        if wanted - self._types or (departure.track and not self._all_have_tracks):
            return False
        self._types -= wanted
        return True


def _draft(row: Row, side: Kind, types: TypeNames) -> Draft | None:
    time = row.cells[side]
    if not _is_time(time):
        return None
    cells = _cells_of(row, side)
    # A date for the whole row is that of its first event.
    shares_date = side == "departure" and _is_time(row.cells["arrival"])
    date = row.cells.get(f"{side}_date") or ("" if shares_date else row.cells.get("date", ""))
    return Draft(entry=entry_of(row._replace(cells=cells), side, types), time=time, date=date)


def _is_time(cell: str) -> bool:
    return not says_nothing(cell) and not means_no_time(cell)


def _standing(row: Row, types: TypeNames) -> Draft:
    with at(row.place):
        entry = entry_of(row._replace(cells=_cells_of(row, "arrival")), "standing", types)
    track = UNKNOWN_TRACK if says_nothing(entry.track) else entry.track
    return Draft(entry=replace(entry, track=track))


def _cells_of(row: Row, side: Kind) -> dict[str, str]:
    """The row as one side sees it. A side without its own name or type takes the other's."""
    cells = dict(row.cells)
    for column in SIDED:
        cells[column] = row.cells.get(f"{side}_{column}") or row.cells.get(column, "")
    for column in ("train", "type"):
        for other in SIDES:
            cells[column] = cells[column] or row.cells.get(f"{other}_{column}", "")
    return cells
