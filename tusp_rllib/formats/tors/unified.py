"""A night and its plan in the unified dialect of TORS 2, with `schemaVersion` 2."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from itertools import count, pairwise

from tusp_rllib.formats.tors.export import Record, restriction_records, side_of, type_figures
from tusp_rllib.formats.tors.names import ACTION_NAMES, unit_numbers
from tusp_rllib.servicing.checker.judge import playing_order
from tusp_rllib.servicing.checker.replay import Replay, StandingTrain, reversal_seconds
from tusp_rllib.servicing.model import Action, Night, Train, Unit, UnitType

SCHEMA_VERSION = 2


def scenario_record(night: Night) -> Record:
    """The night as a scenario. Trains and their units get whole numbers as ids."""
    every_train = night.arrivals + night.standing + night.departures + night.staying
    types = {unit.type.name: unit.type for train in every_train for unit in train.units}
    train_ids = count(1)

    def records(trains: Sequence[Train], *, leaving: bool, timed: bool) -> list[Record]:
        listed = []
        for train in trains:
            record = {"id": next(train_ids)} | _train_record(night, train, leaving)
            if timed:
                listed.append(record | {"arrival": train.time, "departure": train.time})
            else:
                listed.append(record | {"standingIndex": _standing_index(train, trains, leaving)})
        return listed

    return {
        "schemaVersion": SCHEMA_VERSION,
        "startTime": night.start,
        "endTime": night.end,
        "trainUnitTypes": [
            _type_key(types[name]) | type_figures(types[name]) for name in sorted(types)
        ],
        "in": records(night.arrivals, leaving=False, timed=True),
        "inStanding": records(night.standing, leaving=False, timed=False),
        "out": records(night.departures, leaving=True, timed=True),
        "outStanding": records(night.staying, leaving=True, timed=False),
        **restriction_records(night, members_key="memberIDs"),
    }


def _standing_index(train: Train, trains: Sequence[Train], leaving: bool) -> int | None:
    """Its place on its track. None, for trains that stay, means any order."""
    there = [other for other in trains if other.track == train.track]
    if not leaving:
        return next(index for index, other in enumerate(there) if other is train)
    ranks = sorted({other.rank for other in there})
    return ranks.index(train.rank) if len(ranks) > 1 else None


def _type_key(unit_type: UnitType) -> Record:
    family = unit_type.name.removesuffix(f"-{unit_type.carriages}")
    return {"typePrefix": family, "carriages": unit_type.carriages}


def _train_record(night: Night, train: Train, leaving: bool) -> Record:
    side = side_of(night.yard, train.track, train.end)
    numbers = unit_numbers(night)
    units = [_type_key(unit.type) | {"id": numbers.get(unit.id)} for unit in train.units]
    if leaving:
        return {"leaveTrackPart": side, "lastParkingTrackPart": train.track, "trainUnits": units}
    members = [
        record | {"tasks": _tasks(unit)} for record, unit in zip(units, train.units, strict=True)
    ]
    return {"entryTrackPart": side, "firstParkingTrackPart": train.track, "members": members}


def _tasks(unit: Unit) -> list[Record]:
    return [
        {
            "type": {"other": task.name},
            "duration": task.seconds,
            "requiredSkills": list(task.skills),
            "optional": task.optional,
        }
        for task in unit.tasks
    ]


@dataclass
class _ShuntingUnit:
    """TORS's word for a train, from one coupling or uncoupling to the next."""

    id: int
    members: tuple[str, ...]
    parents: list[int] = field(default_factory=list)
    children: list[int] = field(default_factory=list)


def action_records(night: Night, actions: Sequence[Action]) -> list[Record]:
    """The actions of a whole plan, in order of start. Every reversal is an action of its own."""
    writer = _Writer(night)
    for index in playing_order(actions):
        writer.add(actions[index])
    return writer.finished()


class _Writer:
    """Replays a plan, since the file tells more than the actions do: who reverses, and when."""

    def __init__(self, night: Night) -> None:
        self._night = night
        self._replay = Replay(night)
        self._ids = count(1)
        self._trains: dict[frozenset[str], _ShuntingUnit] = {}
        self._written: list[tuple[_ShuntingUnit, Record]] = []
        self._mark_standing("StandIn", night.start)

    def add(self, action: Action) -> None:
        before = self._standing(action.units)
        before = before and replace(before)
        self._replay.do(action)
        if action.kind == "arrival":
            train = self._replay.served[-1]
            signal = side_of(self._night.yard, train.track, train.end)
            self._write("Arrive", replace(action, track=signal, route=(train.track,)))
        elif action.kind == "departure":
            assert before
            train = self._replay.served[-1]
            self._reverse_before(action, before, train.end)
            signal = side_of(self._night.yard, train.track, train.end)
            self._write("Exit", replace(action, route=(signal,)))
        elif action.kind == "move":
            assert before
            self._move(action, before)
        elif action.kind == "task":
            self._write("", action)
        else:
            self._couple(action)

    def finished(self) -> list[Record]:
        self._mark_standing("StandOut", self._night.end)
        numbers = unit_numbers(self._night)
        for train, record in self._written:
            record["shuntingUnit"] = {
                "id": train.id,
                "memberIDs": [numbers[name] for name in train.members],
                "parentIDs": train.parents,
                "childIDs": train.children,
            }
        return sorted(
            (record for _, record in self._written), key=lambda record: record["startTime"]
        )

    def _standing(self, units: Sequence[str]) -> StandingTrain | None:
        trains = (train for line in self._replay.lines.values() for train in line)
        return next((train for train in trains if units[0] in train.names), None)

    def _train(self, units: Sequence[str]) -> _ShuntingUnit:
        key = frozenset(units)
        if key not in self._trains:
            standing = self._standing(units)
            members = standing.names if standing and key == set(standing.names) else tuple(units)
            self._trains[key] = _ShuntingUnit(next(self._ids), members)
        return self._trains[key]

    def _write(self, name: str, action: Action) -> None:
        resources = [{"kind": "trackPart", "id": part} for part in action.route]
        if action.facility is not None:
            resources = [{"kind": "facility", "id": action.facility}]
        record = {
            "startTime": action.start,
            "endTime": action.end,
            "taskType": {"predefined": name} if name else {"other": action.task},
            "location": action.track,
            "resources": resources,
        }
        self._written.append((self._train(action.units), record))

    def _mark_standing(self, name: str, second: int) -> None:
        for track, line in self._replay.lines.items():
            for train in line:
                at = max(second, train.busy_until)
                self._write(name, Action("move", at, at, train.names, track))

    def _reverse_before(self, action: Action, train: StandingTrain, way_out: int) -> None:
        """It gets its whole time only in a night that was planned with `reverses_when_free`."""
        if way_out == train.entered:
            seconds = reversal_seconds(train.facing(1 - way_out))
            start = max(action.start - seconds, train.busy_until)
            self._write("Reverse", replace(action, start=start, end=action.start, route=()))

    def _move(self, move: Action, train: StandingTrain) -> None:
        yard = self._night.yard
        way_out = train.track.end_at(move.route[0])
        self._reverse_before(move, train, way_out)
        head_first = train.facing(way_out)
        *legs, last = _legs((move.track, *move.route))
        start = move.start
        for leg in legs:
            stops = start + sum(yard.seconds(yard.part[part]) for part in leg)
            self._write("Move", Action("move", start, stops, move.units, leg[0], leg[1:]))
            start = stops + reversal_seconds(head_first)
            self._write("Reverse", Action("move", stops, start, move.units, leg[-1]))
            head_first = head_first[::-1]
        self._write("Move", Action("move", start, move.end, move.units, last[0], last[1:]))

    def _couple(self, action: Action) -> None:
        """A split is one action, on the train; a combine is one on each of the two."""
        if action.kind == "split":
            ending = [action.units]
            beginning = list(action.parts)
        else:
            ending = list(action.parts)
            beginning = [action.units]
        for units in ending:
            self._write(ACTION_NAMES[action.kind], replace(action, units=units))
        parents = [self._trains.pop(frozenset(units)) for units in ending]
        for child in map(self._train, beginning):
            for parent in parents:
                child.parents.append(parent.id)
                parent.children.append(child.id)


def _legs(path: tuple[int, ...]) -> Iterator[tuple[int, ...]]:
    """A path, cut at each track where it turns back. That track is in both legs."""
    turns = (index for index in range(1, len(path) - 1) if path[index - 1] == path[index + 1])
    for first, last in pairwise([0, *turns, len(path) - 1]):
        yield path[first : last + 1]
