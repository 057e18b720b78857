"""A timetable as a night on a yard of dead-end tracks."""

import logging

from tusp_rllib.errors import InputError, at
from tusp_rllib.formats.timetable.model import Entry, Timetable
from tusp_rllib.parking.model import Event, Night, Train, Yard

logger = logging.getLogger(__name__)


def night_of(timetable: Timetable, yard: Yard) -> Night:
    """The night whose n-th event is the timetable's n-th entry."""
    every_entry = (*timetable.standing, *timetable.entries)
    tasked = [entry for entry in every_entry if any(entry.tasks)]
    if tasked:
        logger.warning("%s: tasks are not planned on a yard of dead-end tracks", tasked[0].place)
    for entry in every_entry:
        with at(entry.place):
            yard.train_length(entry.units)  # Raises if a unit's length is unknown.
    events = tuple(
        Event(arriving=entry.kind == "arrival", units=entry.units) for entry in timetable.entries
    )
    return Night(yard=yard, events=events, standing=_standing(timetable.standing, yard))


def _standing(entries: tuple[Entry, ...], yard: Yard) -> tuple[Train, ...]:
    units: dict[str, Train] = dict.fromkeys(yard.names, ())
    capacities = dict(zip(yard.names, yard.capacities, strict=True))
    for entry in entries:
        track = yard.track_named(entry.track)
        if track not in units:
            cause = f"the yard has no track '{track}'" if track else "its Track is missing"
            raise InputError(f"{entry.place}: a standing train needs a track, and {cause}")
        units[track] += entry.units
        if yard.train_length(units[track]) > capacities[track]:
            raise InputError(f"{entry.place}: more stands on track {track} than it can hold")
    return tuple(units.values())
