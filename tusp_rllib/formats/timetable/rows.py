"""What one row says of a train: its units, their numbers and their tasks."""

import re
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from tusp_rllib.errors import InputError
from tusp_rllib.formats.limits import LONGEST_NAME, MOST_UNITS_COUPLED
from tusp_rllib.formats.spreadsheets.tables import Row, title
from tusp_rllib.formats.timetable.columns import TASK_COLUMNS
from tusp_rllib.formats.timetable.model import Entry, Kind
from tusp_rllib.formats.timetable.unit_tasks import tasks_per_unit
from tusp_rllib.formats.timetable.unit_types import TypeNames
from tusp_rllib.formats.words import folded, says_nothing

_ANY_UNIT = ("", "any", "tbc", "tba", "x")
_NUMBER_IN_TYPE = re.compile(r" ?\((\d[\d -]{3,})\)")
"""Like `SLT-4 (2401)`."""
_YES = ("y", "yes", "true", "j", "ja", "waar", "wahr", "o", "oui", "vrai")
_TICKS = (*_YES, *"x1\u2713\u2714\u221a")
_NO_TICKS = ("n", "0", "false", "onwaar", "falsch", "faux")
_LONGEST_DURATION = 8 * 60


class Draft(NamedTuple):
    """An entry whose time is still as written, since its day depends on the other rows."""

    entry: Entry
    time: str = ""
    date: str = ""
    is_of_row_before: bool = False
    """It ends what the draft before it began: a train's stay in the yard, or a block of work."""


def kind_of(written: str, words: Mapping[str, Kind]) -> Kind:
    """The kind of event that an Event cell names."""
    if folded(written) not in words:
        cause = f"'{written:.40}' is not an event" if written else "the Event is missing"
        hint = f", or name your word: --columns 'Arrival={written:.40}'" if written else ""
        raise InputError(f"{cause}; write arrival, departure or standing{hint}")
    return words[folded(written)]


def entry_of(row: Row, kind: Kind, types: TypeNames) -> Entry:
    """A row without its time. A departure that gives only numbers has "" for each type."""
    cells = row.cells
    for column in ("train", "track", "units", "gateway"):
        if len(cells.get(column, "")) > LONGEST_NAME:
            raise InputError(
                f"the {title(column)} is longer than the limit of {LONGEST_NAME} characters"
            )
    units, numbers = _units(cells, kind, types)
    if len(units) > MOST_UNITS_COUPLED and kind != "standing":
        raise InputError(f"more than the limit of {MOST_UNITS_COUPLED} units in one train")
    tasks = tasks_per_unit(cells.get("tasks", ""), units, numbers, row.place)
    ticked = _ticked_tasks(row)
    return Entry(
        place=row.place,
        kind=kind,
        units=units,
        train=cells.get("train", ""),
        track=cells.get("track", ""),
        unit_ids=("",) * len(units),
        unit_numbers=numbers,
        tasks=tuple("; ".join(filter(None, (own, *ticked))) for own in tasks),
        gateway="" if says_nothing(cells.get("gateway", "")) else cells["gateway"],
        lengths=tuple(cells[column] for column in ("length", "cars") if cells.get(column)),
        to=cells.get("to", ""),
    )


def _units(
    cells: Mapping[str, str], kind: Kind, types: TypeNames
) -> tuple[tuple[str, ...], tuple[str, ...]]:
    """The types and the numbers. One type stands for as many units as are numbered or counted."""
    inline = _NUMBER_IN_TYPE.findall(cells["type"])
    if inline and not cells.get("units"):
        cells = {**cells, "type": _NUMBER_IN_TYPE.sub("", cells["type"]), "units": "+".join(inline)}
    count = cells.get("count", "")
    units = _counted(types.units(cells["type"]), count) if cells["type"] else ("",)
    numbers = _numbers(cells.get("units", ""), len(units))
    if not cells["type"] and not (kind == "departure" and numbers and all(numbers)):
        raise InputError("the Type is missing")
    if len(units) == 1 and numbers:
        units *= len(numbers)
    if numbers and len(numbers) != len(units):
        raise InputError(
            f"the Type gives {len(units)} units, but '{cells['units']:.40}' numbers"
            f" {len(numbers)}; write ? for a unit without a number"
        )
    return units, numbers or ("",) * len(units)


def _counted(units: tuple[str, ...], count: str) -> tuple[str, ...]:
    if says_nothing(count) or count == str(len(units)):
        return units
    counts_carriages = units[0].endswith(f"-{count}") and count != "2"
    if len(units) > 1 or counts_carriages or not re.fullmatch(r"[1-9][0-9]?", count):
        raise InputError(
            f"'{count:.40}' is not the number of units in {'+'.join(units)}; to leave that column"
            " unread, give --columns Count="
        )
    return units * int(count)


def _numbers(written: str, expected: int) -> tuple[str, ...]:
    if says_nothing(written) or folded(written) in _ANY_UNIT:
        return ()
    if written.startswith("#") and not written[1:2].isdigit():
        raise InputError(f"'{written:.40}' is not a unit's number")
    parts: Sequence[str] = re.split(r"[+&/;|]|,(?!\d{3}$)| (?:and|en|und|et) ", written)
    # A German number such as 423 001 holds a space itself.
    spaced = re.fullmatch(r"\d{4,}(?: \d{4,})+", written)
    if len(parts) == 1 and (spaced or len(written.split()) == expected):
        parts = written.split()
    return tuple("" if folded(part) in _ANY_UNIT else part.strip() for part in parts)


def _ticked_tasks(row: Row) -> list[str]:
    tasks = []
    for task in TASK_COLUMNS:
        cell = row.cells.get(task, "")
        if cell.casefold() in _TICKS:
            tasks.append(task)
        elif says_nothing(cell) or folded(cell) in _NO_TICKS:
            continue
        elif re.fullmatch(r"\d{1,3}( ?min\w*)?", cell):
            tasks.append(f"{task} {cell}")
        elif duration := re.fullmatch(r"(\d\d?)[:h]([0-5]\d)(?::00)?", cell):
            minutes = 60 * int(duration[1]) + int(duration[2])
            if minutes > _LONGEST_DURATION:
                raise InputError(
                    f"the {title(task)} '{cell}' looks like a time of day; write a tick, or"
                    " its minutes"
                )
            tasks += [f"{task} {minutes}"] * bool(minutes)
        else:
            raise InputError(
                f"the {title(task)} '{cell:.40}' is no tick or minutes; write x or 20, or"
                f" leave that column unread with --columns {title(task)}="
            )
    return tasks
