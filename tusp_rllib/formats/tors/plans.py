"""A TORS plan, in the solver's dialect or the unified one, as actions."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import replace

from tusp_rllib.formats.tors.fields import Fields
from tusp_rllib.formats.tors.names import ACTION_KINDS, unit_numbers
from tusp_rllib.servicing.model import Action, ActionKind, Night
from tusp_rllib.settings import unknown

_IDLE = ("Wait", "StandIn", "Walking", "Setback", "Reverse")
"""The train stays where it is. The checker itself asks for the time to reverse."""
_KINDS: dict[str, ActionKind] = ACTION_KINDS | {"StandOut": "departure"}
_MOST_ACTIONS = 20_000
_ACTION_KEYS = ("startTime", "endTime", "taskType", "shuntingUnit", "location", "resources")

Placed = tuple[str, Action]
"""An action, with its place in the file."""


def actions_of(plan: Fields, night: Night) -> list[Placed]:
    """The actions in order of start."""
    if "actions" not in plan:
        plan.fail("actions", "is missing, so this is not a plan for a yard with routes")
    listed = plan.children("actions")
    if len(listed) > _MOST_ACTIONS:
        plan.fail("actions", f"more than the limit of {_MOST_ACTIONS:,}")
    is_unified = plan.read_schema_version() > 0
    names = {str(number): name for name, number in unit_numbers(night).items() if is_unified}
    placed = []
    stood_out = set()
    for fields in listed:
        if action := _action(fields):
            units = tuple(names.get(unit, unit) for unit in action.units)
            placed.append((fields.place, replace(action, units=units)))
            if fields.child("taskType").text("predefined") == "StandOut":
                stood_out.add(fields.place)
    placed.sort(key=lambda pair: pair[1].start)
    # What marks a staying train also shows how an earlier split went, so it is dropped last.
    placed = [pair for pair in _with_couplings(placed) if pair[0] not in stood_out]
    placed = _without_standing_marks(placed, night)
    return _with_saw_moves(placed, night) if is_unified else placed


def _action(fields: Fields) -> Action | None:
    """None for one in which the train is idle."""
    fields.refuse_misspelt(_ACTION_KEYS)
    task_type = fields.child("taskType")
    train = fields.child("shuntingUnit")
    name = task_type.task_name
    is_task = bool(task_type.text("other"))
    if not is_task and name in _IDLE:
        return None
    if not is_task and name not in _KINDS:
        task_type.fail("predefined", unknown("action", name, (*_KINDS, *_IDLE)))
    units = [unit.text("id") for unit in train.children("members")] or train.listed("memberIDs")
    if not units:
        train.fail("members", "the action names no unit")
    resources = _resources(fields)
    action = Action(
        kind="task" if is_task else _KINDS[name],
        start=fields.whole("startTime"),
        end=fields.whole("endTime"),
        units=tuple(map(str, units)),
        track=fields.id("location"),
        by=fields.texts("by"),
    )
    if action.kind == "task":
        return replace(action, task=name, facility=next(iter(resources["facility"]), None))
    if action.kind == "move":
        stands_still = not resources["trackPart"] and action.start == action.end
        return None if stands_still else replace(action, route=tuple(resources["trackPart"]))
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


def _without_standing_marks(placed: Sequence[Placed], night: Night) -> list[Placed]:
    """TORS 1 lets standing trains arrive at the start, and staying ones exit at the end."""
    standing = [{unit.id for unit in train.units} for train in night.standing]
    last_departures = Counter(
        (train.track, tuple(sorted(unit.type.name for unit in train.units)))
        for train in night.departures
        if train.time == night.end
    )
    kept = []
    for place, action in placed:
        if (
            action.kind == "arrival"
            and action.start == night.start
            and set(action.units) in standing
        ):
            continue
        if action.kind == "departure" and action.start == night.end and _may_stay(action, night):
            known = (night.units[name] for name in action.units if name in night.units)
            key = (action.track, tuple(sorted(unit.type.name for unit in known)))
            if not last_departures[key]:
                continue
            last_departures[key] -= 1
        kept.append((place, action))
    return kept


def _may_stay(action: Action, night: Night) -> bool:
    if night.others_stay:
        return action.track not in night.strict_gateways
    return any(train.track == action.track for train in night.staying)


def _with_saw_moves(placed: Sequence[Placed], night: Night) -> list[Placed]:
    """TORS 2 cuts a move where it reverses. Where a train may not park, that is still one move."""
    joined: list[Placed] = []
    latest: dict[frozenset[str], int] = {}
    for place, action in placed:
        train = frozenset(action.units)
        earlier_place, earlier = joined[latest[train]] if train in latest else (place, action)
        track = night.yard.part.get(action.track)
        turns_back = action.route and (earlier.track, *earlier.route)[-2:] == (
            action.route[0],
            action.track,
        )
        if turns_back and track and not track.parking:
            whole = replace(earlier, end=action.end, route=earlier.route + action.route)
            joined[latest[train]] = (earlier_place, whole)
        else:
            latest[train] = len(joined)
            joined.append((place, action))
    return joined


def _with_couplings(placed: Sequence[Placed]) -> list[Placed]:
    """Fill in the two trains of each split and combine."""
    actions = [action for _, action in placed]
    completed = []
    joined: set[tuple[int, tuple[str, ...]]] = set()
    for index, (place, action) in enumerate(placed):
        if action.kind == "split":
            action = replace(action, parts=_halves(action, actions[index + 1 :]))
        elif action.kind == "combine":
            # TORS has an action for each of the two trains, with the same times and track.
            if (action.start, action.units) in joined:
                continue
            alike = [other.units for other in actions[index + 1 :] if _coincide(action, other)]
            partners = [units for units in alike if (action.start, units) not in joined]
            parts = (action.units, *_partner(action, partners, actions[index + 1 :]))
            joined.update((action.start, units) for units in parts)
            action = replace(action, units=sum(parts, ()), parts=parts)
        completed.append((place, action))
    return completed


def _coincide(action: Action, other: Action) -> bool:
    return replace(other, units=action.units) == action


def _partner(
    combine: Action, candidates: Sequence[tuple[str, ...]], later: Sequence[Action]
) -> Sequence[tuple[str, ...]]:
    """The train, if any, that is next used together with this one; else the first listed."""
    own = set(combine.units)
    together = next((set(action.units) for action in later if own < set(action.units)), own)
    return sorted(candidates, key=lambda units: own | set(units) != together)[:1]


def _halves(split: Action, later: Sequence[Action]) -> tuple[tuple[str, ...], ...]:
    """The part that is next used on its own, and the rest; else the last unit comes off."""
    used = (action.units for action in later if set(action.units) < set(split.units))
    part = next(used, split.units[-1:])
    return part, tuple(unit for unit in split.units if unit not in part)
