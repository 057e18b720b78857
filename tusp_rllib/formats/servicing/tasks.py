"""The Tasks of a timetable, such as `cleaning; check 20`. See docs/timetables.md."""

import re
from difflib import get_close_matches
from typing import NamedTuple

from tusp_rllib.assumptions import assume
from tusp_rllib.errors import InputError
from tusp_rllib.formats.words import plain, says_nothing
from tusp_rllib.servicing.fleet import CLEANING, MECHANIC, WASHING, usual_seconds
from tusp_rllib.servicing.model import Task, UnitType, Yard
from tusp_rllib.settings import unknown

_SPELLINGS = {
    CLEANING: "cleaning, clean, interior cleaning, interior clean, internal clean, reiniging,"
    " reinigen, schoonmaak, schoonmaken, inwendige reiniging, reinigung, innenreinigung, nettoyage,"
    " nettoyage interieur, menage",
    WASHING: "washing, wash, exterior wash, external wash, wassen, was, wasstraat, uitwendige"
    " reiniging, wasche, waesche, waschen, aussenreinigung, aussenwasche, lavage",
    MECHANIC: "mechanic, check, inspection, repair, exam, controle, inspectie, reparatie,"
    " kontrolle, inspektion, prufung, pruefung, nachschau, reparatur, visite, verification,"
    " reparation",
}
_SEPARATOR = re.compile(r"[;,+&/]| (?:and|en|und|et) ")
_ENGLISH = ("cleaning", "washing", "check")
_OPTIONAL = re.compile(r" ?(?:\?|\(?\b(?:optional|optioneel|optionnel|facultatif)\b\)?)")
_MINUTES = re.compile(r"[ :=(]*(?:(?P<minutes>\d{1,4}) ?(?:min\w*\.?|m|')?\)?)?$")


class _Meaning(NamedTuple):
    task: str
    """As the yard's facilities call it."""
    usual_seconds: int | None
    """In the Netherlands, for want of a facility's `minutes`."""


def parse_tasks(written: str, unit_type: UnitType, yard: Yard) -> tuple[Task, ...]:
    """The tasks of one unit. Those without minutes take what is usual for its type."""
    meanings = _meanings(unit_type, yard)
    # A yard's own name for a task may hold a separator, so those are matched first.
    own = sorted(map(re.escape, filter(_SEPARATOR.search, meanings)), key=len, reverse=True)
    text = "|".join([*own, f"(?!{_SEPARATOR.pattern})."])
    parts = re.findall(f"(?s)(?:{_SEPARATOR.pattern})*((?:{text})*)", plain(written))
    tasks = (part.strip() for part in parts)
    return tuple(_task(task, meanings, unit_type, yard) for task in tasks if not says_nothing(task))


def _meanings(unit_type: UnitType, yard: Yard) -> dict[str, _Meaning]:
    """By spelling: the usual tasks, under the yard's names for them, and the yard's other tasks."""
    offered = {plain(task): task for task in yard.tasks}
    meanings: dict[str, _Meaning] = {}
    for usual, listed in _SPELLINGS.items():
        spellings = [*listed.split(", "), plain(usual)]
        task = next((offered[spelling] for spelling in spellings if spelling in offered), usual)
        meaning = _Meaning(task=task, usual_seconds=usual_seconds(usual, unit_type.name))
        meanings |= dict.fromkeys(spellings, meaning)
    for spelling, task in offered.items():
        meanings.setdefault(spelling, _Meaning(task=task, usual_seconds=None))
    return meanings


def _task(written: str, meanings: dict[str, _Meaning], unit_type: UnitType, yard: Yard) -> Task:
    written, optional = _OPTIONAL.subn("", written)
    name = written
    minutes = None
    # A task's own name may end in a number.
    if written not in meanings and (ending := _MINUTES.search(written)):
        name = written[: ending.start()]
        minutes = ending["minutes"]
    if name not in meanings:
        tasks = dict.fromkeys(meaning.task for meaning in meanings.values())
        choices = meanings if get_close_matches(name, meanings) else [*_ENGLISH, *tasks]
        raise InputError(unknown("task", name or written, choices))
    seconds = 60 * int(minutes) if minutes else _usual_seconds(meanings[name], unit_type, yard)
    if not seconds:
        raise InputError(f"give the minutes that the task takes, as in '{name} 20'")
    return Task(name=meanings[name].task, seconds=seconds, optional=bool(optional))


def _usual_seconds(meaning: _Meaning, unit_type: UnitType, yard: Yard) -> int | None:
    task, seconds = meaning
    given = {each.usual_seconds for each in yard.facilities if task in each.tasks} - {0}
    if len(given) > 1:
        assume(f"The task {task} takes {max(given) / 60:g} min, as at the slowest facility for it.")
    elif seconds and not given:
        assume(
            f"The task {task} takes {seconds // 60} min for type {unit_type.name} where the"
            " timetable gives no minutes, since its facility has no 'minutes' either."
        )
    return max(given, default=seconds)
