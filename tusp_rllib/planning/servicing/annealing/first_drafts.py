"""First drafts: from nothing, or from the actions of an old plan or of the policy's play."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import product
from random import Random
from typing import Any

from tusp_rllib.depot.engine.packing import PackedNight, table
from tusp_rllib.depot.engine.steps import (
    ARRIVE,
    CUT_AT_B,
    DEPART,
    FINISH,
    JOIN,
    PARK,
    SERVE,
    SPARE,
    Matching,
    StepRecord,
    matching_of,
)
from tusp_rllib.kernels.records import NEVER, NONE
from tusp_rllib.planning.servicing.annealing.drafts import Draft, Summary
from tusp_rllib.planning.servicing.annealing.first_matching import first_matching
from tusp_rllib.servicing.model import Action

_MOMENT = 0.25
_USUAL_MOVE = 400
"""In seconds. It only sets the order of a first draft."""


@dataclass
class _Wish:
    time: float
    units: Sequence[int]
    step: dict[str, Any] = field(default_factory=dict)


def first_draft(
    packed: PackedNight, random: Random, actions: Sequence[Action] = ()
) -> Draft | None:
    """A draft that follows the actions as far as they fit, and makes up the rest.

    None if the units cannot fill the departures.
    """
    known = [action for action in actions if packed.unit_index.keys() >= set(action.units)]
    holder = first_matching(packed, random, known)
    if holder is None:
        return None
    matching = matching_of(holder, len(packed.units))
    wishes = _followed(packed, matching, known)
    wishes += _made_up(packed, random, wishes)
    steps = [StepRecord(**step) for step in _in_order(packed, matching, wishes)]
    tasks = sum(len(packed.owed(unit)) for unit in packed.units)
    room = 16 + max(10 * len(packed.units) + 3 * tasks - len(steps), 0)
    summary = table(Summary, [Summary(steps_used=len(steps))])
    return Draft(summary, table(StepRecord, steps + [StepRecord()] * room), matching)


def _followed(packed: PackedNight, matching: Matching, actions: Sequence[Action]) -> list[_Wish]:
    """The steps that would do these actions again."""
    replanning = packed.scene.facts[0].replanning
    wishes = []
    for index, action in enumerate(actions):
        units = [packed.unit_index[name] for name in action.units]
        later = (other for other in actions[index + 1 :] if set(other.units) & set(action.units))
        step = _step_for(packed, matching, action, next(later, None))
        if step is not None:
            step |= {"kept": True, "not_before": action.start * replanning}
            step["origin"] = packed.track_index[action.track]
            wishes.append(_Wish(time=action.start, units=units, step=step))
    return wishes


def _step_for(
    packed: PackedNight, matching: Matching, action: Action, following: Action | None
) -> dict[str, Any] | None:
    if action.track not in packed.track_index:
        return None
    unit = packed.unit_index[action.units[0]]
    if action.kind == "move" and action.route[-1] in packed.track_index:
        goal = packed.yard.part[action.route[-1]]
        before = (action.track, *action.route)[-2]
        side = packed.end_of(goal.id, goal.end_at(before))
        if goal.parking:
            return {
                "kind": PARK,
                "subject": unit,
                "target": packed.track_index[goal.id],
                "side": side,
            }
        if following and following.kind == "task":
            step = _step_for(packed, matching, following, None)
            return step and step | {"side": side}
        if matching.slot_of[unit] != SPARE:
            departure = packed.scene.timetable.slots[matching.slot_of[unit]].departure
            leader = matching.holder[packed.scene.timetable.departures[departure].first]
            is_old = packed.scene.facts[0].replanning
            return {
                "kind": DEPART,
                "subject": departure,
                "target": leader,
                "side": side,
                "waived": is_old,
            }
    elif action.kind == "task":
        for site, (task, facility, track) in enumerate(packed.sites):
            if (task, facility.id, track) == (action.task, action.facility, action.track):
                index = packed.yard.tasks.index(task)
                members = (packed.unit_index[name] for name in action.units)
                owing = [each for each in members if index in packed.owed(packed.units[each])]
                if owing:
                    return {"kind": SERVE, "subject": owing[0], "task": index, "target": site}
    elif action.kind in ("split", "combine") and len(action.parts) == 2:
        first, second = ({packed.unit_index[name] for name in part} for part in action.parts)
        if action.kind == "split":
            units = [packed.unit_index[name] for name in packed.pointed(action.track, action.units)]
            at_a = units[len(first if units[0] in first else second) - 1]
            track = packed.track_index[action.track]
            return {"kind": PARK, "subject": at_a, "target": track, "scope": CUT_AT_B}
        for slots in product(matching.slot_of[list(first)], matching.slot_of[list(second)]):
            if abs(slots[0] - slots[1]) == 1:
                return {"kind": JOIN, "subject": min(slots)}
    return None


def _made_up(packed: PackedNight, random: Random, given: Sequence[_Wish]) -> list[_Wish]:
    """Parking for each arrival that has no step yet, and each task that has none, in turn."""
    tracks = packed.scene.ways.tracks
    work = packed.scene.work
    served = {(wish.step["subject"], wish.step.get("task")): wish for wish in given}
    free = {site.first_place: [0.0] * site.places for site in work.sites}
    wishes = []

    def park(time: float, group: range) -> None:
        length = packed.scene.timetable.units["length"][group].sum()
        parking = packed.scene.ways.parking
        roomy = [track for track in parking if tracks[track].length >= length] or list(parking)
        if (booked := packed.scene.timetable.units[group[0]].booked) != NONE:
            roomy = [booked]
        if roomy:
            step = {"kind": PARK, "subject": group[0], "target": random.choice(roomy)}
            wishes.append(_Wish(time=time, units=group, step=step))

    def comes(index: int) -> int:
        return packed.arrivals[index].time if index < len(packed.arrivals) else packed.now

    for index in sorted(range(len(packed.groups)), key=comes):
        group = packed.groups[index]
        own = [wish for wish in given if set(wish.units) & set(group)]
        time = max([comes(index), *(wish.time for wish in own)])
        if not own and index < len(packed.arrivals):
            park(time, group)
        owed = [(task, unit) for unit in group for task in packed.owed(packed.units[unit])]
        tasks = sorted({task for task, _ in owed}, key=lambda _: random.random())
        for task in sorted(tasks, key=lambda task: int(work.tasks["after"][task]).bit_count()):
            site = work.tasks[task].first_site + random.randrange(work.tasks[task].sites)
            places = free[work.sites[site].first_place]
            start = max(time + _USUAL_MOVE, min(places))
            seconds = 0
            for unit in (
                unit for each, unit in owed if each == task and (unit, task) not in served
            ):
                step = {"kind": SERVE, "subject": unit, "task": task, "target": site}
                along = (w for w in own if unit in w.units and w.step.get("task") == task)
                if twin := next(along, None):
                    wishes.append(_Wish(time=twin.time, units=twin.units, step=twin.step | step))
                else:
                    wishes.append(_Wish(time=start, units=group, step=step))
                    seconds += _USUAL_MOVE + work.seconds[unit, task]
            if seconds:
                time = start + seconds
                places[places.index(min(places))] = time
                park(time, group)
    return wishes


def _in_order(
    packed: PackedNight, matching: Matching, wishes: Sequence[_Wish]
) -> list[dict[str, Any]]:
    """All steps by time, with those of each unit between its arrival and its departure."""
    timetable = packed.scene.timetable
    comes = [float(packed.now)] * len(packed.units)
    ordered = []
    for index, group in enumerate(packed.groups[: len(packed.arrivals)]):
        time = max(timetable.arrivals[index].time, packed.now)
        ordered.append((time, 0, {"kind": ARRIVE, "subject": index}))
        comes[group.start : group.stop] = [time] * len(group)

    leaves = [float(NEVER)] * len(packed.units)
    given = {wish.step["subject"]: wish for wish in wishes if wish.step["kind"] == DEPART}
    for index, departure in enumerate(timetable.departures):
        units = matching.holder[departure.first : departure.first + departure.units].tolist()
        usual = _Wish(time=departure.time, units=units, step={"kind": DEPART, "subject": index})
        wish = given.get(index, usual)
        time = max(wish.time, *(comes[unit] + 2 * _MOMENT for unit in units))
        ordered.append((time, 1 if wish is usual else 2, wish.step))
        for unit in units:
            leaves[unit] = time - _MOMENT

    for wish in wishes:
        if wish.step["kind"] != DEPART:
            # Whatever becomes of the others, a task's own unit must be there for it.
            units = [wish.step["subject"]] if wish.step["kind"] == SERVE else wish.units
            time = max(wish.time, *(comes[unit] for unit in units))
            ordered.append((min(time, *(leaves[unit] for unit in units)), 2, wish.step))
    ordered.sort(key=lambda entry: entry[:2])
    return [step for _, _, step in ordered] + [{"kind": FINISH}]
