"""Why a night has no plan, in a planner's words."""

import time
from collections.abc import Sequence
from typing import Any, NamedTuple

from tusp_rllib.formats.timetable.reading import Entry
from tusp_rllib.parking.exact import NightModel, Parked
from tusp_rllib.parking.model import Night
from tusp_rllib.planning.parking.shortages import shortage

_EFFORT = 0.3
"""Solver seconds for one question. A train stays in the conflict if that does not settle it."""


class _Member(NamedTuple):
    holds: Any
    event: int | None
    parked: Parked | None
    """None for a departure."""


def explain(night: Night, entries: Sequence[Entry], deadline: float) -> str:
    """For a night that is known to be impossible."""
    if short := shortage(night):
        return f"{_sentence(entries[short.event])} cannot be served: {short.cause}."
    try:
        problem = NightModel(night, deadline, "ghost")
    except TimeoutError:
        return "The time limit was too short to find the trains that conflict."
    conflict = _smallest_conflict(problem, deadline)
    standing = [
        name for name, train in zip(night.yard.names, night.standing, strict=False) if train
    ]

    def name(member: _Member) -> str:
        if member.event is not None:
            return str(entries[member.event])
        assert member.parked
        units = "+".join(unit.type for unit in member.parked.units)
        place = next(i for i, parked in enumerate(problem.parked) if parked is member.parked)
        return f"{units}, standing on track {standing[place]}"

    ordered = sorted(conflict, key=lambda member: -1 if member.event is None else member.event)
    listed = "".join(f"\n- {name(member)}" for member in ordered)
    if departures := [member for member in ordered if not member.parked]:
        cause = _blocked(problem, conflict, departures[-1], entries, deadline)
    else:
        tracks = ", ".join(
            night.yard.measure(size).split()[0] for size in night.yard.capacities if size
        )
        unit = night.yard.measure(2).split()[1]
        cause = f"Trains are parked whole, and these do not all fit on tracks of {tracks} {unit}."
    return f"{cause}\nThe trains that conflict:{listed}"


def _sentence(entry: Entry) -> str:
    return "T" + str(entry)[1:]


def _ask(problem: NightModel, members: Sequence[_Member], deadline: float) -> tuple[str, Any]:
    """Search with only these trains real, and all others ghosts."""
    real = {member.holds.index for member in members}
    for holds in (*problem.holds, *(parked.holds for parked in problem.parked)):
        domain = problem.model.proto.variables[holds.index].domain
        domain[0] = domain[1] = int(holds.index in real)
    return problem.search(deadline, _EFFORT)


def _smallest_conflict(problem: NightModel, deadline: float) -> list[_Member]:
    """Leave trains out, in ever smaller groups, for as long as the rest stays impossible."""
    events = list(enumerate(problem.night.events))
    conflict = [
        _Member(problem.holds[e], e, None) for e, event in events[::-1] if not event.arriving
    ]
    by_size = sorted(problem.parked, key=lambda parked: len(parked.units))
    conflict += [_Member(parked.holds, parked.event, parked) for parked in by_size]
    group, spare = len(conflict), (deadline - time.monotonic()) / 5
    while group > 1:
        group, first = (group + 1) // 2, 0
        while first < len(conflict) and time.monotonic() < deadline - spare:
            rest = conflict[:first] + conflict[first + group :]
            if _ask(problem, rest, deadline - spare)[0] == "impossible":
                conflict = rest
            else:
                first += group
    return conflict


def _blocked(
    problem: NightModel,
    conflict: list[_Member],
    last: _Member,
    entries: Sequence[Entry],
    deadline: float,
) -> str:
    """Serve all of the conflict but its last departure, and say what is then in the way."""
    assert last.event is not None
    departure, alone = entries[last.event], sum(not member.parked for member in conflict) == 1
    lead = f"{_sentence(departure)} cannot be served" + (
        "" if alone else " as well as the others below"
    )
    status, solver = _ask(problem, [member for member in conflict if member is not last], deadline)
    if status != "solved":
        return f"{lead}."
    first_slot = sum(len(e.units) for e in problem.night.events[: last.event] if not e.arriving)
    slots = range(first_slot, first_slot + len(departure.units))
    there = [
        (solver.value(parked.track), solver.value(unit.leaves), unit.type, parked)
        for parked in problem.parked
        if solver.boolean_value(parked.holds) and parked.arrives <= first_slot
        for unit in reversed(parked.units)
    ]
    for place, (track, leaves, wanted, parked) in enumerate(there):
        for other_track, other_leaves, blocker, other in (
            there[place + 1 :] if leaves in slots else ()
        ):
            if other_track == track and other_leaves > leaves:
                fact = f"the {blocker} stands in front of the {wanted}"
                if sum(bool(member.parked) for member in conflict) > 1:
                    return f"{lead}: every way to park these trains blocks one. In one, {fact}."
                coupled = other is parked and parked.event is not None
                return f"{lead}: {fact}{', as they arrive coupled' if coupled else ''}."
    return f"{lead}: its units cannot be brought together on one track, in that order."
