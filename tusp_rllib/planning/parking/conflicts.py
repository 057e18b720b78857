"""Why a night has no plan, in a planner's words."""

import time
from collections.abc import Sequence
from itertools import combinations
from typing import Any, NamedTuple

from tusp_rllib.formats.timetable.model import Entry
from tusp_rllib.parking.model import Night, Yard
from tusp_rllib.parking.shortages import shortage
from tusp_rllib.planning.parking.solvers.night_model import (
    Answer,
    NightModel,
    Parked,
    Variable,
    search,
)

_EFFORT = 0.3
"""Solver seconds for one question. A train stays in the conflict if that does not settle it."""
_WORDING_SHARE = 0.2
"""Of the time, kept for finding what stands in the way."""


class _Member(NamedTuple):
    """A train that takes part in a conflict."""

    holds: Variable
    event: int | None
    """None for what stands there at the start."""
    parked: Parked | None
    """None for a departure."""


class _Placed(NamedTuple):
    """A unit in one solution of the model."""

    type: str
    track: int
    leaves: int
    parked: Parked


def explain(night: Night, entries: Sequence[Entry], deadline: float) -> str:
    """For a night that is known to be impossible. `entries` are its events in the timetable."""
    if short := shortage(night):
        return f"{_capitalised(entries[short.event])} cannot be served: {short.cause}."
    try:
        ghosts = NightModel(night, deadline, "ghost")
    except TimeoutError:
        return "The time limit was too short to find the trains that conflict."
    conflict = _smallest_conflict(ghosts, deadline)
    conflict.sort(key=lambda member: -1 if member.event is None else member.event)
    if all(member.parked for member in conflict):
        cause = _too_long(night.yard)
    else:
        cause = _blocked(ghosts, conflict, entries, deadline)
    listed = "".join(f"\n- {_name(member, ghosts, entries)}" for member in conflict)
    if night.yard.relocate:
        cause += " No order of relocations helps."
    return f"{cause}\nThe trains that conflict:{listed}"


def _capitalised(entry: Entry) -> str:
    text = str(entry)
    return text[0].upper() + text[1:]


def _name(member: _Member, ghosts: NightModel, entries: Sequence[Entry]) -> str:
    if member.event is not None:
        return str(entries[member.event])
    night = ghosts.night
    # The model lists the standing trains first, in the order of their tracks.
    tracks = zip(night.yard.names, night.standing, strict=True)
    occupied = [(track, train) for track, train in tracks if train]
    index = [parked is member.parked for parked in ghosts.parked].index(True)
    track, train = occupied[index]
    return f"{'+'.join(train)}, standing on track {track}"


def _too_long(yard: Yard) -> str:
    sizes = ", ".join(yard.measure(size).split()[0] for size in yard.capacities if size)
    measure = "m" if yard.metric else "carriages"
    return f"Trains are parked whole, and these do not all fit on tracks of {sizes} {measure}."


def _ask(ghosts: NightModel, members: Sequence[_Member], deadline: float) -> Answer:
    """Search with only these trains real, and all others ghosts."""
    real = {member.holds.index for member in members}
    for holds in (*ghosts.holds, *(parked.holds for parked in ghosts.parked)):
        # Narrowing a variable's domain in place spares building the model again.
        domain = ghosts.model.proto.variables[holds.index].domain
        domain[0] = domain[1] = int(holds.index in real)
    return search(ghosts.model, deadline, _EFFORT)


def _smallest_conflict(ghosts: NightModel, deadline: float) -> list[_Member]:
    """Leave trains out, in ever smaller groups, for as long as the rest stays impossible."""
    conflict = _all_members(ghosts)
    stop = deadline - (deadline - time.monotonic()) * _WORDING_SHARE
    group = len(conflict)
    while group > 1:
        group = (group + 1) // 2
        first = 0
        while first < len(conflict) and time.monotonic() < stop:
            rest = conflict[:first] + conflict[first + group :]
            if _ask(ghosts, rest, stop).status == "impossible":
                conflict = rest
            else:
                first += group
    return conflict


def _all_members(ghosts: NightModel) -> list[_Member]:
    """Late departures and short trains first: those are the likeliest to be left out."""
    departures = [
        _Member(holds=ghosts.holds[index], event=index, parked=None)
        for index, event in enumerate(ghosts.night.events)
        if not event.arriving
    ]
    parked_trains = [
        _Member(holds=parked.holds, event=parked.event, parked=parked)
        for parked in sorted(ghosts.parked, key=lambda parked: len(parked.units))
    ]
    return departures[::-1] + parked_trains


def _blocked(
    ghosts: NightModel, conflict: list[_Member], entries: Sequence[Entry], deadline: float
) -> str:
    """Serve all of the conflict but its last departure, and say what is then in the way."""
    departures = [member for member in conflict if not member.parked]
    last = departures[-1]
    assert last.event is not None
    lead = f"{_capitalised(entries[last.event])} cannot be served"
    if len(departures) > 1:
        lead += " as well as the others below"
    answer = _ask(ghosts, [member for member in conflict if member is not last], deadline)
    if answer.status != "solved":
        return f"{lead}."
    blockage = _blockage(ghosts, answer.solver, last.event)
    if not blockage:
        where = "to the front" if ghosts.night.yard.combine else "together on one track"
        return f"{lead}: its units cannot be brought {where}, in that order."
    wanted, blocker = blockage
    fact = f"the {blocker.type} stands in front of the {wanted.type}"
    if len(conflict) - len(departures) > 1:
        return f"{lead}: every way to park these trains blocks one. In one, {fact}."
    if blocker.parked is wanted.parked and wanted.parked.event is not None:
        return f"{lead}: {fact}, as they arrive coupled."
    return f"{lead}: {fact}."


def _blockage(ghosts: NightModel, solver: Any, departure: int) -> tuple[_Placed, _Placed] | None:
    """A unit that the departure takes, and one in front of it that leaves later."""
    events = ghosts.night.events
    first_slot = sum(len(event.units) for event in events[:departure] if not event.arriving)
    slots = range(first_slot, first_slot + len(events[departure].units))
    in_order_of_parking = [
        _Placed(
            type=unit.type,
            track=solver.value(parked.track),
            leaves=solver.value(unit.leaves),
            parked=parked,
        )
        for parked in ghosts.parked
        if solver.boolean_value(parked.holds) and parked.arrives <= first_slot
        for unit in reversed(parked.units)
    ]
    for behind, ahead in combinations(in_order_of_parking, 2):
        if behind.leaves in slots and ahead.track == behind.track and ahead.leaves > behind.leaves:
            return behind, ahead
    return None
