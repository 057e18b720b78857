"""A TORS scenario, in any dialect, as a night."""

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

from tusp_rllib.assumptions import assume
from tusp_rllib.errors import InputError
from tusp_rllib.formats.limits import MOST_UNITS_COUPLED
from tusp_rllib.formats.night_sets import read_records
from tusp_rllib.formats.tors.fields import Fields
from tusp_rllib.formats.tors.names import ANY_UNIT
from tusp_rllib.formats.tors.restrictions import closures_of, news_of, workers_of
from tusp_rllib.servicing.model import A, B, Night, Task, Train, Unit, UnitType, Yard
from tusp_rllib.servicing.staff import MOST_SKILLS
from tusp_rllib.servicing.yard.description import described_yard, millimetres
from tusp_rllib.servicing.yard.hours import worked
from tusp_rllib.servicing.yard.links import rails_from
from tusp_rllib.settings import unknown

MOST_UNITS = 200
OPEN_END = 12 * 3600
"""A night without an end of its own lasts this long after its last event."""


class _List(NamedTuple):
    """One of a scenario's four lists of trains."""

    key: str
    leaving: bool
    timed: bool


_ARRIVALS = _List("in", leaving=False, timed=True)
_DEPARTURES = _List("out", leaving=True, timed=True)
_STANDING = _List("inStanding", leaving=False, timed=False)
_STAYING = _List("outStanding", leaving=True, timed=False)
_LIST_KEYS = tuple(trains.key for trains in (_ARRIVALS, _DEPARTURES, _STANDING, _STAYING))

_SCENARIO_KEYS = (
    *_LIST_KEYS,
    *("startTime", "endTime", "trainUnitTypes"),
    *("workers", "nonServiceTraffic", "disabledTrackPart", "news"),
)

# Each dialect has its own key for these.
_TIME_IN = ("time", "arrival", "departure")
_TIME_OUT = ("time", "departure", "arrival")
_UNITS = ("members", "trainUnits")
_TRACK = ("parkingTrackPart", "firstParkingTrackPart", "lastParkingTrackPart")
_SIDE = ("sideTrackPart", "entryTrackPart", "leaveTrackPart")

_TYPE_KEYS = (
    "displayName typePrefix carriages length backNormTime backAdditionTime splitDuration"
    " combineDuration needsElectricity startUpTime"
)


def is_scenario(record: Any) -> bool:
    """Whether a line of a night set is a scenario, and not a parking night."""
    if not isinstance(record, dict) or "arrivals" in record:
        return False
    return any(key in record for key in _LIST_KEYS)


def read_episodes(path: Path, problem: Any) -> list[Night]:
    """The nights of a file, on the yard of a study's problem."""
    return scenarios_of(read_records(path), path, problem.yard_model)


def scenarios_of(records: Sequence[tuple[int, Any]], path: Path, yard: Yard) -> list[Night]:
    """The nights of a file's numbered lines. Those without a `yard` of their own share one."""
    reader = _Reader(yard)
    scenarios = [Fields.of(record, f"{path}, line {line}") for line, record in records]
    sharing = [reader.night(scenario) for scenario in scenarios if "yard" not in scenario]
    shared = iter(_with_long_gateways(sharing))
    return [
        night_of_scenario(scenario, yard) if "yard" in scenario else next(shared)
        for scenario in scenarios
    ]


def night_of_scenario(scenario: Fields, yard: Yard) -> Night:
    """The night of one scenario. A `yard` in it takes the place of the one given."""
    if "yard" in scenario:
        yard = described_yard(scenario.values["yard"], f"{scenario.place}: yard")
    [night] = _with_long_gateways([_Reader(yard).night(scenario)])
    return night


def note_assumed_reversals(types: Iterable[UnitType], key: str) -> None:
    """Say which of a night's types have the usual time to reverse, and where to give their own."""
    for each in types:
        if each.reversal_is_assumed:
            seconds = each.reversal + each.carriages * each.reversal_per_carriage
            assume(f"Type {each.name} takes {seconds} s to reverse, since it has no {key}.")


def _with_long_gateways(nights: list[Night]) -> list[Night]:
    """Real files have gateways without a length. They become just long enough for any train."""
    lengths: dict[int, int] = {}
    for night in nights:
        trains = night.arrivals + night.departures + night.standing + night.staying
        longest = max(train.length for train in trains)
        for track in {train.track for train in trains if not night.yard.part[train.track].length}:
            together = (
                sum(train.length for train in parked if train.track == track)
                for parked in (night.standing, night.staying)
            )
            lengths[track] = max(lengths.get(track, 0), longest, *together)
    if not lengths:
        return nights
    yard = nights[0].yard.with_lengths(lengths)
    outside = {
        track
        for night in nights
        for track in night.gateways
        if track in lengths and not yard.part[track].reversing
    }
    for track in sorted(outside):
        assume(
            f"Gateway {yard.part[track].name} has no length, so it stands for the outside,"
            " where trains may reverse."
        )
    yard = replace(
        yard,
        parts=tuple(
            replace(part, reversing=True) if part.id in outside else part for part in yard.parts
        ),
    )
    return [replace(night, yard=yard) for night in nights]


class _Reader:
    """Says each of its assumptions once, however many nights need it."""

    def __init__(self, yard: Yard) -> None:
        self._yard = yard
        self._assumed: set[str] = set()

    def night(self, scenario: Fields) -> Night:
        """The night of one scenario."""
        scenario.refuse_misspelt(_SCENARIO_KEYS)
        self._head_first = scenario.read_schema_version() >= 3
        self._read_types(scenario)
        arrivals = self._trains(scenario, _ARRIVALS)
        departures = self._trains(scenario, _DEPARTURES)
        standing = self._trains(scenario, _STANDING)
        staying = self._trains(scenario, _STAYING)
        if not arrivals and not standing:
            scenario.fail("in", "no train arrives or stands, so this is not a TORS scenario")
        start = scenario.whole("startTime")
        last_event = max([start, *(train.time for train in arrivals + departures)])
        night = Night(
            yard=self._yard,
            start=start,
            end=scenario.whole("endTime") or last_event + OPEN_END,
            arrivals=arrivals,
            departures=departures,
            standing=standing,
            staying=staying,
            closures=closures_of(scenario, self._yard, standing),
            workers=workers_of(scenario),
        )
        night = replace(worked(night), news=news_of(scenario, night))
        _check_skills(night, scenario)
        _check_ids(night, scenario)
        return night

    def _assume(self, fields: Fields, sentence: str) -> None:
        if sentence not in self._assumed:
            self._assumed.add(sentence)
            assume(f"{fields.place}: {sentence}")

    def _read_types(self, scenario: Fields) -> None:
        self._types: dict[str, UnitType] = {}
        self._simplified: dict[str, Fields] = {}
        """Types that need a locomotive. Only those in use are worth a word."""
        for fields in scenario.children("trainUnitTypes"):
            described = self._type(fields)
            if self._types.setdefault(described.name, described) != described:
                fields.fail("displayName", f"{described.name} is described twice")

    def _trains(self, scenario: Fields, listed: _List) -> tuple[Train, ...]:
        trains = [self._train(fields, listed) for fields in _entries(scenario, listed)]
        if listed.timed:
            return tuple(sorted(trains, key=lambda train: train.time))
        unranked = Counter(
            train.track
            for train, fields in zip(trains, _entries(scenario, listed), strict=True)
            if "standingIndex" not in fields
        )
        for track in (
            track for track, count in unranked.items() if count > 1 and not listed.leaving
        ):
            name = self._yard.part[track].name
            self._assume(
                scenario,
                f"for want of a standingIndex, the trains on track {name} are taken to have"
                " come in the order of the file.",
            )
        # Of equal ranks, the one listed later came later, and so stands nearer its own end.
        by_a = [train for train in reversed(trains) if train.end == A]
        by_b = [train for train in trains if train.end == B]
        return tuple(sorted(by_a + by_b, key=lambda train: train.rank))

    def _train(self, fields: Fields, listed: _List) -> Train:
        fields.refuse_misspelt((*_TIME_IN, *_UNITS, *_TRACK, *_SIDE, "standingIndex"))
        track, end = self._track_and_end(fields, listed.timed)
        units_key = fields.first(*_UNITS)
        members = fields.children(units_key)
        if not 0 < len(members) <= MOST_UNITS_COUPLED:
            fields.fail(units_key, f"a train has 1 to {MOST_UNITS_COUPLED} units")
        units = tuple(self._unit(member, listed.leaving) for member in members)
        heads_for = end if listed.leaving else 1 - end
        if self._head_first and listed.timed and heads_for == B:
            units = units[::-1]
        time = fields.whole(fields.first(*(_TIME_OUT if listed.leaving else _TIME_IN)))
        return Train(
            id=fields.text(fields.first("id", "displayName")),
            time=time if listed.timed else 0,
            track=track,
            end=end,
            units=units,
            rank=0 if listed.timed else fields.number("standingIndex"),
        )

    def _track_and_end(self, train: Fields, passes_side: bool) -> tuple[int, int]:
        yard = self._yard
        track_key = train.first(*_TRACK)
        side_key = train.first(*_SIDE)
        track = train.id(track_key)
        side = train.id(side_key)
        if track not in yard.part or yard.part[track].kind != "track":
            train.fail(track_key, f"part {track} is not a track of this yard; is --yard right?")
        if side not in yard.part and side_key in train:
            train.fail(side_key, f"the yard has no part {side}; is --yard right?")
        end = yard.end_facing(track, side)
        links = rails_from(yard, yard.part[track], end)
        meet = any(
            side in link.parts
            and not (link.onto.id == side and link.onto.is_track and link.parts[:-1])
            for link in links
        )
        if passes_side and side_key in train and side != track and not meet:
            name = train.text(train.first("id", "displayName"))
            train.fail(
                side_key,
                f"train {name} comes or goes by {yard.part[side].name}, which does not meet"
                " its track"
                f" {yard.part[track].name}; give as {track_key} the track next to the signal",
            )
        return track, end

    def _unit(self, member: Fields, leaving: bool) -> Unit:
        fields = member.child("trainUnit") if "trainUnit" in member else member
        member.refuse_misspelt(("tasks", "typeDisplayName", "trainUnit"))
        unit_type = self._type_of(fields)
        if described := self._simplified.get(unit_type.name):
            self._assume(
                described, "needsLoco: a locomotive is taken to be at hand whenever one is needed."
            )
        identity = fields.text("id")
        if leaving:
            return Unit(id="" if identity == ANY_UNIT else identity, type=unit_type)
        tasks = tuple(map(self._task, member.children("tasks")))
        return Unit(id=identity, type=unit_type, tasks=tasks)

    def _type_of(self, unit: Fields) -> UnitType:
        if "type" in unit:  # The solver's dialect describes it anew in every unit.
            described = self._type(unit.child("type"))
            self._types.setdefault(described.name, described)
            return described
        name = _type_name(unit, "typeDisplayName")
        if name not in self._types:
            cause = unknown("type", name, self._types) if self._types else "no type is described"
            unit.fail("typeDisplayName", f"{cause} (see trainUnitTypes)")
        return self._types[name]

    def _task(self, fields: Fields) -> Task:
        fields.refuse_misspelt(("type", "duration", "requiredSkills", "priority", "optional"))
        return Task(
            name=fields.child("type").task_name,
            seconds=fields.whole("duration", most=10**6),
            optional=fields.flag("optional", fields.whole("priority") > 0),
            skills=fields.texts("requiredSkills"),
        )

    def _type(self, fields: Fields) -> UnitType:
        fields.refuse_misspelt(_TYPE_KEYS.split())
        name = _type_name(fields, "displayName")
        length = millimetres(fields.number("length", most=100_000))
        if length <= 0:
            fields.fail("length", "a unit type needs a length above 0")
        if fields.flag("needsLoco"):
            self._simplified[name] = fields
        return UnitType(
            name=name,
            carriages=fields.whole("carriages", most=100),
            length=length,
            reversal=fields.whole("backNormTime", most=10_000),
            reversal_per_carriage=fields.whole("backAdditionTime", most=10_000),
            split=fields.whole("splitDuration", most=10_000),
            combine=fields.whole("combineDuration", most=10_000),
            electric=fields.flag("needsElectricity"),
            start_up=fields.whole("startUpTime", most=10_000),
        )


def _entries(scenario: Fields, listed: _List) -> list[Fields]:
    """The solver's dialect wraps each list in an object."""
    if not isinstance(scenario.values.get(listed.key), dict):
        return scenario.children(listed.key)
    wrapper = scenario.child(listed.key)
    expected = "trainRequests" if listed.leaving else "trains"
    for key in wrapper.values:
        if key != expected:
            wrapper.fail(key, f"unknown key; expected '{expected}'")
    return wrapper.children(expected)


def _type_name(fields: Fields, key: str) -> str:
    """The evaluator's dialect writes SLT-4, and the others SLT and 4."""
    name = fields.text(key) or fields.text("typePrefix")
    carriages = fields.whole("carriages")
    if not name:
        fields.fail(key, "the unit type's name is missing")
    has_size = key in fields and ("typeDisplayName" in fields or name[-1].isdigit())
    return name if has_size else f"{name}-{carriages}"


def _check_skills(night: Night, scenario: Fields) -> None:
    tasks = (task for unit in night.units.values() for task in unit.tasks)
    if night.workers and len({skill for task in tasks for skill in task.skills}) > MOST_SKILLS:
        scenario.fail("workers", f"the tasks need more than the limit of {MOST_SKILLS} skills")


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
