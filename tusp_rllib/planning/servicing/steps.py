"""A plan's actions in a planner's words: names for ids, and times of day for seconds."""

from collections.abc import Sequence
from contextlib import suppress
from typing import Any

from tusp_rllib.formats.servicing.clock import Clock
from tusp_rllib.servicing.checker.judge import playing_order
from tusp_rllib.servicing.checker.replay import Replay
from tusp_rllib.servicing.checker.violations import BrokenRuleError
from tusp_rllib.servicing.model import Action, Night, Train, Yard

Step = dict[str, Any]


def in_words(action: Action, clock: Clock) -> str:
    """An action as a message names it."""
    units = "+".join(action.units)
    return f"the {action.task or action.kind} of unit {units} at {clock(action.start)}"


def steps_of(night: Night, clock: Clock, actions: Sequence[Action]) -> list[Step]:
    """A step for each action. In an edited plan, they may name unknown units and parts."""
    trains = _timetable_trains(night, actions)
    steps = []
    for index, action in enumerate(actions):
        step = _step(night, clock, action)
        if train := trains.get(index):
            step["train"] = train.id
            step["lateness"] = action.start - train.time
        steps.append({key: value for key, value in step.items() if value})
    return steps


def _timetable_trains(night: Night, actions: Sequence[Action]) -> dict[int, Train]:
    """By the index of each arrival and departure: the row of the timetable that it serves."""
    trains = {}
    with suppress(BrokenRuleError):
        replay = Replay(night)
        for index in playing_order(actions):
            replay.do(actions[index])
            if actions[index].kind in ("arrival", "departure"):
                trains[index] = replay.served[-1]
    return trains


def _step(night: Night, clock: Clock, action: Action) -> Step:
    parts = night.yard.part
    units = [night.units.get(unit_id) for unit_id in action.units]
    step = {
        "time": clock(action.start),
        "until": clock(action.end) if action.end != action.start else "",
        "event": action.kind,
        "units": [unit.type.name if unit else "?" for unit in units],
        "ids": list(action.units),
        "track": parts[action.track].name if action.track in parts else str(action.track),
        "task": action.task,
        "parts": list(map(list, action.parts)),
    }
    if action.route and set(action.route) <= parts.keys():
        step["to"] = parts[action.route[-1]].name
        step["via"] = _tracks_passed(night.yard, action)
    return step


def _tracks_passed(yard: Yard, move: Action) -> list[str]:
    path = (move.track, *move.route)
    return [
        f"{yard.part[here].name} (reverse)" if before == after else yard.part[here].name
        for before, here, after in zip(path, path[1:], path[2:], strict=False)
        if yard.part[here].is_track
    ]
