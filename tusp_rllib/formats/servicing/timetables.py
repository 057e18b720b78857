"""A timetable with tasks, as a night on a yard with routes. See docs/formats.md."""

import logging
import re
from typing import Any

from tusp_rllib.errors import InputError
from tusp_rllib.formats.timetable.reading import Entry, Timetable, at
from tusp_rllib.formats.timetable.unit_types import unit_type
from tusp_rllib.formats.tors.scenarios import MOST_UNITS, OPEN_END
from tusp_rllib.servicing.fleet import CLEANING, FLEET, MECHANIC, WASHING, usual_seconds
from tusp_rllib.servicing.model import A, Night, Task, Train, Unit, UnitType, Yard
from tusp_rllib.settings import unknown

_TO_PREPARE = 3600
"""With standing trains, the night begins this long before its first event."""
_SPELLINGS = {
    CLEANING: "cleaning, clean, interior cleaning, reiniging, reinigen, schoonmaak, schoonmaken",
    WASHING: "washing, wash, wassen, was, wasstraat",
    MECHANIC: "mechanic, check, inspection, repair, controle, inspectie, reparatie",
}
_NOTHING = ("", "-", "none", "geen", "no", "nee", "n/a", "nvt", "n.v.t.")
_TASK = re.compile(r"(.*?)[ :=(]*(?:(\d{1,4}) ?(?:min\w*\.?|m|')?\)?)?")

logger = logging.getLogger(__name__)


def night_of(table: Timetable, yard: Yard) -> tuple[Night, int]:
    """The night, and the timetable's second at which it starts."""
    if yard.entry is None:
        raise InputError(
            "--yard: it names no 'entry', so it takes a TORS scenario and no timetable"
        )
    types = FLEET | {unit_type(kind.name): kind for kind in yard.unit_types}
    zero = table.entries[0].seconds - _TO_PREPARE * bool(table.standing)
    gateway, way_out = yard.gateway
    trains: dict[str, list[Train]] = {"standing": [], "arrival": [], "departure": []}
    numbered = 0
    for entry in (*table.standing, *table.entries):
        with at(entry.place):
            track, end, time = gateway, way_out, entry.seconds - zero
            if entry.kind == "standing":
                track, time = _track(yard, entry.track), 0
                end = yard.end_facing(track, gateway)
            names = enumerate(entry.units, numbered + 1)
            units = [_unit(entry, _type(name, types), yard, number) for number, name in names]
            numbered += len(units) * (entry.kind != "departure")
            rank = len(trains["standing"]) * (1 if end == A else -1) * (entry.kind == "standing")
            along = tuple(units if end == A else units[::-1])
            trains[entry.kind].append(Train(entry.train, time, track, end, along, rank))
            if max(numbered, len(trains["departure"])) > MOST_UNITS:
                raise InputError(f"more than the limit of {MOST_UNITS} units")
    standing = tuple(sorted(trains["standing"], key=lambda train: train.rank))
    end = table.entries[-1].seconds - zero + OPEN_END
    arrivals, departures = tuple(trains["arrival"]), tuple(trains["departure"])
    return Night(yard, 0, end, arrivals, departures, standing, others_stay=True), zero


def _track(yard: Yard, written: str) -> int:
    names = {track.name.casefold(): track.id for track in yard.tracks}
    if (name := re.sub(r"^(track|spoor) ", "", written.casefold())) not in names:
        cause = f"the yard has no track '{written}'" if written else "its Track is missing"
        raise InputError(f"a standing train needs a track, and {cause}")
    return names[name]


def _type(name: str, types: dict[str, UnitType]) -> UnitType:
    if name not in types:
        raise InputError(f"unknown unit type {name}; list it under unit_types in a yard file")
    return types[name]


def _unit(entry: Entry, kind: UnitType, yard: Yard, number: int) -> Unit:
    written = [it.strip() for it in re.split(r"[;,+&]| and | en ", entry.tasks.casefold())]
    tasks = tuple(_task(it, kind, yard) for it in written if it not in _NOTHING)
    if entry.kind != "departure":
        return Unit(str(number), kind, tasks)
    if tasks:
        logger.warning("%s: tasks are read only from arrivals and standing trains", entry.place)
    return Unit("", kind)


def _task(written: str, kind: UnitType, yard: Yard) -> Task:
    own = {task.casefold(): task for task in yard.tasks}
    known = dict[str, Any]()
    for task, spellings in _SPELLINGS.items():
        names = [*spellings.split(", "), task.casefold()]
        offered = next((own[name] for name in names if name in own), task)
        known |= dict.fromkeys(names, (offered, usual_seconds(task, kind.name)))
    known |= {name: (task, None) for name, task in own.items() if name not in known}
    name, minutes = (written, None) if written in known else _TASK.fullmatch(written).groups()  # type: ignore[union-attr]
    if name not in known:
        raise InputError(unknown("task", name or written, known))
    task, seconds = known[name]
    if not (seconds := 60 * int(minutes) if minutes else seconds):
        raise InputError(f"give the minutes that the task takes, as in '{name} 20'")
    return Task(task, seconds)
