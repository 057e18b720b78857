"""Sets of parking nights and their plans, one JSON line each. See docs/formats.md."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from tusp_rllib.errors import InputError, at
from tusp_rllib.formats.limits import LONGEST_TRACK, MOST_EVENTS, MOST_TRACKS, MOST_UNITS_COUPLED
from tusp_rllib.formats.night_sets import read_records
from tusp_rllib.formats.parking.yards import known_tracks, type_names
from tusp_rllib.formats.structured import JsonValue
from tusp_rllib.formats.timetable.unit_types import TypeNames
from tusp_rllib.parking.model import PAPER_YARD, Event, Night, Plan, Train, Yard
from tusp_rllib.settings import unknown
from tusp_rllib.versions import check_version

if TYPE_CHECKING:
    from tusp_rllib.parking.problem import Parking

VERSION = 1
_KEYS = ("id", "version", "capacities", "arrivals", "departures", "order", "at_start")


def read_nights(path: str | Path, yard: Yard = PAPER_YARD) -> list[Night]:
    """The nights in a file. Those that give no capacities are on `yard`."""
    return nights_of(read_records(Path(path)), Path(path), yard)


def read_episodes(path: Path, problem: "Parking") -> list[Night]:
    """A study's test nights, on its own yard if it has one, and by its rules."""
    yard = problem.the_yard()
    return read_nights(
        path,
        yard if problem.yard else PAPER_YARD.allowing(relocate=yard.relocate, combine=yard.combine),
    )


def nights_of(records: Sequence[JsonValue], path: Path, yard: Yard) -> list[Night]:
    """The nights that the lines of a set describe. One without an id gets its index."""
    types = type_names(yard)
    nights = []
    for index, record in enumerate(records):
        with at(f"{path}, line {record.line}"):
            nights.append(_night(_fields(record.value), yard, types, default_id=index))
    return nights


def night_record(night: Night, yard: Yard = PAPER_YARD) -> dict[str, Any]:
    """A night's line in a set that will be read for `yard`."""
    record: dict[str, Any] = {"id": night.id}
    if night.yard.capacities != yard.capacities:
        record["capacities"] = night.yard.capacities
    if any(night.standing):
        tracks = zip(night.yard.names, night.standing, strict=True)
        record["at_start"] = {track: units for track, units in tracks if units}
    record["arrivals"] = [event.units for event in night.events if event.arriving]
    record["departures"] = [event.units for event in night.events if not event.arriving]
    order = "".join("A" if event.arriving else "D" for event in night.events)
    if "DA" in order:
        record["order"] = order
    return record


def plan_record(night: Night, plan: Plan) -> dict[str, Any]:
    """A plan's line in the file that `tusp evaluate --plans` writes."""
    record: dict[str, Any] = {"id": night.id, "solved": plan.solved, "tracks": plan.tracks}
    if night.yard.relocate:
        record["relocations"] = [
            {"before": move.before, "from": move.source, "to": move.target}
            for move in plan.relocations
        ]
    return record


def _fields(record: Any) -> dict[str, Any]:
    if not isinstance(record, dict):
        raise InputError("a night must be a JSON object with 'arrivals' and 'departures'")
    fields = {key.strip().lower(): value for key, value in record.items() if value is not None}
    for key in fields:
        # Other keys are the user's own, unless they look like a slip that changes the night.
        if key not in _KEYS and key.startswith("capa"):
            raise InputError(unknown("key", key, _KEYS))
    check_version(fields.get("version"), VERSION)
    return fields


def _night(fields: dict[str, Any], yard: Yard, types: TypeNames, default_id: int) -> Night:
    if "capacities" in fields:
        yard = _with_capacities(yard, fields["capacities"])
    events = _events(fields, yard, types)
    night_id = fields.get("id", default_id)
    if not isinstance(night_id, int | str):
        raise InputError("'id' must be a whole number or text")
    night = Night(yard=yard, events=events, standing=_standing(fields, yard, types), id=night_id)
    arriving = Counter(night.units)
    leaving = Counter(unit for event in events if not event.arriving for unit in event.units)
    for name, count in leaving.items():
        if count > arriving[name]:
            raise InputError(f"{count} {name} must leave, but {arriving[name]} arrive")
    return night


def _events(fields: dict[str, Any], yard: Yard, types: TypeNames) -> tuple[Event, ...]:
    arrivals = _trains(fields, "arrivals", yard, types)
    departures = _trains(fields, "departures", yard, types)
    arrivals_first = "A" * len(arrivals) + "D" * len(departures)
    order = fields.get("order", arrivals_first)
    if not isinstance(order, str) or sorted(order) != list(arrivals_first):
        raise InputError("'order' must have an A per arrival and a D per departure")
    if not 0 < len(order) <= MOST_EVENTS:
        raise InputError(f"a night has from 1 to {MOST_EVENTS:,} events, not {len(order):,}")
    queues = {"A": iter(arrivals), "D": iter(departures)}
    return tuple(Event(arriving=letter == "A", units=next(queues[letter])) for letter in order)


def _standing(fields: dict[str, Any], yard: Yard, types: TypeNames) -> tuple[Train, ...]:
    written = fields.get("at_start")
    if written is None:
        return ()
    if not isinstance(written, dict):
        raise InputError('\'at_start\' must give the units per track, like {"1": ["SLT-4"]}')
    standing: dict[str, Train] = dict.fromkeys(yard.names, ())
    for track, units in zip(known_tracks(yard, written, "at_start"), written.values(), strict=True):
        if not isinstance(units, list) or not all(isinstance(unit, str) for unit in units):
            raise InputError(f"at_start: track {track} needs a list of unit types")
        standing[track] += tuple(map(types.name, units))
        if yard.train_length(standing[track]) > yard.capacities[yard.names.index(track)]:
            raise InputError(f"at_start: more stands on track {track} than it can hold")
    return tuple(standing.values())


def _with_capacities(yard: Yard, written: Any) -> Yard:
    if not isinstance(written, list) or not 0 < len(written) <= MOST_TRACKS:
        raise InputError(f"'capacities' must list from 1 to {MOST_TRACKS} tracks")
    for size in written:
        if type(size) not in (int, float) or not 0 < size <= LONGEST_TRACK or size % 1:
            raise InputError(f"a capacity is a whole, positive number of carriages, not {size!r}")
    capacities = tuple(map(int, written))
    if yard.metric:  # Its units' lengths are no use on tracks in carriages.
        return Yard(capacities=capacities, relocate=yard.relocate, combine=yard.combine)
    return replace(yard, capacities=capacities, names=())


def _trains(fields: dict[str, Any], key: str, yard: Yard, types: TypeNames) -> list[Train]:
    written = fields.get(key)
    if not isinstance(written, list):
        raise InputError(f'\'{key}\' must be a list of trains, like [["SLT-4", "SLT-6"]]')
    trains = []
    for position, units in enumerate(written, 1):
        if not isinstance(units, list) or not all(isinstance(unit, str) for unit in units):
            raise InputError(f"{key}, train {position}: a train is a list of unit types")
        if not 0 < len(units) <= MOST_UNITS_COUPLED:
            raise InputError(
                f"{key}, train {position}: a train has 1 to {MOST_UNITS_COUPLED} units"
            )
        train = tuple(map(types.name, units))
        yard.train_length(train)  # Raises if a unit's length is unknown.
        trains.append(train)
    return trains
