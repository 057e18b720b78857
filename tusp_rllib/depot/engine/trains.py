"""Kernel parts that find, lift, place, split and combine the trains of a state."""

from tusp_rllib.batch import Array
from tusp_rllib.depot.engine.records import (
    CHANGE_EFFORT,
    COMBINED,
    COUPLING_EFFORT,
    ENTRY_HEAD,
    FAULT,
    KEEP_PIECE,
    MEMBER_BITS,
    SPLIT,
    A,
    B,
    Record,
    State,
    Timetable,
)
from tusp_rllib.kernels.parts import part

_MILLIMETRES_PER_FAULT = 200_000
_ODD_COUPLING_EFFORT = 2 * COUPLING_EFFORT - 100
"""For what the public evaluator cannot replay: a combine before a task, and a split that takes off
any but the unit that led the train in. Avoiding these is not worth a recoupling.
"""


@part
def bit_of(unit: int) -> int:
    """A unit's bit in a step's members. Large nights share bits, which only misleads a change."""
    return 1 << (unit if unit < MEMBER_BITS else unit % MEMBER_BITS)


@part
def outermost(state: State, unit: int, end: int) -> int:
    """The unit at one end of this unit's train."""
    while state.coupled[unit, end]:
        unit = state.beside[unit, end]
    return unit


@part
def gather(state: State, unit: int) -> int:
    """List this unit's train from A to B in `state.train`, and give its size."""
    unit = outermost(state, unit, A)
    state.train[0] = unit
    size = 1
    while state.coupled[unit, B]:
        unit = state.beside[unit, B]
        state.train[size] = unit
        size += 1
    return size


@part
def train_length(units: Array, state: State, size: int) -> int:
    """That of the gathered train."""
    length = 0
    for index in range(size):
        length += units[state.train[index]].length
    return length


@part
def trains_beyond(state: State, unit: int, end: int) -> int:
    """How many trains stand between the outermost unit of one and that end of its track."""
    trains = 0
    unit = state.beside[unit, end]
    while unit < len(state.units):
        trains += not state.coupled[unit, end]
        unit = state.beside[unit, end]
    return trains


@part
def lift(state: State, size: int, length: int) -> None:
    """Take the gathered train off its track. It still knows its neighbours there."""
    first = state.train[0]
    before = state.beside[first, A]
    after = state.beside[state.train[size - 1], B]
    state.beside[before, B] = after
    state.beside[after, A] = before
    state.lines[state.units[first].track].filled -= length


@part
def turn_round(state: State, size: int) -> None:
    """Reverse the order of the gathered train."""
    for index in range(size // 2):
        unit = state.train[index]
        state.train[index] = state.train[size - 1 - index]
        state.train[size - 1 - index] = unit


@part
def put_after(state: State, size: int, before: int) -> None:
    """Link the gathered train into a track's ring, on the B side of a unit or of its A end."""
    after = state.beside[before, B]
    for index in range(size):
        unit = state.train[index]
        state.beside[before, B] = unit
        state.beside[unit, A] = before
        state.coupled[unit, A] = index > 0
        state.coupled[unit, B] = index < size - 1
        before = unit
    state.beside[before, B] = after
    state.beside[after, A] = before


@part
def enter(
    tracks: Array, state: State, step: Record, size: int, length: int, track: int, end: int
) -> None:
    """Put the gathered train on a track, whether or not there is room."""
    ring = len(state.units) + track
    line = state.lines[track]
    excess = line.filled + length - tracks[track].length
    if excess > 0 or (tracks[track].strict and line.filled):
        step.faults += FAULT + min(max(excess, 0) * FAULT // _MILLIMETRES_PER_FAULT, 5 * FAULT)
        if line.filled:
            step.culprit = state.beside[ring, 1 - end]
    line.filled += length
    put_after(state, size, ring if end == A else state.beside[ring, A])


@part
def occupy(state: State, step: Record, size: int, until: int) -> None:
    """Keep the gathered train busy with a step."""
    for index in range(size):
        state.units[state.train[index]].ready = until
        step.members |= bit_of(state.train[index])
    step.end = until


@part
def count_change(timetable: Timetable, step: Record) -> None:
    """When replanning, charge a step that is new, or that is not at its old time."""
    if timetable.facts[0].replanning:
        step.effort += CHANGE_EFFORT * (int(step.start != step.not_before) + (not step.kept))


@part
def note(state: State, kind: int, start: int, end: int, track: int, detail: int, size: int) -> None:
    """Write an action of the gathered train into the journal, if one is kept."""
    if len(state.journal):
        _write(state.journal, state.train, kind, start, end, track, detail, size)


@part
def _write(
    journal: Array,
    train: Array,
    kind: int,
    start: int,
    end: int,
    track: int,
    detail: int,
    size: int,
) -> None:
    used = journal[0] + 1
    journal[used] = kind
    journal[used + 1] = start
    journal[used + 2] = end
    journal[used + 3] = track
    journal[used + 4] = detail
    journal[used + 5] = size
    for index in range(size):
        journal[used + ENTRY_HEAD + index] = train[index]
    journal[0] += ENTRY_HEAD + size


@part
def _leader(state: State, size: int) -> int:
    """The unit that led the gathered train on its way in."""
    return state.train[size - 1 if state.units[state.train[0]].entered == A else 0]


@part
def split_off(
    units: Array,
    slot_of: Array,
    turning: bool,
    state: State,
    step: Record,
    unit: int,
    scope: int,
    earliest: int,
) -> int:
    """Split a unit's train as the scope says, as soon as it is free. Gives the number of splits."""
    splits = 0
    for turn in range(2):
        end = turn ^ 1 ^ state.units[unit].entered
        if not scope >> end & 1:
            continue
        edge = unit
        while scope & KEEP_PIECE and state.coupled[edge, end]:
            onward = (slot_of[state.beside[edge, end]] - slot_of[edge]) * (2 * end - 1)
            if onward > 1 or onward < -int(turning):
                break
            edge = state.beside[edge, end]
        if not state.coupled[edge, end]:
            continue
        other = state.beside[edge, end]
        size = gather(state, edge)
        start = max(state.units[edge].ready, earliest)
        leader = _leader(state, size)
        occupy(state, step, size, start + units[leader].split)
        note(state, SPLIT, start, step.end, state.units[edge].track, edge if end else other, size)
        state.coupled[edge, end] = False
        state.coupled[other, 1 - end] = False
        step.start = start
        step.effort += COUPLING_EFFORT
        if state.coupled[leader, A] or state.coupled[leader, B]:
            step.effort += _ODD_COUPLING_EFFORT
        splits += 1
    return splits


@part
def combine(units: Array, state: State, step: Record, unit: int, earliest: int) -> None:
    """Couple the train that ends with this unit to the one on its B side."""
    other = state.beside[unit, B]
    first = state.units[unit]
    second = state.units[other]
    if first.entered != second.entered:
        step.faults += FAULT
    start = max(first.ready, second.ready, earliest)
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
    occupy(state, step, size, start + units[_leader(state, size)].combine)
    note(state, COMBINED, start, step.end, first.track, unit, size)
    step.effort += COUPLING_EFFORT + (_ODD_COUPLING_EFFORT if owed else 0)
