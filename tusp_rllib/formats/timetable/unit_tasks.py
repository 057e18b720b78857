"""Which of a coupled train's units a Tasks cell is about. See docs/timetables.md."""

import re
from collections.abc import Sequence

from tusp_rllib.assumptions import assume
from tusp_rllib.errors import InputError
from tusp_rllib.formats.timetable.unit_types import unit_type
from tusp_rllib.formats.words import folded, says_nothing

_BY_POSITION = re.compile(r"\||(?<!\b[nN])/")  # But not the one in n/a.
_BETWEEN_TASKS = re.compile(r"[;,+&|]|/(?=[^/:]*:)")
_LABELLED = re.compile(r"(?P<label>[^:]*\d[^:]*):(?P<task> *(?:[^\d ].*)?)")


def tasks_per_unit(
    written: str, units: Sequence[str], numbers: Sequence[str], place: str
) -> tuple[str, ...]:
    """`cleaning` is for every unit, `cleaning | -` for the first, `2401: cleaning` for that one."""
    if says_nothing(written):
        return ("",) * len(units)
    tasks = [task.strip() for task in _BETWEEN_TASKS.split(written)]
    if any(map(_LABELLED.fullmatch, tasks)):
        return _by_label(tasks, units, numbers)
    lists = _BY_POSITION.split(written)
    if len(lists) == len(units) > 1:
        return tuple(map(_or_none, lists))
    if "|" in written:
        raise InputError(
            f"the Tasks '{written:.60}' are for {len(lists)} units, but the train has {len(units)}"
        )
    lists = written.split("+")
    if len(lists) == len(units) > 1:
        if any(says_nothing(text.strip()) for text in lists):
            return tuple(map(_or_none, lists))
        assume(
            f"{place}: every unit gets all of '{written:.60}'; write | between the tasks of"
            " one and the next."
        )
    return (written,) * len(units)


def _or_none(text: str) -> str:
    return "" if says_nothing(text.strip()) else text.strip()


def _by_label(
    tasks: Sequence[str], units: Sequence[str], numbers: Sequence[str]
) -> tuple[str, ...]:
    """A label holds until the next one. Tasks before the first are for every unit."""
    lists: list[list[str]] = [[] for _ in units]
    meant = list(range(len(units)))
    for task in tasks:
        if labelled := _LABELLED.fullmatch(task):
            meant = _units_meant(labelled["label"].strip(), units, numbers)
            task = labelled["task"]
        for position in meant:
            lists[position].append(_or_none(task))
    return tuple("; ".join(filter(None, own)) for own in lists)


def _units_meant(label: str, units: Sequence[str], numbers: Sequence[str]) -> list[int]:
    """By number, by type, or by position from 1."""
    bare = folded(label).removeprefix("unit")
    positions = range(len(units))
    meant = (
        [at for at in positions if folded(numbers[at]) in (bare, folded(label))]
        or [at for at in positions if units[at] and unit_type(units[at]) == unit_type(label)]
        or [at for at in positions if bare == str(at + 1)]
    )
    if not meant:
        raise InputError(
            f"the Tasks name '{label:.40}', which is not the number, type or position of a unit in"
            " this train"
        )
    return meant
