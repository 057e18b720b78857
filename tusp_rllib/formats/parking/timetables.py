"""A timetable as a night on a yard of dead-end tracks."""

from collections import Counter
from dataclasses import replace

from tusp_rllib.assumptions import assume
from tusp_rllib.errors import InputError, at
from tusp_rllib.formats.timetable.model import Entry, Timetable
from tusp_rllib.parking.model import Event, Night, Train, Yard


def night_of(timetable: Timetable, yard: Yard) -> Night:
    """The night whose n-th event is the timetable's n-th entry."""
    every_entry = (*timetable.standing, *timetable.entries)
    tasked = [entry for entry in every_entry if any(entry.tasks)]
    if tasked:
        assume(
            f"{tasked[0].place}: a yard of dead-end tracks has no facilities, so tasks are"
            " taken to be done where a train stands."
        )
    for entry in every_entry:
        with at(entry.place):
            yard.train_length(entry.units)  # Raises if a unit's length is unknown.
    named = _named_units(every_entry)
    yard = replace(yard, named_units=tuple(named.values()))
    events = tuple(
        Event(arriving=entry.kind == "arrival", units=_units(entry, named))
        for entry in timetable.entries
    )
    standing = tuple(replace(entry, units=_units(entry, named)) for entry in timetable.standing)
    return Night(yard=yard, events=events, standing=_standing(standing, yard))


def _named_units(entries: tuple[Entry, ...]) -> dict[str, tuple[str, str]]:
    """By id, the units that a departure asks for: a name of its own, and its type.

    The only unit of a type needs no name.
    """
    coming = [entry for entry in entries if entry.kind != "departure"]
    asked_for = {unit for entry in entries if entry.kind == "departure" for unit in entry.unit_ids}
    units_of_type = Counter(unit_type for entry in coming for unit_type in entry.units)
    times_used: Counter[str] = Counter()
    named = {}
    for entry in coming:
        for position, unit_id in enumerate(entry.unit_ids):
            unit_type = entry.units[position]
            if unit_id in asked_for and units_of_type[unit_type] > 1:
                name = f"{unit_type} {_origin(entry, position)}"
                times_used[name] += 1
                suffix = f" (no. {times_used[name]})" if times_used[name] > 1 else ""
                named[unit_id] = (name + suffix, unit_type)
    return named


def _origin(entry: Entry, position: int) -> str:
    if entry.unit_numbers and entry.unit_numbers[position]:
        return f"unit {entry.unit_numbers[position]}"
    if entry.train:
        return f"of train {entry.train}"
    return f"that came at {entry.time}" if entry.kind == "arrival" else f"from track {entry.track}"


def _units(entry: Entry, named: dict[str, tuple[str, str]]) -> Train:
    ids = entry.unit_ids or [""] * len(entry.units)
    return tuple(
        named[unit_id][0] if unit_id in named else unit_type
        for unit_type, unit_id in zip(entry.units, ids, strict=True)
    )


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
