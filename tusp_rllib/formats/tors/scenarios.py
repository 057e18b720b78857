"""TORS scenarios: read in any dialect, written in the evaluator's."""

import logging
from collections import Counter
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from tusp_rllib.errors import InputError
from tusp_rllib.formats.parking.night_sets import MOST_UNITS_COUPLED, read_records
from tusp_rllib.formats.tors.fields import Fields
from tusp_rllib.servicing.model import A, B, Night, Task, Train, Unit, UnitType, Yard
from tusp_rllib.servicing.yards import millimetres
from tusp_rllib.settings import unknown

MOST_UNITS = 200
OPEN_END = 12 * 3600
"""A night without an end of its own lasts this long after its last event."""
_ANY_UNIT = "****"
_LISTS = ("in", "out", "inStanding", "outStanding")
_NOT_MODELLED = {
    "workers": "staff and their shifts",
    "nonServiceTraffic": "through traffic",
    "disabledTrackPart": "closed tracks",
}
_TIME, _UNITS = ("time", "arrival", "departure"), ("members", "trainUnits")
_TRACK = "parkingTrackPart", "firstParkingTrackPart", "lastParkingTrackPart"
_SIDE = "sideTrackPart", "entryTrackPart", "leaveTrackPart"
_TYPE_KEYS = (
    "displayName typePrefix carriages length backNormTime backAdditionTime splitDuration"
    " combineDuration needsElectricity"
)

logger = logging.getLogger(__name__)


def is_scenario(record: Any) -> bool:
    return isinstance(record, dict) and "arrivals" not in record and bool(record.keys() & _LISTS)


def read_episodes(path: Path, problem: Any) -> list[Night]:
    return scenarios_of(read_records(path), path, problem.layout)


def scenarios_of(records: Sequence[tuple[int, Any]], path: Path, yard: Yard) -> list[Night]:
    reader = ScenarioReader(yard)
    return [reader.night(Fields.of(record, f"{path}, line {line}")) for line, record in records]


class ScenarioReader:
    """Warns once of each thing that it does not model, however many nights have it."""

    def __init__(self, yard: Yard) -> None:
        self._yard, self._warned = yard, set[str]()

    def _warn(self, fields: Fields, message: str) -> None:
        if message not in self._warned:
            self._warned.add(message)
            logger.warning("%s: %s", fields.place, message)

    def night(self, scenario: Fields) -> Night:
        scenario.refuse_slips((*_LISTS, *_NOT_MODELLED, "startTime", "endTime", "trainUnitTypes"))
        for key, meaning in _NOT_MODELLED.items():
            if scenario.listed(key):
                self._warn(scenario, f"{key}: {meaning} are not modelled, so the plan ignores them")
        self._head_first = scenario.schema >= 3
        self._simplified: dict[str, Fields] = {}
        self._types: dict[str, UnitType] = {}
        for fields in scenario.children("trainUnitTypes"):
            if self._types.setdefault((kind := self._type(fields)).name, kind) != kind:
                fields.fail("displayName", f"{kind.name} is described twice")
        arrivals, departures, standing, staying = (self._trains(scenario, key) for key in _LISTS)
        if not arrivals + standing:
            scenario.fail("in", "no train arrives or stands, so this is not a TORS scenario")
        start = scenario.whole("startTime")
        last = max([start, *(train.time for train in arrivals + departures)])
        end = scenario.whole("endTime") or last + OPEN_END
        night = Night(self._yard, start, end, arrivals, departures, standing, staying)
        _check_ids(night, scenario)
        return night

    def _trains(self, scenario: Fields, key: str) -> tuple[Train, ...]:
        listed = key
        if isinstance(scenario.values.get(key), dict):
            scenario, listed = scenario.child(key), "trains" if "in" in key[:2] else "trainRequests"
            for other in scenario.values.keys() - {listed}:
                scenario.fail(other, f"unknown key; expected '{listed}'")
        trains = [self._train(fields, key) for fields in scenario.children(listed)]
        if key.endswith("Standing"):
            # Of equal ranks, the one listed later came later, and so stands nearer its own end.
            trains = [t for t in reversed(trains) if t.end == A] + [t for t in trains if t.end == B]
            return tuple(sorted(trains, key=lambda train: train.rank))
        return tuple(sorted(trains, key=lambda train: train.time))

    def _train(self, fields: Fields, key: str) -> Train:
        fields.refuse_slips((*_TIME, *_UNITS, *_TRACK, *_SIDE, "standingIndex"))
        yard, track_key, side_key = self._yard, fields.first(*_TRACK), fields.first(*_SIDE)
        track, side = fields.id(track_key), fields.id(side_key)
        if track not in yard.part or not yard.part[track].is_track:
            fields.fail(track_key, f"part {track} is not a track of this yard; is --yard right?")
        if side not in yard.part and side_key in fields:
            fields.fail(side_key, f"the yard has no part {side}; is --yard right?")
        leaving, timed = key.startswith("out"), not key.endswith("Standing")
        members = fields.children(units_key := fields.first(*_UNITS))
        if not 0 < len(members) <= MOST_UNITS_COUPLED:
            fields.fail(units_key, f"a train has 1 to {MOST_UNITS_COUPLED} units")
        units, end = tuple(self._unit(it, leaving) for it in members), yard.end_facing(track, side)
        if self._head_first and timed and leaving == (end == B):
            units = units[::-1]
        times = ("time", "departure", "arrival") if leaving else _TIME
        name = fields.text(fields.first("id", "displayName"))
        rank = 0 if timed else fields.number("standingIndex")
        return Train(name, fields.whole(fields.first(*times)) * timed, track, end, units, rank)

    def _unit(self, member: Fields, leaving: bool) -> Unit:
        fields = member.child("trainUnit") if "trainUnit" in member else member
        member.refuse_slips(("tasks", "typeDisplayName", "trainUnit"))
        if "type" in fields:
            kind = self._type(fields.child("type"))
            self._types.setdefault(kind.name, kind)
        elif (name := _type_name(fields, "typeDisplayName")) in self._types:
            kind = self._types[name]
        else:
            cause = unknown("type", name, self._types) if self._types else "no type is described"
            fields.fail("typeDisplayName", f"{cause} (see trainUnitTypes)")
        if described := self._simplified.get(kind.name):
            self._warn(described, "needsLoco and startUpTime are not modelled, and are ignored")
        identity = fields.text("id")
        if leaving:
            return Unit("" if identity == _ANY_UNIT else identity, kind)
        return Unit(identity, kind, tuple(map(self._task, member.children("tasks"))))

    def _task(self, fields: Fields) -> Task:
        fields.refuse_slips(("type", "duration", "requiredSkills"))
        if fields.listed("requiredSkills"):
            self._warn(fields, "requiredSkills: staff are not modelled; any task finds its crew")
        return Task(fields.child("type").task_name, fields.whole("duration", most=10**6))

    def _type(self, fields: Fields) -> UnitType:
        fields.refuse_slips(_TYPE_KEYS.split())
        name = _type_name(fields, "displayName")
        if (length := millimetres(fields.number("length", most=100_000))) <= 0:
            fields.fail("length", "a unit type needs a length above 0")
        if fields.flag("needsLoco") or fields.whole("startUpTime"):
            self._simplified[name] = fields
        times = "backNormTime", "backAdditionTime", "splitDuration", "combineDuration"
        reversal, addition, split, combine = (fields.whole(key, most=10_000) for key in times)
        carriages, electric = fields.whole("carriages", most=100), fields.flag("needsElectricity")
        return UnitType(name, carriages, length, reversal, addition, split, combine, electric)


def _type_name(fields: Fields, key: str) -> str:
    """The evaluator's dialect writes SLT-4, and the others SLT and 4."""
    name, suffix = fields.text(key) or fields.text("typePrefix"), f"-{fields.whole('carriages')}"
    if not name:
        fields.fail(key, "the unit type's name is missing")
    bare = "typeDisplayName" not in fields and not name[-1].isdigit()
    return name + suffix if bare or key not in fields else name


def _check_ids(night: Night, scenario: Fields) -> None:
    for trains, key in (
        (night.standing + night.arrivals, "in"),
        (night.departures + night.staying, "out"),
    ):
        counts = Counter(unit.id for train in trains for unit in train.units)
        if counts.total() > MOST_UNITS:
            raise InputError(f"{scenario.place}: more than the limit of {MOST_UNITS} units")
        for name, times in counts.items():
            if times > 1 and (name or key == "in"):
                scenario.fail(key, f"{times} units have the id '{name}'")
    if "" in night.units:
        scenario.fail("in", "a unit has no id")


def scenario_record(night: Night) -> dict[str, Any]:
    lists = night.arrivals, night.departures, night.standing, night.staying
    types = {unit.type.name: unit.type for trains in lists for it in trains for unit in it.units}
    record: dict[str, Any] = {"startTime": night.start, "endTime": night.end}
    record["trainUnitTypes"] = [_type_record(types[name]) for name in sorted(types)]
    # The evaluator takes only whole numbers as ids, and wants a staying train's time to be the end.
    numbers = iter(range(1, 10**6))
    numeric = all(train.id.isdecimal() for trains in lists for train in trains)
    for key, trains, time in zip(_LISTS, lists, (None, None, night.start, night.end), strict=True):
        if trains or time is None:
            record[key] = [
                _train_record(night.yard, train, train.id if numeric else str(next(numbers)), time)
                for train in trains
            ]
    return record


def _train_record(yard: Yard, train: Train, name: str, time: int | None) -> dict[str, Any]:
    members = []
    for unit in train.units:
        tasks = [
            {"type": {"other": task.name}, "priority": 0, "duration": task.seconds}
            for task in unit.tasks
        ]
        member = {"id": unit.id or _ANY_UNIT, "typeDisplayName": unit.type.name}
        members.append(member | ({"tasks": tasks} if tasks else {}))
    record = {
        "id": name,
        "time": train.time if time is None else time,
        "sideTrackPart": side_of(yard, train),
        "parkingTrackPart": train.track,
        "members": members,
    }
    return record | ({"standingIndex": train.rank} if train.rank else {})


def side_of(yard: Yard, train: Train) -> int:
    """The part that a train comes from, or leaves to."""
    return next(iter(yard.part[train.track].neighbours(train.end)), train.track)


def _type_record(kind: UnitType) -> dict[str, Any]:
    return {
        "displayName": kind.name,
        "typePrefix": kind.name.rpartition("-")[0] or kind.name,
        "carriages": kind.carriages,
        "length": kind.length / 1000,
        "backNormTime": kind.reversal,
        "backAdditionTime": kind.reversal_per_carriage,
        "splitDuration": kind.split,
        "combineDuration": kind.combine,
        "needsElectricity": kind.electric,
    }
