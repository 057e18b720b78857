"""A night and its plan as the public evaluator reads them. See docs/tors.md.

It takes the scenario in its own dialect, and the plan in the solver's.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from itertools import count
from typing import Any

from tusp_rllib.formats.tors.names import ACTION_NAMES, ANY_UNIT
from tusp_rllib.servicing.checker.judge import yard_at_the_end
from tusp_rllib.servicing.checker.violations import Delay
from tusp_rllib.servicing.model import A, Action, Night, Task, Train, Unit, UnitType, Yard

Record = dict[str, Any]


def with_staying_trains(night: Night, actions: Sequence[Action]) -> Night:
    """The night with every train that the plan leaves behind as one that must stay.

    TORS knows no train that may end the night anywhere.
    """
    if not night.others_stay:
        return night
    staying = tuple(
        Train(
            id="",
            time=night.end,
            track=track,
            end=A,
            units=tuple(Unit(id="", type=unit.type) for unit in units),
            rank=rank,
        )
        for track, line in yard_at_the_end(night, actions).items()
        for rank, units in enumerate(line)
    )
    return replace(night, staying=staying, others_stay=False)


def scenario_record(night: Night, spaced_ids: bool = False) -> Record:
    """The night as a scenario.

    The evaluator gives the next id to the half of a split train, and then takes it for the train
    that arrives with that id. With `spaced_ids`, the trains are numbered so that none does.
    """
    # The evaluator wants a standing train's time to be the start, and a staying one's the end.
    lists = {
        "in": night.arrivals,
        "out": night.departures,
        "inStanding": tuple(replace(train, time=night.start) for train in night.standing),
        "outStanding": tuple(replace(train, time=night.end) for train in night.staying),
    }
    every_train = [train for trains in lists.values() for train in trains]
    types = {unit.type.name: unit.type for train in every_train for unit in train.units}
    record: Record = {
        "startTime": night.start,
        "endTime": night.end,
        "trainUnitTypes": [_type_record(types[name]) for name in sorted(types)],
    }
    # It takes only whole numbers as ids.
    ids_serve = not spaced_ids and all(train.id.isdecimal() for train in every_train)
    step = 1000 if spaced_ids else 1
    new_ids = map(str, count(step, step))
    for key, trains in lists.items():
        if trains or key in ("in", "out"):
            named = (train if ids_serve else replace(train, id=next(new_ids)) for train in trains)
            record[key] = [_train_record(night.yard, train) for train in named]
    restrictions = restriction_records(night, members_key="members")
    return record | {key: listed for key, listed in restrictions.items() if listed}


def restriction_records(night: Night, members_key: str) -> dict[str, list[Record]]:
    """A scenario's closed parts, through traffic and staff."""
    closed = []
    traffic = []
    for closure in night.closures:
        period = {"arrival": closure.start, "departure": closure.end}
        if closure.cause == "closed":
            closed += [{"trackPart": part} | period for part in closure.parts]
        else:
            traffic.append({members_key: list(closure.parts)} | period)
    workers = [
        {
            "id": number,
            "name": worker.name,
            "skills": list(worker.skills),
            "shifts": [{"start": start, "end": end} for start, end in worker.shifts],
        }
        for number, worker in enumerate(night.workers, 1)
    ]
    return {"disabledTrackPart": closed, "nonServiceTraffic": traffic, "workers": workers}


def _type_record(unit_type: UnitType) -> Record:
    return {
        "displayName": unit_type.name,
        "typePrefix": unit_type.name.rpartition("-")[0] or unit_type.name,
        "carriages": unit_type.carriages,
        **type_figures(unit_type),
    }


def type_figures(unit_type: UnitType) -> Record:
    """What every dialect says of a type in the same words."""
    return {
        "length": unit_type.length / 1000,
        "backNormTime": unit_type.reversal,
        "backAdditionTime": unit_type.reversal_per_carriage,
        "splitDuration": unit_type.split,
        "combineDuration": unit_type.combine,
        "needsElectricity": unit_type.electric,
    } | ({"startUpTime": unit_type.start_up} if unit_type.start_up else {})


def _train_record(yard: Yard, train: Train) -> Record:
    record: Record = {
        "id": train.id,
        "time": train.time,
        "sideTrackPart": side_of(yard, train.track, train.end),
        "parkingTrackPart": train.track,
        "members": [_unit_record(unit) for unit in train.units],
    }
    if train.rank:
        record["standingIndex"] = train.rank
    return record


def _unit_record(unit: Unit) -> Record:
    record: Record = {"id": unit.id or ANY_UNIT, "typeDisplayName": unit.type.name}
    if unit.tasks:
        record["tasks"] = [_task_record(task) for task in unit.tasks]
    return record


def _task_record(task: Task) -> Record:
    record = {
        "type": {"other": task.name},
        "priority": int(task.optional),
        "duration": task.seconds,
    }
    return record | {"requiredSkills": list(task.skills)} if task.skills else record


def side_of(yard: Yard, track: int, end: int) -> int:
    """The part that a train comes from, or leaves to."""
    return next(iter(yard.part[track].neighbours(end)), track)


@dataclass
class _ShuntingUnit:
    """TORS's word for a train, from one coupling or uncoupling to the next."""

    id: int
    records: list[Record] = field(default_factory=list)


def action_records(
    night: Night, actions: Sequence[Action], complete: bool, with_staff: bool = True
) -> list[Record]:
    """Grouped by train, because the evaluator trips over a move before another train's exit.

    `by` is our own key, which the evaluator does not take.
    """
    every_train: list[_ShuntingUnit] = []
    present: dict[frozenset[str], _ShuntingUnit] = {}
    closing = _exits_of_staying(night, actions) if complete else ()
    for action in (*_arrivals_of_standing(night), *actions, *closing):
        for units in action.parts if action.kind == "combine" else [action.units]:
            key = frozenset(units)
            if key not in present:
                present[key] = _ShuntingUnit(id=len(every_train) + 1)
                every_train.append(present[key])
            train = present[key]
            staff = {"by": list(action.by)} if action.by and with_staff else {}
            train.records.append(_action_record(night, action, units, train.id) | staff)
            if action.kind in ("split", "combine"):
                del present[key]
    return [record for train in every_train for record in train.records]


def record_of(delay: Delay, records: Sequence[Record]) -> Record:
    """Among a whole plan's `action_records`: the Arrive or the Exit of a train that is late."""
    name = "Arrive" if delay.kind == "arrival" else "Exit"
    return next(
        record
        for record in records
        if record["taskType"] == {"predefined": name}
        and {"id": delay.units[0]} in record["shuntingUnit"]["members"]
    )


def _arrivals_of_standing(night: Night) -> Iterator[Action]:
    """The evaluator stacks standing trains as they arrive, so the innermost comes first."""
    by_a = [train for train in reversed(night.standing) if train.end == A]
    by_b = [train for train in night.standing if train.end != A]
    for train in by_a + by_b:
        units = tuple(unit.id for unit in train.units)
        yield Action("arrival", night.start, night.start, units, train.track)


def _exits_of_staying(night: Night, actions: Sequence[Action]) -> Iterator[Action]:
    for track, line in yard_at_the_end(night, actions).items():
        by_a = all(train.end == A for train in night.staying if train.track == track)
        for units in line if by_a else line[::-1]:
            yield Action("departure", night.end, night.end, tuple(unit.id for unit in units), track)


def _action_record(night: Night, action: Action, units: Sequence[str], train_id: int) -> Record:
    if action.kind == "task":
        task_type = {"other": action.task}
        location = action.track
        resources = [{"name": str(action.facility), "facilityId": action.facility}]
        # The evaluator looks for the task on the first unit only.
        units = sorted(units, key=lambda name: not _needs(night.units[name], action.task))
    else:
        task_type = {"predefined": ACTION_NAMES[action.kind]}
        location, parts = _location_and_parts(night, action)
        resources = [{"name": str(part), "trackPartId": part} for part in parts]
    return {
        "startTime": action.start,
        "endTime": action.end,
        "taskType": task_type,
        "shuntingUnit": {"id": str(train_id), "members": [{"id": unit} for unit in units]},
        "location": location,
        "resources": resources,
    }


def _needs(unit: Unit, task_name: str) -> bool:
    return any(task.name == task_name for task in unit.tasks)


def _location_and_parts(night: Night, action: Action) -> tuple[int, tuple[int, ...]]:
    if action.kind == "arrival":
        coming = night.standing + night.arrivals
        train = next(train for train in coming if train.units[0].id in action.units)
        return side_of(night.yard, train.track, train.end), (action.track,)
    if action.kind == "departure":
        here = [train for train in night.departures + night.staying if train.track == action.track]
        request = min(here, key=lambda train: abs(train.time - action.start), default=None)
        return action.track, (side_of(night.yard, action.track, request.end if request else A),)
    return action.track, action.route
