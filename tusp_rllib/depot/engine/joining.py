"""Kernel parts that take trains apart and put them together, as their departures ask."""

from tusp_rllib.depot.engine.crews import driver_from, employ, unstaffed
from tusp_rllib.depot.engine.driving import drive, trip
from tusp_rllib.depot.engine.noting import COMBINED, SPLIT, note
from tusp_rllib.depot.engine.scene import DRIVER, EITHER, A, B, Scene
from tusp_rllib.depot.engine.state import State
from tusp_rllib.depot.engine.steps import COUPLING_EFFORT, FAULT, JOIN, KEEP_PIECE, PIECE, Matching
from tusp_rllib.depot.engine.trains import gather, lift, occupy, put_after, turn_round
from tusp_rllib.kernels.parts import part
from tusp_rllib.kernels.records import NEVER, Record

_ODD_COUPLING_EFFORT = 2 * COUPLING_EFFORT - 100
"""For what the public evaluator cannot replay: a combine before a task, and a split that takes off
any but the unit that led the train in. Avoiding these is not worth a recoupling.
"""


@part
def _leader(state: State, size: int) -> int:
    """The unit that led the train at hand on its way in."""
    return state.train[size - 1 if state.units[state.train[0]].entered == A else 0]


@part
def _work_on_coupling(
    scene: Scene, state: State, step: Record, kind: int, unit: int, size: int, earliest: int
) -> int:
    """Keep the train at hand and a driver busy with the coupling on a unit's B side."""
    leader = scene.timetable.units[_leader(state, size)]
    seconds = leader.split if kind == SPLIT else leader.combine
    track = state.units[unit].track
    start = earliest
    hands = 0
    if scene.facts[0].drivers:
        driven = driver_from(scene, state, track, earliest, seconds)
        if driven < NEVER:
            start = driven
            hands = 1
        else:
            unstaffed(scene, step, DRIVER, start + seconds)
    employ(state, hands, track)
    occupy(state, step, size, start + seconds)
    note(state, kind, (start, start + seconds), track, unit, size, hands)
    step.effort += COUPLING_EFFORT
    return start


@part
def detach(
    scene: Scene,
    matching: Matching,
    state: State,
    step: Record,
    unit: int,
    scope: int,
    earliest: int,
) -> int:
    """Split a unit's train as the scope says, as soon as it is free. Gives the number of splits."""
    slot_of = matching.slot_of
    splits = 0
    for turn in range(2):
        end = turn ^ 1 ^ state.units[unit].entered
        if not scope >> end & 1:
            continue
        edge = unit
        while scope & KEEP_PIECE and state.coupled[edge, end]:
            onward = (slot_of[state.beside[edge, end]] - slot_of[edge]) * (2 * end - 1)
            if onward > 1 or onward < -int(scene.facts[0].turning):
                break
            edge = state.beside[edge, end]
        if not state.coupled[edge, end]:
            continue
        other = state.beside[edge, end]
        size = gather(state, edge)
        ready = max(state.units[edge].ready, earliest)
        at_a = edge if end == B else other
        step.start = _work_on_coupling(scene, state, step, SPLIT, at_a, size, ready)
        state.coupled[edge, end] = False
        state.coupled[other, 1 - end] = False
        leader = _leader(state, size)
        if state.coupled[leader, A] or state.coupled[leader, B]:
            step.effort += _ODD_COUPLING_EFFORT
        splits += 1
    return splits


@part
def _combine(scene: Scene, state: State, step: Record, unit: int, earliest: int) -> None:
    """Couple the train that ends with this unit to the one on its B side."""
    other = state.beside[unit, B]
    first = state.units[unit]
    second = state.units[other]
    step.faults += FAULT * (first.entered != second.entered)
    ready = max(first.ready, second.ready, earliest)
    since = max(first.since, second.since)
    entered = first.entered
    state.coupled[unit, B] = True
    state.coupled[other, A] = True
    size = gather(state, unit)
    owed = 0
    for index in range(size):
        standing = state.units[state.train[index]]
        standing.since = since
        standing.entered = entered
        owed |= standing.owed
    start = _work_on_coupling(scene, state, step, COMBINED, unit, size, ready)
    if step.kind == JOIN and step.kept and step.effort == COUPLING_EFFORT:
        step.start = start
    step.effort += _ODD_COUPLING_EFFORT * (owed != 0)


@part
def _open_end(state: State, unit: int, usual: int, turning: bool) -> int:
    """The end of its piece at which a unit waits to be coupled."""
    if not turning:
        return usual
    if state.coupled[unit, A] or state.coupled[unit, B]:
        return B if state.coupled[unit, A] else A
    return state.units[unit].entered


@part
def join(scene: Scene, matching: Matching, state: State, step: Record, slot: int) -> None:
    """Couple the units of a slot and the next: split both off, and bring one to the other."""
    turning = scene.facts[0].turning
    for end in range(1 - turning, 2):
        unit = matching.holder[slot]
        if state.coupled[unit, end] and state.beside[unit, end] == matching.holder[slot + 1]:
            return

    # The host stays where it is. Both must have come in by the end at which they are coupled.
    host_index = 0
    best_merit = -1
    for index in range(2):
        unit = matching.holder[slot + index]
        standing = state.units[unit]
        may_couple = scene.ways.tracks[standing.track].coupling
        if detach(scene, matching, state, step, unit, PIECE, 0) and not may_couple:
            step.faults += FAULT
        faces = _open_end(state, unit, 1 - index, turning) == standing.entered
        merit = 4 * may_couple + 2 * faces + (index != step.side)
        if merit > best_merit:
            best_merit = merit
            host_index = index
    host = matching.holder[slot + host_index]
    guest = matching.holder[slot + 1 - host_index]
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
        drive(scene, state, step, guest, trip(track, entry, turned, earliest, 0))
    if not scene.ways.tracks[track].coupling:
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
    _combine(scene, state, step, host if end == B else guest, earliest)
