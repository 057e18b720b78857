"""A TORS plan, in the solver's dialect or the unified one, as actions."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace

from tusp_rllib.formats.tors.fields import Fields
from tusp_rllib.formats.tors.names import ACTION_KINDS
from tusp_rllib.servicing.model import Action, Night
from tusp_rllib.settings import unknown

_IDLE = ("Wait", "Reverse", "Walking", "Setback", "StandIn", "StandOut")
"""The train stays where it is. The checker itself asks for the time to reverse."""
_MOST_ACTIONS = 20_000
_ACTION_KEYS = ("startTime", "endTime", "taskType", "shuntingUnit", "location", "resources")


def actions_of(plan: Fields, night: Night) -> list[tuple[str, Action]]:
    """The actions in order of start, each with its place in the file."""
    if "actions" not in plan:
        plan.fail("actions", "is missing, so this is not a plan for a yard with routes")
    listed = plan.children("actions")
    if len(listed) > _MOST_ACTIONS:
        plan.fail("actions", f"more than the limit of {_MOST_ACTIONS:,}")
    placed = []
    for fields in listed:
        action = _action(fields)
        if action and not _marks_standing(action, night):
            placed.append((fields.place, action))
    placed.sort(key=lambda pair: pair[1].start)
    return _with_couplings(placed)


def _action(fields: Fields) -> Action | None:
    """None for one in which the train is idle."""
    fields.refuse_misspelt(_ACTION_KEYS)
    task_type = fields.child("taskType")
    train = fields.child("shuntingUnit")
    name = task_type.task_name
    is_task = bool(task_type.text("other"))
    if not is_task and name in _IDLE:
        return None
    if not is_task and name not in ACTION_KINDS:
        task_type.fail("predefined", unknown("action", name, (*ACTION_KINDS, *_IDLE)))
    units = [unit.text("id") for unit in train.children("members")] or train.listed("memberIDs")
    if not units:
        train.fail("members", "the action names no unit")
    resources = _resources(fields)
    action = Action(
        kind="task" if is_task else ACTION_KINDS[name],
        start=fields.whole("startTime"),
        end=fields.whole("endTime"),
        units=tuple(map(str, units)),
        track=fields.id("location"),
    )
    if action.kind == "task":
        return replace(action, task=name, facility=next(iter(resources["facility"]), None))
    if action.kind == "move":
        return replace(action, route=tuple(resources["trackPart"]))
    if action.kind == "arrival":  # Its location is the signal, and its resource the gateway.
        gateway = next(iter(resources["trackPart"]), action.track)
        return replace(action, track=gateway, end=action.start)
    return action


def _resources(action: Fields) -> dict[str, list[int]]:
    """The ids of what an action uses, by kind."""
    ids = defaultdict(list)
    for resource in action.children("resources"):
        kind = resource.text("kind") or ("facility" if "facilityId" in resource else "trackPart")
        ids[kind].append(resource.id(resource.first(f"{kind}Id", "id")))
    return ids


def _marks_standing(action: Action, night: Night) -> bool:
    """TORS lets standing trains arrive at the start, and staying ones exit at the end."""
    if action.kind == "arrival" and action.start == night.start:
        standing = ({unit.id for unit in train.units} for train in night.standing)
        return set(action.units) in standing
    if action.kind == "departure" and action.start == night.end:
        return any(train.track == action.track for train in night.staying)
    return False


def _with_couplings(placed: Sequence[tuple[str, Action]]) -> list[tuple[str, Action]]:
    """Fill in the two trains of each split and combine."""
    actions = [action for _, action in placed]
    completed = []
    for index, (place, action) in enumerate(placed):
        if action.kind == "split":
            action = replace(action, parts=_halves(action, actions[index + 1 :]))
        elif action.kind == "combine":
            # TORS has an action for each of the two trains, with the same times and track.
            alike = [other.units for other in actions if _coincide(action, other)]
            position = alike.index(action.units)
            if position % 2:
                continue
            parts = tuple(alike[position : position + 2])
            action = replace(action, units=sum(parts, ()), parts=parts)
        completed.append((place, action))
    return completed


def _coincide(action: Action, other: Action) -> bool:
    return replace(other, units=action.units) == action


def _halves(split: Action, later: Sequence[Action]) -> tuple[tuple[str, ...], ...]:
    """The part that is next used on its own, and the rest; else the last unit comes off."""
    used = (action.units for action in later if set(action.units) < set(split.units))
    part = next(used, split.units[-1:])
    return part, tuple(unit for unit in split.units if unit not in part)
