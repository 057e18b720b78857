"""A plan's actions in a planner's words: names for ids, and times of day for seconds."""

from collections.abc import Sequence
from contextlib import suppress
from typing import Any

from tusp_rllib.formats.servicing.clock import Clock
from tusp_rllib.formats.words import joined
from tusp_rllib.planning.servicing.replanning.conceding import LeftTask, Unserved
from tusp_rllib.servicing.checker.judge import playing_order, yard_at_the_end
from tusp_rllib.servicing.checker.replay import Replay
from tusp_rllib.servicing.checker.violations import BrokenRuleError
from tusp_rllib.servicing.model import A, Action, Night, Train, Yard

Step = dict[str, Any]


def in_words(action: Action, clock: Clock) -> str:
    """An action as a message names it."""
    units = "+".join(action.units)
    return f"the {action.task or action.kind} of unit {units} at {clock(action.start)}"


def steps_of(night: Night, clock: Clock, actions: Sequence[Action]) -> list[Step]:
    """A step for each action. In an edited plan, they may name unknown units and parts."""
    trains = _timetable_trains(night, actions)
    steps = [step_of(night, clock, action) for action in actions]
    came_as = {
        unit.id: train.id for train in night.standing + night.arrivals for unit in train.units
    }
    leaves_as = {
        unit: train.id
        for index, train in trains.items()
        for unit in actions[index].units
        if actions[index].kind == "departure"
    }
    last_move = {
        unit: index for index, action in enumerate(actions) if action.route for unit in action.units
    }
    for index, (step, action) in enumerate(zip(steps, actions, strict=True)):
        if train := trains.get(index):
            step |= {"train": train.id, "lateness": action.start - train.time}
        elif action.route:
            # A train keeps the name that it came with, until it sets out to leave.
            unit = action.units[0]
            sets_out = last_move[unit] == index and action.route[-1] in night.gateways
            names = (
                leaves_as.get(unit, "") if sets_out else came_as.get(each, "")
                for each in action.units
            )
            step["train"] = "+".join(dict.fromkeys(filter(None, names)))
    return [{key: value for key, value in step.items() if value} for step in steps]


def job_in_words(step: Step) -> str:
    """As it would be said over the radio."""
    units = f"unit {'+'.join(step['ids'])}"
    subject = f"{step['train']} ({units})" if step.get("train") else units
    if "to" in step:
        return f"move {subject} from {step['track']} to {step['to']}"
    return f"{step.get('task', step['event'])} of {subject} on {step['track']}"


def change_in_words(step: Step | None, was: Step | None) -> str:
    """One sentence for a step that is new, dropped or different."""
    if not step or not was:
        only = step or was or {}
        return f"{'New' if step else 'Dropped'} at {only['time']}: {job_in_words(only)}."
    labels = {"time": "at", "track": "from" if "to" in was else "on", "to": "to"}
    before = [
        f"{label} {was[key]}"
        for key, label in labels.items()
        if was.get(key) != step.get(key) and key in was
    ]
    if set(was["ids"]) != set(step["ids"]):
        before.append(f"unit {'+'.join(was['ids'])}")
    until = "" if before else f" until {step.get('until', step['time'])}"
    before = before or [f"until {was.get('until', was['time'])}"]
    return f"At {step['time']}{until}: {job_in_words(step)}; was {' '.join(before)}."


def unserved_record(unserved: Unserved, clock: Clock) -> dict[str, Any]:
    """What is given up, with a sentence for it."""
    if isinstance(unserved, LeftTask):
        text = f"Unit {unserved.unit} does not get its {unserved.task}."
        return {"event": "task", **unserved._asdict(), "text": text}
    train, lacks = unserved
    types = [unit.type.name for unit in lacks]
    cancelled = len(lacks) == len(train.units)
    name = " ".join(
        filter(None, ("Departure", train.id, f"({train.composition}) at {clock(train.time)}"))
    )
    return {
        "event": "departure",
        "train": train.id,
        "time": clock(train.time),
        "cancelled": cancelled,
        "lacks": types,
        "text": f"{name} {'is cancelled' if cancelled else 'runs short'}, for want of"
        f" {'+'.join(types)}.",
    }


def left_in_yard(night: Night, actions: Sequence[Action]) -> list[dict[str, Any]]:
    """The trains that a whole plan leaves behind, as a timetable would list them."""
    yard = night.yard
    gateway = yard.gateway[0] if yard.entries else min(night.gateways, default=0)
    left = []
    for track, line in yard_at_the_end(night, actions).items():
        way_out = 1 if line and yard.end_facing(track, gateway) == A else -1
        for units in (units[::way_out] for units in line[::way_out]):
            left.append(
                {
                    "track": yard.part[track].name,
                    "units": [unit.type.name for unit in units],
                    "ids": [unit.id for unit in units],
                }
            )
    return left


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


def step_of(night: Night, clock: Clock, action: Action) -> Step:
    """One action, without the name of its train."""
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
        "by": list(action.by),
    }
    if action.route and set(action.route) <= parts.keys():
        step["to"] = parts[action.route[-1]].name
        step["via"] = _tracks_passed(night.yard, action)
    return {key: value for key, value in step.items() if value}


def _tracks_passed(yard: Yard, move: Action) -> list[str]:
    path = (move.track, *move.route)
    return [
        joined([yard.part[here].name], "") + " (reverse)" * (before == after)
        for before, here, after in zip(path, path[1:], path[2:], strict=False)
        if yard.part[here].is_track
    ]
