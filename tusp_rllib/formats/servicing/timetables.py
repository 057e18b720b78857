"""A timetable with tasks, as a night on a yard with routes. See docs/timetables.md."""

from collections.abc import Mapping
from dataclasses import replace

from tusp_rllib.assumptions import assume
from tusp_rllib.errors import InputError, at
from tusp_rllib.formats.servicing.clock import Clock
from tusp_rllib.formats.servicing.tasks import parse_tasks
from tusp_rllib.formats.servicing.ways import Gateway, gateway_named, gateways
from tusp_rllib.formats.timetable.fitting import no_length, on_tracks, types_of, written_lengths
from tusp_rllib.formats.timetable.model import UNKNOWN_TRACK, Entry, Timetable
from tusp_rllib.formats.timetable.unit_types import unit_type
from tusp_rllib.formats.tors.scenarios import MOST_UNITS, OPEN_END, note_assumed_reversals
from tusp_rllib.formats.words import says_nothing, track_meant
from tusp_rllib.servicing.fleet import FLEET, with_usual_reversal
from tusp_rllib.servicing.model import A, Night, Part, Train, Unit, UnitType, Yard, length_of
from tusp_rllib.servicing.yard.hours import work_began, worked

_TO_PREPARE = 3600
"""With standing trains, the night begins this long before its first event, or with the shift."""
_CARRIAGE_METRES = 25
_LATEST_CLOCK = 2400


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
    zero = timetable.entries[0].seconds
    if timetable.standing:
        zero = min(work_began(yard, zero), zero - _TO_PREPARE)

    standing = [
        _standing_train(entry, _units(entry, types, yard), yard, ways[0], position)
        for position, entry in enumerate(timetable.standing)
    ]
    trains: dict[str, list[Train]] = {"arrival": [], "departure": []}
    for entry, gateway in zip(timetable.entries, ways, strict=True):
        units = _from_a_to_b(_units(entry, types, yard), gateway.end)
        with at(entry.place):
            booked = _booked(entry, units, yard, gateway)
        trains[entry.kind].append(
            Train(entry.train, entry.seconds - zero, *gateway, units, booked=booked)
        )
    night = Night(
        yard=yard,
        start=0,
        end=timetable.entries[-1].seconds - zero + OPEN_END,
        arrivals=tuple(trains["arrival"]),
        departures=tuple(trains["departure"]),
        standing=tuple(sorted(standing, key=lambda train: train.rank)),
        others_stay=True,
    )
    clock = Clock(zero=zero, calendar=timetable.calendar)
    _note_windows_like_clocks(yard, clock)
    places = [entry.place for entry in timetable.entries if entry.kind == "departure"]
    return worked(_with_departures_tasks(night, places), zero), clock


def _note_windows_like_clocks(yard: Yard, clock: Clock) -> None:
    for facility in yard.facilities:
        if facility.window and facility.window[1] <= _LATEST_CLOCK:
            opens, closes = facility.window
            assume(
                f"The window of {facility.name} is in seconds, so it is open from {clock(opens)} to"
                f' {clock(closes)}. Clock times are written like ["06:00", "22:00"].'
            )


def _with_departures_tasks(night: Night, places: list[str]) -> Night:
    """A departure's tasks go to its units, if those do not depend on the plan."""
    wants = [
        (place, unit)
        for place, train in zip(places, night.departures, strict=True)
        for unit in train.units
    ]
    named = {unit.id for _, unit in wants}
    units = dict(night.units)
    for place, want in ((place, unit) for place, unit in wants if unit.tasks):
        alike = [each.tasks for _, each in wants if not each.id and each.type == want.type]
        free = [name for name in units if name not in named and units[name].type == want.type]
        if not want.id and (len(set(alike)) > 1 or len(free) > len(alike)):
            raise InputError(
                f"{place}: any of several {want.type.name} may leave in this train; give its unit's"
                " number, or put its tasks on an arrival's row"
            )
        for name in units.keys() & ([want.id] if want.id else free):
            has = {task.name for task in units[name].tasks}
            more = tuple(task for task in want.tasks if task.name not in has)
            units[name] = replace(units[name], tasks=units[name].tasks + more)

    def coming(train: Train) -> Train:
        return replace(train, units=tuple(units[unit.id] for unit in train.units))

    def leaving(train: Train) -> Train:
        return replace(train, units=tuple(replace(unit, tasks=()) for unit in train.units))

    return replace(
        night,
        arrivals=tuple(map(coming, night.arrivals)),
        standing=tuple(map(coming, night.standing)),
        departures=tuple(map(leaving, night.departures)),
    )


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
    for name, found in types.items():
        if not found.reversal and found not in yard.unit_types:
            types[name] = with_usual_reversal(found)
    note_assumed_reversals(types.values(), "'reversal' under unit_types in the yard's file")
    return types


def _gateways(timetable: Timetable, yard: Yard) -> list[Gateway]:
    """For each event: the one that it names, or else the yard's entry."""
    known = gateways(yard) if any(entry.gateway for entry in timetable.entries) else {}
    ways = []
    for entry in timetable.entries:
        with at(entry.place):
            if not entry.gateway and not yard.entries:
                raise InputError("the yard names no 'entry', so every train needs its Gateway")
            way = gateway_named(entry.gateway, known) if entry.gateway else Gateway(*yard.gateway)
            track = yard.part[way.track]
            if track.one_way == (1 - way.end if entry.kind == "arrival" else way.end):
                raise InputError(f"gateway {track.name} is one-way, and takes no {entry.kind}s")
        ways.append(way)
    return ways


def _booked(entry: Entry, units: tuple[Unit, ...], yard: Yard, gateway: Gateway) -> int | None:
    """The Track of an arrival or a departure, unless that only repeats its gateway."""
    is_blank = says_nothing(entry.track) or entry.track == UNKNOWN_TRACK
    if is_blank and all(track.name != entry.track for track in yard.tracks):
        return None
    track = _track(yard, entry.track)
    if not track.parking and track.id == gateway.track:
        return None
    if not track.parking:
        raise InputError(f"its Track {track.name} is not for parking")
    if length_of(units) > track.length:
        sizes = f"{length_of(units) / 1000:g} m long, and its Track {track.name}"
        raise InputError(f"the train is {sizes} only {track.length / 1000:g} m")
    if not track.electrified and any(unit.type.electric for unit in units):
        raise InputError(f"the train is electric, and its Track {track.name} has no wires")
    return track.id


def _standing_train(
    entry: Entry, units: tuple[Unit, ...], yard: Yard, first_way: Gateway, position: int
) -> Train:
    with at(entry.place):
        if not entry.track:
            raise InputError("a standing train needs a track, and its Track is missing")
        track = _track(yard, entry.track).id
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


def _track(yard: Yard, written: str) -> Part:
    tracks = {track.name: track for track in yard.tracks}
    name = track_meant(written, tracks)
    if name not in tracks:
        raise InputError(f"the yard has no track '{written}'")
    return tracks[name]


def _units(entry: Entry, types: Mapping[str, UnitType], yard: Yard) -> tuple[Unit, ...]:
    with at(entry.place):
        return tuple(
            Unit(id=unit_id, type=types[name], tasks=parse_tasks(written, types[name], yard))
            for name, unit_id, written in zip(entry.units, entry.unit_ids, entry.tasks, strict=True)
        )
