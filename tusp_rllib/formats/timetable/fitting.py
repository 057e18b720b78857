"""What a timetable leaves open until it meets its yard: lengths, and where trains stand."""

import math
from collections.abc import Callable, Collection, Mapping
from dataclasses import replace
from decimal import Decimal
from functools import partial

from tusp_rllib.assumptions import assume
from tusp_rllib.errors import InputError, at
from tusp_rllib.formats.lengths import MOST_CARRIAGES, Measure, parse_length
from tusp_rllib.formats.timetable.model import UNKNOWN_TRACK, Entry, Timetable
from tusp_rllib.formats.words import says_nothing, track_meant


def types_of(timetable: Timetable) -> dict[str, str]:
    """Each unit type, with the place where it first appears."""
    places: dict[str, str] = {}
    for entry in (*timetable.standing, *timetable.entries):
        for unit in entry.units:
            places.setdefault(unit, entry.place)
    return places


def written_lengths(
    timetable: Timetable, wanted: Collection[str], measure: Measure
) -> dict[str, Decimal]:
    """The lengths of the wanted types, as far as trains of one type have a Length or Cars."""
    lengths: dict[str, Decimal] = {}
    for entry in (*timetable.standing, *timetable.entries):
        unit = entry.units[0]
        if unit not in wanted or set(entry.units) != {unit}:
            continue
        with at(entry.place):
            length = _unit_length(entry, measure)
            if length and abs(lengths.setdefault(unit, length) - length) > length / 50:
                raise InputError(
                    f"here one {unit} is {float(length):g} {measure} long, but earlier"
                    f" {float(lengths[unit]):g}; write coupled units like 2x {unit}, and give types"
                    " that differ their own names"
                )
    return lengths


def no_length(unknown: Mapping[str, str], measure: Measure) -> InputError:
    """Asks for the lengths of these types, which come with their places."""
    names = ", ".join(f"'{name}'" for name in list(unknown)[:10])
    what = f"length of unit type {names} is"
    if len(unknown) > 1:
        what = f"lengths of the unit types {names} are"
    column = "Length" if measure == "metres" else "Cars"
    return InputError(
        f"{next(iter(unknown.values()))}: the {what} not known. Give {measure} under unit_types in"
        f" the yard's file, or add a {column} column to the timetable"
    )


def on_tracks(
    timetable: Timetable, capacities: Mapping[str, int], length: Callable[[str], int]
) -> Timetable:
    """With standing trains on the yard's tracks. One whose track is not known is given one."""
    placed = []
    unplaced = []
    for entry in timetable.standing:
        if entry.track == UNKNOWN_TRACK and entry.track not in capacities:
            unplaced.append(entry)
        else:
            placed.append(replace(entry, track=track_meant(entry.track, capacities)))
    departures = [entry for entry in timetable.entries if entry.kind == "departure"]
    leaving = {unit: entry.seconds for entry in departures for unit in entry.unit_ids}

    def leaves(entry: Entry) -> float:
        return min(leaving.get(unit, math.inf) for unit in entry.unit_ids)

    def demerit(entry: Entry, track: str) -> tuple[bool, bool, bool, int]:
        there = [other for other in placed if other.track == track]
        units = [unit for train in (entry, *there) for unit in train.units]
        spare = capacities[track] - sum(map(length, units))
        return spare < 0, any(leaves(other) < leaves(entry) for other in there), bool(there), spare

    # Earlier rows stand nearer the exit, so each train goes in front of those that leave later.
    for entry in sorted(unplaced, key=leaves, reverse=True):
        track = min(capacities, key=partial(demerit, entry), default=UNKNOWN_TRACK)
        placed.insert(0, replace(entry, track=track))
        assume(
            f"{entry.place}: {entry.train or entry.composition} has no arrival and no"
            f" Track, so it is taken to stand on track {track}."
        )
    return replace(timetable, standing=tuple(placed))


def _unit_length(entry: Entry, measure: Measure) -> Decimal | None:
    for written in entry.lengths:
        if says_nothing(written):
            continue
        length = parse_length(written)
        guessed = "metres" if length.amount > MOST_CARRIAGES else "carriages"
        if (length.measure or guessed) == measure:
            return length.amount / len(entry.units)
    return None
