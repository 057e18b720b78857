"""Which unit is which: the ids of those that come, and the departures that ask for them."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import count

from tusp_rllib.assumptions import assume
from tusp_rllib.errors import InputError, at
from tusp_rllib.formats.limits import MOST_UNITS_COUPLED
from tusp_rllib.formats.timetable.model import Entry
from tusp_rllib.formats.timetable.rows import Draft
from tusp_rllib.formats.words import folded

_NOT_NUMBERS = "If that column holds no unit numbers, leave it unread with --columns Units="


def with_keys(drafts: Sequence[Draft]) -> list[Draft]:
    """As `unit_ids`, what tells a unit before the rows are in order: its number, or its row."""
    type_of_key: dict[str, str] = {}
    for entry in (draft.entry for draft in drafts if draft.entry.kind != "departure"):
        type_of_key |= zip(map(folded, entry.unit_numbers), entry.units, strict=True)
    keyed = []
    for draft in drafts:
        entry = draft.entry
        keys = [folded(number) for number in entry.unit_numbers]
        if entry.kind != "departure" or draft.is_of_row_before:
            keys = [key or f"{entry.place}, unit {index}" for index, key in enumerate(keys)]
        # A departure that names its units need not repeat their types.
        units = [
            unit or type_of_key.get(key, "") for unit, key in zip(entry.units, keys, strict=True)
        ]
        keyed.append(draft._replace(entry=replace(entry, units=tuple(units), unit_ids=tuple(keys))))
    return keyed


def is_in_stock(entries: Sequence[Entry]) -> bool:
    """Whether, in this order, every unit is in the yard before it leaves."""
    stock: Counter[tuple[str, str]] = Counter()
    for entry in entries:
        goods = [("type", unit) for unit in entry.units]
        goods += [("unit", key) for key in entry.unit_ids if key]
        if entry.kind == "departure":
            stock.subtract(goods)
        else:
            stock.update(goods)
        if any(stock[good] < 0 for good in goods):
            return False
    return True


def with_ids(entries: Sequence[Entry]) -> list[Entry]:
    """Entries in order of time, with ids in place of their keys."""
    yard = _UnitsInYard({number for entry in entries for number in entry.unit_numbers})
    identified = []
    for entry in entries:
        move = yard.leave if entry.kind == "departure" else yard.enter
        with at(entry.place):
            ids = tuple(map(move, entry.unit_ids, entry.unit_numbers, entry.units))
        identified.append(replace(entry, unit_ids=ids))
    return identified


class _UnitsInYard:
    def __init__(self, numbers: set[str]) -> None:
        self._spare_ids: Iterator[str] = (str(n) for n in count(1) if str(n) not in numbers)
        self._present: dict[str, tuple[str, str]] = {}
        self._visits: Counter[str] = Counter()

    def enter(self, key: str, number: str, unit_type: str) -> str:
        """The unit's id: its number, like `2401 (2)` if it has been here before."""
        if key in self._present:
            raise InputError(f"unit {number} is in the yard already. {_NOT_NUMBERS}")
        self._visits[key] += 1
        unit_id = number or next(self._spare_ids)
        if self._visits[key] > 1:
            unit_id += f" ({self._visits[key]})"
        self._present[key] = unit_id, unit_type
        return unit_id

    def leave(self, key: str, number: str, unit_type: str) -> str:
        if not key:
            return ""
        if key not in self._present and not number:
            raise InputError("the train leaves before it arrives")
        if key not in self._present:
            raise InputError(f"unit {number} must leave, but is not in the yard. {_NOT_NUMBERS}")
        unit_id, came_as = self._present.pop(key)
        if unit_type != came_as:
            raise InputError(f"unit {number} leaves as {unit_type}, but came as {came_as}")
        return unit_id


def coupled(entries: Sequence[Entry]) -> list[Entry]:
    """Rows for the same train at the same time are its units, in the order of the rows."""
    _refuse_repeats(entries)
    trains: dict[object, Entry] = {}
    for index, entry in enumerate(entries):
        key = (entry.train, entry.kind, entry.seconds) if entry.train else index
        trains[key] = _joined(trains[key], entry) if key in trains else entry
    return list(trains.values())


def _refuse_repeats(entries: Sequence[Entry]) -> None:
    rows: dict[str, list[Entry]] = {}
    for entry in entries:
        rows.setdefault(entry.place, []).append(entry)
    seen = set()
    for events in rows.values():
        first = events[0]
        said = tuple(replace(entry, place="", unit_ids=(), track="") for entry in events)
        if first.train and said in seen:
            raise InputError(f"{first.place}: {first} is listed twice; join coupled units with +")
        seen.add(said)


def _joined(front: Entry, back: Entry) -> Entry:
    if len(front.units + back.units) > MOST_UNITS_COUPLED:
        raise InputError(
            f"{back.place}: more than the limit of {MOST_UNITS_COUPLED} units in one train"
        )
    if not any(back.unit_numbers):
        assume(f"{back.place}: taken to be coupled behind {front}.")
    return replace(
        front,
        units=front.units + back.units,
        unit_ids=front.unit_ids + back.unit_ids,
        unit_numbers=front.unit_numbers + back.unit_numbers,
        tasks=front.tasks + back.tasks,
        gateway=front.gateway or back.gateway,
    )
