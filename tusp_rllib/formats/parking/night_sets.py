"""Sets of parking nights and their plans, one JSON line each. See docs/formats.md."""

import json
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from tusp_rllib.errors import InputError
from tusp_rllib.formats.files import read_text
from tusp_rllib.formats.structured import parse_json_values
from tusp_rllib.formats.timetable.unit_types import unit_type
from tusp_rllib.formats.yards import LONGEST_TRACK, MOST_TRACKS
from tusp_rllib.parking.model import PAPER_YARD, Event, Night, Plan, Yard
from tusp_rllib.settings import unknown

VERSION = 1
MOST_EVENTS = 2000
MOST_UNITS_COUPLED = 10
_KEYS = ("id", "version", "capacities", "arrivals", "departures", "order")


def read_records(path: Path) -> list[tuple[int, Any]]:
    """The JSON values of a set with their lines, also if they were saved as one list."""
    values = parse_json_values(read_text(path, megabytes=200), path)
    if len(values) == 1 and isinstance(values[0][1], list):
        values = [(values[0][0], value) for value in values[0][1]]
    if not values:
        raise InputError(f"{path}: holds no nights")
    return values


def read_nights(path: Path, yard: Yard = PAPER_YARD) -> list[Night]:
    return nights_of(read_records(path), path, yard)


def read_episodes(path: Path, _: object) -> list[Night]:
    return read_nights(path)


def nights_of(records: Sequence[tuple[int, Any]], path: Path, yard: Yard) -> list[Night]:
    nights = []
    for number, (line, record) in enumerate(records):
        try:
            nights.append(_night(record, yard, number))
        except InputError as error:
            raise InputError(f"{path}, line {line}: {error}") from None
    return nights


def _night(record: Any, yard: Yard, number: int) -> Night:
    if not isinstance(record, dict):
        raise InputError("a night must be a JSON object with 'arrivals' and 'departures'")
    record = {key.strip().lower(): value for key, value in record.items() if value is not None}
    for key in record.keys() - _KEYS:
        # Other keys are the user's own, unless they look like a slip that changes the night.
        if key.startswith("capa"):
            raise InputError(unknown("key", key, _KEYS))
    if str(record.get("version", VERSION)) != str(VERSION):
        raise InputError(f"format version {record['version']!r} needs a newer tusp-rllib")
    if "capacities" in record:
        yard = _with_capacities(yard, record["capacities"])
    arrivals, departures = _trains(record, "arrivals", yard), _trains(record, "departures", yard)
    usual = "A" * len(arrivals) + "D" * len(departures)
    order = record.get("order", usual)
    if not isinstance(order, str) or sorted(order) != list(usual):
        raise InputError("'order' must have an A per arrival and a D per departure")
    if not 0 < len(order) <= MOST_EVENTS:
        raise InputError(f"a night has from 1 to {MOST_EVENTS:,} events, not {len(order):,}")
    queues = {"A": iter(arrivals), "D": iter(departures)}
    events = tuple(next(queues[letter]) for letter in order)
    if not isinstance(identity := record.get("id", number), int | str):
        raise InputError("'id' must be a whole number or text")
    night = Night(yard, events, id=identity)
    leaving = Counter(unit for event in departures for unit in event.units)
    for name in leaving - Counter(night.units):
        raise InputError(f"{leaving[name]} {name} must leave, but {night.units.count(name)} arrive")
    return night


def _with_capacities(yard: Yard, capacities: Any) -> Yard:
    if not isinstance(capacities, list) or not 0 < len(capacities) <= MOST_TRACKS:
        raise InputError(f"'capacities' must list from 1 to {MOST_TRACKS} tracks")
    for size in capacities:
        if type(size) not in (int, float) or not 0 < size <= LONGEST_TRACK or size % 1:
            raise InputError(f"a capacity is a whole, positive number of carriages, not {size!r}")
    sizes = tuple(map(int, capacities))
    return Yard(sizes) if yard.metric else replace(yard, capacities=sizes, names=())


def _trains(record: dict[str, Any], key: str, yard: Yard) -> list[Event]:
    if not isinstance(trains := record.get(key), list):
        raise InputError(f'\'{key}\' must be a list of trains, like [["SLT-4", "SLT-6"]]')
    events = []
    for number, train in enumerate(trains, 1):
        if not isinstance(train, list) or not all(isinstance(unit, str) for unit in train):
            raise InputError(f"{key}, train {number}: a train is a list of unit types")
        if not 0 < len(train) <= MOST_UNITS_COUPLED:
            raise InputError(f"{key}, train {number}: a train has 1 to {MOST_UNITS_COUPLED} units")
        units = tuple(map(unit_type, train))
        for unit in units:
            yard.length(unit)
        events.append(Event(key == "arrivals", units))
    return events


def json_lines(records: Sequence[dict[str, Any]]) -> str:
    return "".join(json.dumps(record, separators=(",", ":")) + "\n" for record in records)


def night_record(night: Night) -> dict[str, Any]:
    record: dict[str, Any] = {"id": night.id}
    if night.yard != PAPER_YARD:
        record["capacities"] = night.yard.capacities
    record["arrivals"] = [event.units for event in night.events if event.arriving]
    record["departures"] = [event.units for event in night.events if not event.arriving]
    if "DA" in (order := "".join("A" if event.arriving else "D" for event in night.events)):
        record["order"] = order
    return record


def plan_record(night: Night, plan: Plan) -> dict[str, Any]:
    return {"id": night.id, "solved": plan.solved, "tracks": plan.tracks}
