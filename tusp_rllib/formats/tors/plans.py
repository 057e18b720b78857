"""Plans in the solver's dialect, which the public evaluator reads; also read: the unified one."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

from tusp_rllib.formats.tors.fields import Fields
from tusp_rllib.formats.tors.scenarios import side_of
from tusp_rllib.servicing.checker import yard_after_each
from tusp_rllib.servicing.model import A, Action, ActionKind, Night, Train, Unit
from tusp_rllib.settings import unknown

_KINDS: dict[str, ActionKind] = {
    "Arrive": "arrival",
    "Move": "move",
    "Split": "split",
    "Combine": "combine",
    "Exit": "departure",
}
_NAMES = {kind: name for name, kind in _KINDS.items()}
_IDLE = ("Wait", "Reverse", "Walking", "Setback", "StandIn", "StandOut")
"""The train stays where it is. The checker itself asks for the time to reverse."""
_MOST_ACTIONS = 20_000
_ACTION_KEYS = "startTime", "endTime", "taskType", "shuntingUnit", "location", "resources"


def actions_of(plan: Fields, night: Night) -> list[tuple[str, Action]]:
    """Each with its place in the file."""
    if "actions" not in plan:
        plan.fail("actions", "is missing, so this is not a plan for a yard with routes")
    if len(listed := plan.children("actions")) > _MOST_ACTIONS:
        plan.fail("actions", f"more than the limit of {_MOST_ACTIONS:,}")
    read = ((fields.place, _action(fields, night)) for fields in listed)
    placed = sorted(((place, it) for place, it in read if it), key=lambda pair: pair[1].start)
    actions, whole = [action for _, action in placed], []
    for index, (place, action) in enumerate(placed):
        if action.kind == "split":
            action = replace(action, parts=_halves(action, actions[index + 1 :]))
        elif action.kind == "combine":
            # One action per parent, at the same time and place.
            same = [it.units for it in actions if replace(it, units=action.units) == action]
            if same.index(action.units) % 2:
                continue
            parts = tuple(same[same.index(action.units) :][:2])
            action = replace(action, units=sum(parts, ()), parts=parts)
        whole.append((place, action))
    return whole


def _halves(split: Action, later: Sequence[Action]) -> tuple[tuple[str, ...], ...]:
    """The part that is next used on its own, and the rest; else the last unit comes off."""
    used = (action.units for action in later if set(action.units) < set(split.units))
    part = next(used, split.units[-1:])
    return part, tuple(unit for unit in split.units if unit not in part)


def _action(fields: Fields, night: Night) -> Action | None:
    fields.refuse_slips(_ACTION_KEYS)
    task_type, train = fields.child("taskType"), fields.child("shuntingUnit")
    name, service = task_type.task_name, bool(task_type.text("other"))
    if not service and name not in (*_KINDS, *_IDLE):
        task_type.fail("predefined", unknown("action", name, (*_KINDS, *_IDLE)))
    if not service and name in _IDLE:
        return None
    units = [it.text("id") for it in train.children("members")] or train.listed("memberIDs")
    if not units:
        train.fail("members", "the action names no unit")
    used: dict[str, list[int]] = {"trackPart": [], "facility": []}
    for resource in fields.children("resources"):
        kind = resource.text("kind") or ("facility" if "facilityId" in resource else "trackPart")
        used.setdefault(kind, []).append(resource.id(resource.first(f"{kind}Id", "id")))
    start, end, track = fields.whole("startTime"), fields.whole("endTime"), fields.id("location")
    action = Action("task" if service else _KINDS[name], start, end, tuple(map(str, units)), track)
    if action.kind == "task":
        return replace(action, task=name, facility=next(iter(used["facility"]), None))
    if action.kind == "move":
        return replace(action, route=tuple(used["trackPart"]))
    if action.kind == "arrival":
        stands = any({u.id for u in it.units} == set(action.units) for it in night.standing)
        gateway = next(iter(used["trackPart"]), track)
        return (
            None if stands and start == night.start else replace(action, track=gateway, end=start)
        )
    stays = any(it.track == track for it in night.staying) and start == night.end
    return None if action.kind == "departure" and stays else action


def closed(night: Night, actions: Sequence[Action]) -> Night:
    """The night with every train that the plan leaves behind as one that must stay."""
    *_, (_, yard) = yard_after_each(night, actions)
    staying = tuple(
        Train("", night.end, track, A, tuple(Unit("", unit.type) for unit in units), rank)
        for track, line in yard.items()
        for rank, units in enumerate(line)
    )
    return replace(night, staying=staying, others_stay=False) if night.others_stay else night


def action_records(night: Night, actions: Sequence[Action], solved: bool) -> list[dict[str, Any]]:
    """Grouped by train, because the evaluator trips over a move before another train's exit."""
    groups: list[list[dict[str, Any]]] = []
    group_of: dict[frozenset[str], list[dict[str, Any]]] = {}
    for action in (*_entering(night), *actions, *(_remaining(night, actions) if solved else ())):
        for units in action.parts if action.kind == "combine" else [action.units]:
            if (key := frozenset(units)) not in group_of:
                groups.append(group_of.setdefault(key, []))
            group_of[key].append(_record(night, action, units, group_of[key], len(groups)))
            if action.kind in ("split", "combine"):
                del group_of[key]
    return [record for group in groups for record in group]


def _entering(night: Night) -> Iterator[Action]:
    """The evaluator stacks standing trains as they arrive, so the innermost comes first."""
    by_a = [train for train in reversed(night.standing) if train.end == A]
    for train in by_a + [train for train in night.standing if train.end != A]:
        units = tuple(unit.id for unit in train.units)
        yield Action("arrival", night.start, night.start, units, train.track)


def _remaining(night: Night, actions: Sequence[Action]) -> Iterator[Action]:
    *_, (_, yard) = yard_after_each(night, actions)
    for track, line in yard.items():
        by_a = all(train.end == A for train in night.staying if train.track == track)
        for units in line if by_a else line[::-1]:
            yield Action("departure", night.end, night.end, tuple(unit.id for unit in units), track)


def _record(
    night: Night, action: Action, units: Sequence[str], group: list[dict[str, Any]], number: int
) -> dict[str, Any]:
    location, parts = action.track, action.route
    if action.kind == "arrival":
        train = next(t for t in night.standing + night.arrivals if t.units[0].id in units)
        location, parts = side_of(night.yard, train), (action.track,)
    elif action.kind == "departure":
        due = (t for t in night.departures + night.staying if t.track == action.track)
        request = min(due, key=lambda t: abs(t.time - action.start), default=None)
        parts = (side_of(night.yard, request or Train("", 0, action.track, A, ())),)
    resources = [{"name": str(part), "trackPartId": part} for part in parts]
    task_type = {"predefined": _NAMES.get(action.kind)}
    if action.kind == "task":
        resources = [{"name": str(action.facility), "facilityId": action.facility}]
        task_type = {"other": action.task}
        # The evaluator looks for the task on the first unit only.
        units = sorted(
            units, key=lambda u: all(t.name != action.task for t in night.units[u].tasks)
        )
    identity = group[0]["shuntingUnit"]["id"] if group else str(number)
    return {
        "startTime": action.start,
        "endTime": action.end,
        "taskType": task_type,
        "shuntingUnit": {"id": identity, "members": [{"id": unit} for unit in units]},
        "location": location,
        "resources": resources,
    }
