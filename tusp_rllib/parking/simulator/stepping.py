"""The rules of parking, as kernels over many nights."""

from typing import NamedTuple

from tusp_rllib.batch import Array
from tusp_rllib.kernels.decorators import kernel
from tusp_rllib.kernels.parts import part
from tusp_rllib.parking.rewards import Rewards
from tusp_rllib.parking.simulator.arrays import NONE, Nights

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
    relocate: bool = False
    """Where no track can serve an event, two choices move a unit: from which track, and to which.

    A night may have as many relocations as it has events.
    """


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
    mask: Array  # row, track: it is a legal choice
    stuck: Array  # row: the choice is of a track to take a unit from
    held: Array  # row: the type of the unit that was taken and must be put down, or NONE
    relocation_count: Array  # row: how many are complete
    relocation_event: Array  # row, relocation: the event that it comes before
    relocation_source: Array  # row, relocation
    relocation_target: Array  # row, relocation
    # The rest are the columns of `batch.Step`.
    deciding: Array
    reward: Array
    terminated: Array
    solved: Array


@part
def train_size(nights: Nights, night: int, event: int) -> int:
    """How many units the event's train has."""
    size = 1
    while size < nights.units.shape[2] and nights.units[night, event, size] != NONE:
        size += 1
    return size


@part
def train_length(nights: Nights, night: int, event: int) -> int:
    """The room that the event's train takes."""
    length = 0
    for position in range(train_size(nights, night, event)):
        length += nights.length[night, nights.units[night, event, position]]
    return length


@part
def type_at(state: State, row: int, track: int, position: int) -> int:
    """The type of the unit that has `position` others between it and the exit, or NONE."""
    level = state.height[row, track] - 1 - position
    return state.stack[row, track, level] if level >= 0 else NONE


@part
def is_relocating(state: State, row: int) -> bool:
    """Whether the row's choice is one of the two that make a relocation."""
    return bool(state.stuck[row] or state.held[row] != NONE)


@part
def shown_event(nights: Nights, state: State, row: int) -> int:
    """The next event; or, for a unit that is held, its arrival in `with_lone_arrivals`."""
    if state.held[row] == NONE:
        return state.event[row]
    return nights.units.shape[1] - nights.length.shape[1] + state.held[row]


@part
def _mark_legal(nights: Nights, state: State, rules: Rules, row: int) -> int:
    """Fill the row's mask, and count its choices."""
    if state.held[row] != NONE:
        return _mark_targets(nights, state, row)
    count = _mark_serving(nights, state, row)
    may_relocate = state.relocation_count[row] < nights.event_count[state.night[row]]
    if count == 0 and rules.relocate and may_relocate:
        state.stuck[row] = True
        return _mark_sources(nights, state, row)
    return count


@part
def _mark_sources(nights: Nights, state: State, row: int) -> int:
    """Mark the tracks that are worth clearing, if their front unit has somewhere to go."""
    night = state.night[row]
    tracks = state.mask.shape[1]
    count = 0
    for source in range(tracks):
        legal = False
        if state.height[row, source] and _could_serve(nights, state, row, source):
            length = nights.length[night, type_at(state, row, source, 0)]
            for target in range(tracks):
                legal |= target != source and state.room[row, target] >= length
        state.mask[row, source] = legal
        count += legal
    return count


@part
def _could_serve(nights: Nights, state: State, row: int, track: int) -> bool:
    """Whether the track is long enough for the arrival, or holds a type that must depart."""
    night = state.night[row]
    event = state.event[row]
    if nights.arriving[night, event]:
        return nights.capacity[night, track] >= train_length(nights, night, event)
    holds = False
    for level in range(state.height[row, track]):
        for position in range(train_size(nights, night, event)):
            holds |= state.stack[row, track, level] == nights.units[night, event, position]
    return holds


@part
def _mark_targets(nights: Nights, state: State, row: int) -> int:
    length = nights.length[state.night[row], state.held[row]]
    source = state.relocation_source[row, state.relocation_count[row]]
    count = 0
    for track in range(state.mask.shape[1]):
        state.mask[row, track] = track != source and state.room[row, track] >= length
        count += state.mask[row, track]
    return count


@part
def _mark_serving(nights: Nights, state: State, row: int) -> int:
    """Mark the tracks that can serve the next event."""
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


@part
def _push(nights: Nights, state: State, row: int, track: int, unit_type: int) -> None:
    state.stack[row, track, state.height[row, track]] = unit_type
    state.height[row, track] += 1
    state.room[row, track] -= nights.length[state.night[row], unit_type]


@part
def _play(nights: Nights, state: State, rules: Rules, row: int, track: int) -> None:
    if state.stuck[row]:
        _pick_up(nights, state, row, track)
    elif state.held[row] != NONE:
        _put_down(nights, state, rules, row, track)
    else:
        _serve(nights, state, rules, row, track)
    state.mistakes[row] = 0


@part
def _pick_up(nights: Nights, state: State, row: int, track: int) -> None:
    state.held[row] = type_at(state, row, track, 0)
    state.height[row, track] -= 1
    state.room[row, track] += nights.length[state.night[row], state.held[row]]
    state.relocation_source[row, state.relocation_count[row]] = track
    state.stuck[row] = False


@part
def _put_down(nights: Nights, state: State, rules: Rules, row: int, track: int) -> None:
    _push(nights, state, row, track, state.held[row])
    state.held[row] = NONE
    state.relocation_event[row, state.relocation_count[row]] = state.event[row]
    state.relocation_target[row, state.relocation_count[row]] = track
    state.relocation_count[row] += 1
    state.reward[row] += rules.rewards.relocated


@part
def _serve(nights: Nights, state: State, rules: Rules, row: int, track: int) -> None:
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


@part
def _end(state: State, rules: Rules, row: int, solved: bool) -> None:
    state.reward[row] += rules.rewards.solved if solved else rules.rewards.failed
    state.terminated[row] = True
    state.solved[row] = solved
    state.playing[row] = False
    state.deciding[row] = False
    state.mask[row] = False


@part
def _run_to_decision(nights: Nights, state: State, rules: Rules, row: int) -> None:
    """Play the events that leave no choice, until one does or the night ends."""
    while state.event[row] < nights.event_count[state.night[row]]:
        choices = _mark_legal(nights, state, rules, row)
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
        state.stuck[row] = False
        state.held[row] = NONE
        state.relocation_count[row] = 0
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
            _mark_legal(nights, state, rules, row) > 0 or not rules.masked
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
