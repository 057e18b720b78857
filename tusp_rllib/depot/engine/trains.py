"""Kernel parts that find, lift and place the trains of a state.

`gather` lists a train's units in `state.train`. That is then the train at hand, of `size` units.
"""

from tusp_rllib.batch import Array
from tusp_rllib.depot.engine.scene import A, B, Scene
from tusp_rllib.depot.engine.state import State
from tusp_rllib.depot.engine.steps import FAULT, bit_of
from tusp_rllib.kernels.parts import part
from tusp_rllib.kernels.records import Record

_MILLIMETRES_PER_FAULT = 200_000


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
    """That of the train at hand."""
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
    """Take the train at hand off its track. It still knows its neighbours there."""
    first = state.train[0]
    before = state.beside[first, A]
    after = state.beside[state.train[size - 1], B]
    state.beside[before, B] = after
    state.beside[after, A] = before
    state.lines[state.units[first].track].filled -= length


@part
def turn_round(state: State, size: int) -> None:
    """Reverse the order of the train at hand."""
    for index in range(size // 2):
        unit = state.train[index]
        state.train[index] = state.train[size - 1 - index]
        state.train[size - 1 - index] = unit


@part
def put_after(state: State, size: int, before: int) -> None:
    """Link the train at hand into a track's ring, on the B side of a unit or of its A end."""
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
def enter(scene: Scene, state: State, step: Record, size: int, track: int, end: int) -> None:
    """Put the train at hand on a track, whether or not there is room."""
    tracks = scene.ways.tracks
    length = train_length(scene.timetable.units, state, size)
    ring = len(state.units) + track
    line = state.lines[track]
    excess = line.filled + length - tracks[track].length
    if excess > 0 or (tracks[track].strict and line.filled):
        step.faults += FAULT + min(max(excess, 0) * FAULT // _MILLIMETRES_PER_FAULT, 5 * FAULT)
        if line.filled:
            step.culprit = state.beside[ring, 1 - end]
    line.filled += length
    put_after(state, size, ring if end == A else state.beside[ring, A])
    for index in range(size):
        standing = state.units[state.train[index]]
        standing.track = track
        standing.entered = end
        standing.unstabled &= scene.timetable.units[state.train[index]].booked != track


@part
def occupy(state: State, step: Record, size: int, until: int) -> None:
    """Keep the train at hand busy with a step."""
    for index in range(size):
        state.units[state.train[index]].ready = until
        step.members |= bit_of(state.train[index])
    step.end = until


@part
def reverses_from(scene: Scene, standing: Record) -> int:
    """From when the time counts that a train must stand before it leaves as it came."""
    return standing.ready if scene.facts[0].reverses_when_free else standing.since
