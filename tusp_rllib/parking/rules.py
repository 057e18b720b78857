"""The rules of parking, as kernels over many nights."""

from typing import NamedTuple

from tusp_rllib.batch import Array
from tusp_rllib.kernel import kernel
from tusp_rllib.parking.arrays import NONE, Nights
from tusp_rllib.parking.rewards import Rewards

DEPARTURES, ARRIVALS = 0, 1


class Rules(NamedTuple):
    masked: bool = True
    """Without a mask every track is offered, and no dead end is noticed."""
    skip_forced: bool = True
    """Play an event at once if only one track can serve it. A night's first is always offered."""
    tries: int = 1
    """This many illegal choices in a row end the night."""
    rewards: Rewards = Rewards()


class State(NamedTuple):
    """One entry per row."""

    night: Array  # which of the Nights
    event: Array  # the next to play
    stack: Array  # row, track, place from the buffer stop
    height: Array  # row, track: units standing
    room: Array  # row, track
    plan: Array  # row, event: the track chosen
    to_come: Array  # row, direction: the length of all trains that have yet to depart, or arrive
    mistakes: Array
    playing: Array
    mask: Array  # row, track
    deciding: Array
    reward: Array
    terminated: Array
    solved: Array


@kernel
def train_size(nights: Nights, night: int, event: int) -> int:
    size = 1
    while size < nights.units.shape[2] and nights.units[night, event, size] != NONE:
        size += 1
    return size


@kernel
def train_length(nights: Nights, night: int, event: int) -> int:
    length = 0
    for place in range(train_size(nights, night, event)):
        length += nights.length[night, nights.units[night, event, place]]
    return length


@kernel
def unit_at(state: State, row: int, track: int, depth: int) -> int:
    """The type that stands `depth` places behind the front of a track, or NONE."""
    place = state.height[row, track] - 1 - depth
    return state.stack[row, track, place] if place >= 0 else NONE


@kernel
def _mark_legal(nights: Nights, state: State, row: int) -> int:
    """Fill the row's mask, and count the tracks that can serve its next event."""
    night, event = state.night[row], state.event[row]
    size, length = train_size(nights, night, event), train_length(nights, night, event)
    count = 0
    for track in range(state.mask.shape[1]):
        if nights.arriving[night, event]:
            legal = state.room[row, track] >= length
        else:
            legal = True
            for place in range(size):
                legal &= unit_at(state, row, track, place) == nights.units[night, event, place]
        state.mask[row, track] = legal
        count += legal
    return count


@kernel
def _push(nights: Nights, state: State, row: int, track: int, unit: int) -> None:
    state.stack[row, track, state.height[row, track]] = unit
    state.height[row, track] += 1
    state.room[row, track] -= nights.length[state.night[row], unit]


@kernel
def _play(nights: Nights, state: State, rules: Rules, row: int, track: int) -> None:
    night, event = state.night[row], state.event[row]
    size, length = train_size(nights, night, event), train_length(nights, night, event)
    state.to_come[row, int(nights.arriving[night, event])] -= length
    if nights.arriving[night, event]:
        for place in range(size - 1, -1, -1):
            _push(nights, state, row, track, nights.units[night, event, place])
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
    state.terminated[row], state.solved[row] = True, solved
    state.playing[row] = state.deciding[row] = False
    state.mask[row] = False


@kernel
def _run_to_decision(nights: Nights, state: State, rules: Rules, row: int) -> None:
    while state.event[row] < nights.events[state.night[row]]:
        choices = _mark_legal(nights, state, row)
        if not rules.masked or choices > 1 or (choices == 1 and not rules.skip_forced):
            return
        if choices == 0:
            _end(state, rules, row, False)
            return
        track = 0
        while not state.mask[row, track]:
            track += 1
        _play(nights, state, rules, row, track)
    _end(state, rules, row, True)


@kernel
def start(nights: Nights, state: State, rules: Rules, rows: Array) -> None:
    """Put `rows` at the start of the nights that `state.night` names."""
    for row in rows:
        night = state.night[row]
        state.event[row] = state.mistakes[row] = 0
        state.to_come[row, DEPARTURES] = state.to_come[row, ARRIVALS] = 0
        for event in range(nights.events[night]):
            direction = int(nights.arriving[night, event])
            state.to_come[row, direction] += train_length(nights, night, event)
        for track in range(state.mask.shape[1]):
            state.height[row, track] = 0
            state.room[row, track] = nights.capacity[night, track]
            state.mask[row, track] = False
            for place in range(nights.standing.shape[2] - 1, -1, -1):
                if nights.standing[night, track, place] != NONE:
                    _push(nights, state, row, track, nights.standing[night, track, place])
        state.playing[row] = True
        state.deciding[row] = nights.events[night] > 0 and (
            _mark_legal(nights, state, row) > 0 or not rules.masked
        )


@kernel
def advance(nights: Nights, state: State, rules: Rules, actions: Array) -> None:
    for row in range(len(actions)):
        state.reward[row] = 0
        state.terminated[row] = state.solved[row] = False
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
