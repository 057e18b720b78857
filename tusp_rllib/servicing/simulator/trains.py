"""Trains in their slots: what they add up to, and where they stand."""

from tusp_rllib.batch import Array
from tusp_rllib.kernels.parts import part, view
from tusp_rllib.servicing.simulator.state import State, extended


@view
def units_of(state: State, slot: int) -> Array:
    """A train's units from A to B."""
    return state.members[slot, : state.trains[slot].size]


@view
def slots_on(state: State, track: int) -> Array:
    """A track's trains from A to B."""
    return state.stacks[track, : state.tracks[track].trains]


@part
def outermost(state: State, track: int, end: int) -> int:
    """The train at one end of a track that is not empty."""
    return int(state.stacks[track, (state.tracks[track].trains - 1) * end])


@part
def position_of(state: State, slot: int) -> int:
    """How many trains stand between a train and the A end of its track."""
    position = 0
    while state.stacks[state.trains[slot].track, position] != slot:
        position += 1
    return position


@part
def is_idle(state: State, slot: int) -> bool:
    """Whether a train is on the yard and free to do something."""
    train = state.trains[slot]
    return bool(train.present and not train.leaving and train.busy_until <= state.night.now)


@part
def task_seconds(state: State, slot: int, task: int, side_by_side: bool) -> int:
    """How long a train needs for one kind of task, with its units served at once or in turn."""
    seconds = 0
    for unit in units_of(state, slot):
        own = state.work[unit, task]
        seconds = max(seconds, own) if side_by_side else seconds + own
    return seconds


@part
def sum_up(state: State, slot: int) -> None:
    """Work out a train's sums from its units."""
    train = state.trains[slot]
    train.length = 0
    train.reversal = 0
    train.signature = 0
    train.mirrored = 0
    train.electric = False
    slowest_leader = 0
    for position in range(train.size):
        unit = state.units[state.members[slot, position]]
        opposite = state.units[state.members[slot, train.size - 1 - position]]
        train.length += unit.length
        train.reversal += unit.reversal_addition
        train.electric |= unit.electric
        train.signature = extended(train.signature, unit.kind)
        train.mirrored = extended(train.mirrored, opposite.kind)
        slowest_leader = max(slowest_leader, unit.reversal)
    # Whichever unit leads, this is long enough.
    train.reversal += slowest_leader
    train.tasks = 0
    train.required = 0
    train.work = 0
    for task in range(state.work.shape[1]):
        seconds = task_seconds(state, slot, task, state.night.side_by_side >> task & 1 == 1)
        train.work += seconds
        train.tasks |= (seconds > 0) << task
        for index in units_of(state, slot):
            train.required |= (state.work[index, task] > 0) << task & ~state.units[index].skippable


@part
def put(state: State, slot: int, position: int) -> None:
    """Stand a train on its track, with `position` trains between it and the A end."""
    train = state.trains[slot]
    track = state.tracks[train.track]
    stack = state.stacks[train.track]
    for later in range(track.trains, position, -1):
        stack[later] = stack[later - 1]
    stack[position] = slot
    train.present = True
    track.trains += 1
    track.room -= train.length


@part
def lift(state: State, slot: int) -> int:
    """Take a train off its track. Gives the position that it had."""
    train = state.trains[slot]
    track = state.tracks[train.track]
    stack = state.stacks[train.track]
    position = position_of(state, slot)
    for later in range(position + 1, track.trains):
        stack[later - 1] = stack[later]
    train.present = False
    track.trains -= 1
    track.room += train.length
    return position
