"""A timetable with tasks, as a night on a yard with routes. See docs/timetables.md."""

import logging
from collections.abc import Mapping

from tusp_rllib.errors import InputError, at
from tusp_rllib.formats.servicing.clock import Clock
from tusp_rllib.formats.servicing.tasks import parse_tasks
from tusp_rllib.formats.servicing.ways import Gateway, gateway_named, gateways
from tusp_rllib.formats.timetable.fitting import no_length, on_tracks, types_of, written_lengths
from tusp_rllib.formats.timetable.model import Entry, Timetable
from tusp_rllib.formats.timetable.unit_types import unit_type
from tusp_rllib.formats.tors.scenarios import MOST_UNITS, OPEN_END
from tusp_rllib.formats.words import track_meant
from tusp_rllib.servicing.fleet import FLEET
from tusp_rllib.servicing.model import A, Night, Train, Unit, UnitType, Yard

_TO_PREPARE = 3600
"""With standing trains, the night begins this long before its first event."""
_CARRIAGE_METRES = 25

logger = logging.getLogger(__name__)


def night_of(timetable: Timetable, yard: Yard) -> tuple[Night, Clock]:
    """The night, and the clock that shows its seconds as the timetable's times."""
    _refuse_too_many(timetable)
    types = _types(timetable, yard)
    ways = _gateways(timetable, yard)
    way_tracks = {gateway.track for gateway in ways}
    parking = {
        track.name: track.length
        for track in yard.tracks
        if track.parking and track.id not in way_tracks
    }
    timetable = on_tracks(timetable, parking, lambda name: types[name].length)
    zero = timetable.entries[0].seconds - (_TO_PREPARE if timetable.standing else 0)

    standing = [
        _standing_train(entry, _units(entry, types, yard), yard, ways[0], position)
        for position, entry in enumerate(timetable.standing)
    ]
    trains: dict[str, list[Train]] = {"arrival": [], "departure": []}
    for entry, gateway in zip(timetable.entries, ways, strict=True):
        train = Train(
            id=entry.train,
            time=entry.seconds - zero,
            track=gateway.track,
            end=gateway.end,
            units=_from_a_to_b(_units(entry, types, yard), gateway.end),
        )
        trains[entry.kind].append(train)
    night = Night(
        yard=yard,
        start=0,
        end=timetable.entries[-1].seconds - zero + OPEN_END,
        arrivals=tuple(trains["arrival"]),
        departures=tuple(trains["departure"]),
        standing=tuple(sorted(standing, key=lambda train: train.rank)),
        others_stay=True,
    )
    return night, Clock(zero=zero, dated=timetable.shows_dates, counts_on=timetable.counts_days)


def _refuse_too_many(timetable: Timetable) -> None:
    units = departures = 0
    for entry in (*timetable.standing, *timetable.entries):
        if entry.kind == "departure":
            departures += 1
        else:
            units += len(entry.units)
        if max(units, departures) > MOST_UNITS:
            raise InputError(f"{entry.place}: more than the limit of {MOST_UNITS} units")


def _types(timetable: Timetable, yard: Yard) -> dict[str, UnitType]:
    """By name: from the yard's file, the Dutch fleet, or else the timetable's Length."""
    known = FLEET | {unit_type(own.name): own for own in yard.unit_types}
    places = types_of(timetable)
    types = {name: known[unit_type(name)] for name in places if unit_type(name) in known}
    for name, metres in written_lengths(timetable, places.keys() - types, "metres").items():
        carriages = max(1, round(metres / _CARRIAGE_METRES))
        types[name] = UnitType(name=name, carriages=carriages, length=max(1, round(metres * 1000)))
    unknown = {name: place for name, place in places.items() if name not in types}
    if unknown:
        raise no_length(unknown, "metres")
    return types


def _gateways(timetable: Timetable, yard: Yard) -> list[Gateway]:
    """For each event: the one that it names, or else the yard's entry."""
    known = gateways(yard) if any(entry.gateway for entry in timetable.entries) else {}
    ways = []
    for entry in timetable.entries:
        with at(entry.place):
            if not entry.gateway and not yard.entries:
                raise InputError("the yard names no 'entry', so every train needs its Gateway")
            ways.append(
                gateway_named(entry.gateway, known) if entry.gateway else Gateway(*yard.gateway)
            )
    return ways


def _standing_train(
    entry: Entry, units: tuple[Unit, ...], yard: Yard, first_way: Gateway, position: int
) -> Train:
    with at(entry.place):
        track = _track(yard, entry.track)
    gateway = Gateway(*yard.gateway) if yard.entries else first_way
    way_out = yard.end_facing(track, gateway.track)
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
    ids = {track.name: track.id for track in yard.tracks}
    name = track_meant(written, ids)
    if name not in ids:
        cause = f"the yard has no track '{written}'" if written else "its Track is missing"
        raise InputError(f"a standing train needs a track, and {cause}")
    return ids[name]


def _units(entry: Entry, types: Mapping[str, UnitType], yard: Yard) -> tuple[Unit, ...]:
    leaves = entry.kind == "departure"
    if leaves and any(entry.tasks):
        logger.warning("%s: tasks are read only from arrivals and standing trains", entry.place)
    units = []
    for name, unit_id, written in zip(entry.units, entry.unit_ids, entry.tasks, strict=True):
        with at(entry.place):
            tasks = () if leaves else parse_tasks(written, types[name], yard)
        units.append(Unit(id=unit_id, type=types[name], tasks=tasks))
    return tuple(units)
