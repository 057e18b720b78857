"""The rules of parking, as kernels over many nights."""

from typing import NamedTuple

from tusp_rllib.batch import Array
from tusp_rllib.kernel import kernel
from tusp_rllib.parking.arrays import NONE, Nights
from tusp_rllib.parking.rewards import Rewards

# The two directions of an event. As indices they equal `Nights.arriving`.
DEPARTURES = 0
ARRIVALS = 1


class Rules(NamedTuple):
    """The settings that change how a night is played."""

    masked: bool = True
    """Without a mask every track is offered, and no dead end is noticed."""
    skip_forced: bool = True
    """Play an event at once if only one track can serve it. A night's first is always offered."""
    tries: int = 1
    """This many illegal choices in a row end the night."""
    rewards: Rewards = Rewards()


class State(NamedTuple):
    """The nights in play, one per row. A level counts a track's units from the buffer stop."""

    night: Array  # row: which of the Nights it plays
    event: Array  # row: the next to play
    stack: Array  # row, track, level: the unit's type
    height: Array  # row, track: how many units stand there
    room: Array  # row, track: the length that is free
    plan: Array  # row, event: the track chosen
    to_come: Array  # row, direction: the length of all trains that have yet to depart, or arrive
    mistakes: Array  # row: illegal choices since the last legal one
    playing: Array  # row: the night has not ended
    mask: Array  # row, track: it can serve the next event
    # The rest are the columns of `batch.Step`.
    deciding: Array
    reward: Array
    terminated: Array
    solved: Array


@kernel
def train_size(nights: Nights, night: int, event: int) -> int:
    """How many units the event's train has."""
    size = 1
    while size < nights.units.shape[2] and nights.units[night, event, size] != NONE:
        size += 1
    return size


@kernel
def train_length(nights: Nights, night: int, event: int) -> int:
    """The room that the event's train takes."""
    length = 0
    for position in range(train_size(nights, night, event)):
        length += nights.length[night, nights.units[night, event, position]]
    return length


@kernel
def type_at(state: State, row: int, track: int, position: int) -> int:
    """The type of the unit that has `position` others between it and the exit, or NONE."""
    level = state.height[row, track] - 1 - position
    return state.stack[row, track, level] if level >= 0 else NONE


@kernel
def _mark_legal(nights: Nights, state: State, row: int) -> int:
    """Fill the row's mask, and count the tracks that can serve its next event."""
    night = state.night[row]
    event = state.event[row]
    size = train_size(nights, night, event)
    length = train_length(nights, night, event)
    count = 0
    for track in range(state.mask.shape[1]):
        if nights.arriving[night, event]:
            legal = state.room[row, track] >= length
        else:
            legal = True
            for position in range(size):
                wanted = nights.units[night, event, position]
                legal &= type_at(state, row, track, position) == wanted
        state.mask[row, track] = legal
        count += legal
    return count


@kernel
def _push(nights: Nights, state: State, row: int, track: int, unit_type: int) -> None:
    state.stack[row, track, state.height[row, track]] = unit_type
    state.height[row, track] += 1
    state.room[row, track] -= nights.length[state.night[row], unit_type]


@kernel
def _play(nights: Nights, state: State, rules: Rules, row: int, track: int) -> None:
    night = state.night[row]
    event = state.event[row]
    size = train_size(nights, night, event)
    length = train_length(nights, night, event)
    state.to_come[row, int(nights.arriving[night, event])] -= length
    if nights.arriving[night, event]:
        # The last unit enters first, so that the first ends up nearest the exit.
        for position in range(size - 1, -1, -1):
            _push(nights, state, row, track, nights.units[night, event, position])
        state.reward[row] += rules.rewards.parked
    else:
        state.height[row, track] -= size
        state.room[row, track] += length
        state.reward[row] += rules.rewards.departed
    state.plan[row, event] = track
    state.event[row] += 1
    state.mistakes[row] = 0


@kernel
def _end(state: State, rules: Rules, row: int, solved: bool) -> None:
    state.reward[row] += rules.rewards.solved if solved else rules.rewards.failed
    state.terminated[row] = True
    state.solved[row] = solved
    state.playing[row] = False
    state.deciding[row] = False
    state.mask[row] = False


@kernel
def _run_to_decision(nights: Nights, state: State, rules: Rules, row: int) -> None:
    """Play the events that leave no choice, until one does or the night ends."""
    while state.event[row] < nights.event_count[state.night[row]]:
        choices = _mark_legal(nights, state, row)
        if not rules.masked or choices > 1 or (choices == 1 and not rules.skip_forced):
            return
        if choices == 0:
            _end(state, rules, row, False)
            return
        only_track = 0
        while not state.mask[row, only_track]:
            only_track += 1
        _play(nights, state, rules, row, only_track)
    _end(state, rules, row, True)


@kernel
def start(nights: Nights, state: State, rules: Rules, rows: Array) -> None:
    """Put `rows` at the start of the nights that `state.night` names."""
    for row in rows:
        night = state.night[row]
        state.event[row] = 0
        state.mistakes[row] = 0
        state.to_come[row, DEPARTURES] = 0
        state.to_come[row, ARRIVALS] = 0
        for event in range(nights.event_count[night]):
            direction = int(nights.arriving[night, event])
            state.to_come[row, direction] += train_length(nights, night, event)
        for track in range(state.mask.shape[1]):
            state.height[row, track] = 0
            state.room[row, track] = nights.capacity[night, track]
            state.mask[row, track] = False
            for position in range(nights.standing.shape[2] - 1, -1, -1):
                if nights.standing[night, track, position] != NONE:
                    _push(nights, state, row, track, nights.standing[night, track, position])
        state.playing[row] = True
        # A night that is over or stuck already ends at the next `advance`, where it can be paid.
        state.deciding[row] = nights.event_count[night] > 0 and (
            _mark_legal(nights, state, row) > 0 or not rules.masked
        )


@kernel
def advance(nights: Nights, state: State, rules: Rules, actions: Array) -> None:
    """Play each row's action, and go on to its next decision."""
    for row in range(len(actions)):
        state.reward[row] = 0
        state.terminated[row] = False
        state.solved[row] = False
        if not state.playing[row]:
            continue
        track = actions[row]
        if not state.deciding[row]:
            _run_to_decision(nights, state, rules, row)
        elif 0 <= track < state.mask.shape[1] and state.mask[row, track]:
            _play(nights, state, rules, row, track)
            _run_to_decision(nights, state, rules, row)
        elif state.mistakes[row] + 1 < rules.tries:
            state.mistakes[row] += 1
            state.reward[row] = rules.rewards.failed
        else:
            _end(state, rules, row, False)
