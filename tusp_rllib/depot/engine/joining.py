"""Kernel parts that take trains apart and put them together, as their departures ask."""

from tusp_rllib.depot.engine.driving import drive
from tusp_rllib.depot.engine.records import (
    EITHER,
    FAULT,
    JOIN,
    PIECE,
    A,
    B,
    Draft,
    Record,
    State,
    Timetable,
    Ways,
)
from tusp_rllib.depot.engine.trains import (
    combine,
    gather,
    lift,
    put_after,
    split_off,
    turn_round,
)
from tusp_rllib.kernels.parts import part


@part
def detach(
    timetable: Timetable,
    draft: Draft,
    state: State,
    step: Record,
    unit: int,
    scope: int,
    earliest: int,
) -> int:
    """Split a unit's train as the scope says, if it has anything to split. Gives how often."""
    if not scope or not (state.coupled[unit, A] or state.coupled[unit, B]):
        return 0
    turning = timetable.facts[0].turning
    return split_off(timetable.units, draft.slot_of, turning, state, step, unit, scope, earliest)


@part
def _open_end(state: State, unit: int, usual: int, turning: bool) -> int:
    """The end of its piece at which a unit waits to be coupled."""
    if not turning:
        return usual
    if state.coupled[unit, A] or state.coupled[unit, B]:
        return B if state.coupled[unit, A] else A
    return state.units[unit].entered


@part
def join(
    ways: Ways, timetable: Timetable, draft: Draft, state: State, step: Record, slot: int
) -> None:
    """Couple the units of a slot and the next: split both off, and bring one to the other."""
    turning = timetable.facts[0].turning
    for end in range(1 - turning, 2):
        unit = draft.holder[slot]
        if state.coupled[unit, end] and state.beside[unit, end] == draft.holder[slot + 1]:
            return

    # The host stays where it is. Both must have come in by the end at which they are coupled.
    host_index = 0
    best_merit = -1
    for index in range(2):
        unit = draft.holder[slot + index]
        standing = state.units[unit]
        may_couple = ways.tracks[standing.track].coupling
        if detach(timetable, draft, state, step, unit, PIECE, 0) and not may_couple:
            step.faults += FAULT
        faces = _open_end(state, unit, 1 - index, turning) == standing.entered
        merit = 4 * may_couple + 2 * faces + (index != step.side)
        if merit > best_merit:
            best_merit = merit
            host_index = index
    host = draft.holder[slot + host_index]
    guest = draft.holder[slot + 1 - host_index]
    end = _open_end(state, host, 1 - host_index, turning)
    track = state.units[host].track
    earliest = step.not_before if step.kind == JOIN else 0
    if turning and state.beside[host, 1 - end] == guest:
        end = 1 - end
    entry = state.units[host].entered
    in_place = state.beside[host, end] == guest and state.units[guest].entered == entry
    if state.units[guest].track != track or (not in_place and end == entry):
        turned = EITHER
        if turning and (state.coupled[guest, A] or state.coupled[guest, B]):
            turned = int(state.coupled[guest, 1 - end] != 0)
        drive(
            ways,
            timetable.units,
            state,
            step,
            guest,
            goal=track,
            side=entry,
            turned=turned,
            earliest=earliest,
            earliest_end=0,
        )
    if not ways.tracks[track].coupling:
        step.faults += FAULT

    if state.beside[host, end] != guest:
        step.faults += FAULT
        if state.beside[host, end] < len(state.units):
            step.culprit = state.beside[host, end]
        size = gather(state, guest)
        lift(state, size, 0)
        if state.train[0 if end == B else size - 1] != guest:
            turn_round(state, size)
        put_after(state, size, host if end == B else state.beside[host, A])
    combine(timetable.units, state, step, host if end == B else guest, earliest)
