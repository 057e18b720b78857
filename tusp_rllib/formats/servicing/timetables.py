"""A timetable with tasks, as a night on a yard with routes. See docs/formats.md."""

import logging
import re
from collections.abc import Iterator
from itertools import count

from tusp_rllib.errors import InputError, at
from tusp_rllib.formats.servicing.clock import Clock
from tusp_rllib.formats.servicing.tasks import parse_tasks
from tusp_rllib.formats.timetable.model import Entry, Timetable
from tusp_rllib.formats.timetable.unit_types import unit_type
from tusp_rllib.formats.tors.scenarios import MOST_UNITS, OPEN_END
from tusp_rllib.servicing.fleet import FLEET
from tusp_rllib.servicing.model import A, Night, Train, Unit, Yard

_TO_PREPARE = 3600
"""With standing trains, the night begins this long before its first event."""

logger = logging.getLogger(__name__)


def night_of(timetable: Timetable, yard: Yard) -> tuple[Night, Clock]:
    """The night, and the clock that shows its seconds as the timetable's times."""
    if yard.entry is None:
        raise InputError(
            "--yard: it names no 'entry', so it takes a TORS scenario and no timetable"
        )
    _refuse_too_many(timetable)
    zero = timetable.entries[0].seconds - (_TO_PREPARE if timetable.standing else 0)
    unit_ids = map(str, count(1))
    standing = [
        _standing_train(entry, _units(entry, yard, unit_ids), yard, position)
        for position, entry in enumerate(timetable.standing)
    ]
    trains: dict[str, list[Train]] = {"arrival": [], "departure": []}
    for entry in timetable.entries:
        units = _units(entry, yard, unit_ids)
        trains[entry.kind].append(_timed_train(entry, units, yard, zero))
    night = Night(
        yard=yard,
        start=0,
        end=timetable.entries[-1].seconds - zero + OPEN_END,
        arrivals=tuple(trains["arrival"]),
        departures=tuple(trains["departure"]),
        standing=tuple(sorted(standing, key=lambda train: train.rank)),
        others_stay=True,
    )
    return night, Clock(zero=zero, dated=timetable.shows_dates, counts_on=False)


def _refuse_too_many(timetable: Timetable) -> None:
    units = departures = 0
    for entry in (*timetable.standing, *timetable.entries):
        if entry.kind == "departure":
            departures += 1
        else:
            units += len(entry.units)
        if max(units, departures) > MOST_UNITS:
            raise InputError(f"{entry.place}: more than the limit of {MOST_UNITS} units")


def _timed_train(entry: Entry, units: tuple[Unit, ...], yard: Yard, zero: int) -> Train:
    gateway, way_out = yard.gateway
    return Train(
        id=entry.train,
        time=entry.seconds - zero,
        track=gateway,
        end=way_out,
        units=_from_a_to_b(units, way_out),
    )


def _standing_train(entry: Entry, units: tuple[Unit, ...], yard: Yard, position: int) -> Train:
    with at(entry.place):
        track = _track(yard, entry.track)
    gateway, _ = yard.gateway
    way_out = yard.end_facing(track, gateway)
    return Train(
        id=entry.train,
        time=0,
        track=track,
        end=way_out,
        units=_from_a_to_b(units, way_out),
        rank=position if way_out == A else -position,  # Earlier rows are nearer the way out.
    )


def _from_a_to_b(units: tuple[Unit, ...], way_out: int) -> tuple[Unit, ...]:
    """A timetable lists the unit nearest the way out first."""
    return units if way_out == A else units[::-1]


def _track(yard: Yard, written: str) -> int:
    ids = {track.name.casefold(): track.id for track in yard.tracks}
    name = re.sub(r"^(track|spoor) ", "", written.casefold())
    if name not in ids:
        cause = f"the yard has no track '{written}'" if written else "its Track is missing"
        raise InputError(f"a standing train needs a track, and {cause}")
    return ids[name]


def _units(entry: Entry, yard: Yard, unit_ids: Iterator[str]) -> tuple[Unit, ...]:
    """Units that enter the yard take the next ids. A departure takes any unit of a type."""
    types = FLEET | {unit_type(own.name): own for own in yard.unit_types}
    units = []
    for name in entry.units:
        with at(entry.place):
            if name not in types:
                raise InputError(
                    f"unknown unit type {name}; list it under unit_types in a yard file"
                )
            tasks = parse_tasks(entry.tasks, types[name], yard)
        if entry.kind != "departure":
            units.append(Unit(id=next(unit_ids), type=types[name], tasks=tasks))
            continue
        if tasks:
            logger.warning("%s: tasks are read only from arrivals and standing trains", entry.place)
        units.append(Unit(id="", type=types[name]))
    return tuple(units)
