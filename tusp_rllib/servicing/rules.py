"""How a night goes on: options are carried out, and time runs from event to event."""

from typing import Any

from tusp_rllib.batch import Array
from tusp_rllib.kernel import inlined, kernel, subroutine
from tusp_rllib.servicing.layout import NEVER, Layout
from tusp_rllib.servicing.model import A
from tusp_rllib.servicing.options import Rules, find_routes, offer, owed
from tusp_rllib.servicing.routes import Search
from tusp_rllib.servicing.state import (
    ARRIVE,
    COMBINE,
    DEPART,
    EXIT,
    NONE,
    SPLIT,
    TASK,
    WAIT,
    State,
    row_of,
    signed,
)

BEGIN, IDLE = -2, -3
"""In place of an option's number: start the row's night, or leave the row as it is."""
ACTIONS_PER_UNIT = 40
"""A night fails after so many, which ends aimless shunting and bounds the log."""


@kernel
def play(
    layout: Layout, state: State, rules: Rules, choices: Array, found: Search, rewards: Array
) -> None:
    """Carry out each row's choice, and all that follows until there is a choice again."""
    for row in range(len(choices)):
        it, choice = row_of(state, row), choices[row]
        night = it.night
        if choice == IDLE or not (night.playing or choice == BEGIN):
            continue
        if choice == BEGIN:
            _begin(it)
        elif not 0 <= choice < night.options or it.options[choice].kind == NONE:
            night.playing = False
        while night.playing:
            if choice != BEGIN:
                rewards[row] += _perform(layout, it, rules, it.options[choice], found)
            _pass_time(layout, it)
            if night.playing:
                offer(layout, it, rules, found)
                choice = int(it.options[0].kind == NONE)
                if night.options > choice + 1 or not rules.skip_forced:
                    break
        if night.solved:
            rewards[row] += rules.rewards.solved
        elif not night.playing:
            rewards[row] += rules.rewards.progress * night.done / max(night.duties, 1)


@inlined
def _begin(it: State) -> None:
    it.night.playing = True
    for number in range(it.night.arrivals):
        _measure(it, number)
        if number < it.night.next_arrival:
            _put(it, number, it.tracks[it.trains[number].track].count)
    for index in range(it.night.requests):
        for place in range(it.requests[index].size):
            it.requests[index].signature = signed(
                it.requests[index].signature, it.wanted[index, place]
            )
    for track in range(len(it.tracks)):
        _expect_arrival(it, track)


@inlined
def _expect_arrival(it: State, track: int) -> None:
    it.tracks[track].next_arrival = NEVER
    for number in range(it.night.next_arrival, it.night.arrivals):
        if it.trains[number].track == track:
            it.tracks[track].next_arrival = it.trains[number].since
            return


@subroutine
def _measure(it: State, number: int) -> None:
    """Sum a train up from its units. It reverses as slowly as its slowest unit would lead."""
    train, leading = it.trains[number], 0
    train.length = train.reversal = train.signature = train.mirrored = train.tasks = train.work = 0
    train.electric = False
    for place in range(train.size):
        unit = it.units[it.members[number, place]]
        train.length += unit.length
        train.reversal += unit.addition
        train.electric |= unit.electric
        leading = max(leading, unit.reversal)
        train.signature = signed(train.signature, unit.kind)
        opposite = it.units[it.members[number, train.size - 1 - place]]
        train.mirrored = signed(train.mirrored, opposite.kind)
    train.reversal += leading
    for task in range(it.work.shape[1]):
        seconds = owed(it, number, task)
        train.work += seconds
        train.tasks |= (seconds > 0) << task


@inlined
def place_of(it: State, number: int) -> int:
    place = 0
    while it.stacks[it.trains[number].track, place] != number:
        place += 1
    return place


@inlined
def _put(it: State, number: int, place: int) -> None:
    train = it.trains[number]
    track, stack = it.tracks[train.track], it.stacks[train.track]
    for later in range(track.count, place, -1):
        stack[later] = stack[later - 1]
    stack[place], train.present = number, True
    track.count += 1
    track.room -= train.length


@inlined
def _lift(it: State, number: int) -> int:
    train, place = it.trains[number], place_of(it, number)
    track, stack = it.tracks[train.track], it.stacks[train.track]
    for later in range(place + 1, track.count):
        stack[later - 1] = stack[later]
    train.present = False
    track.count -= 1
    track.room += train.length
    return place


@inlined
def _note(it: State, value: int) -> None:
    if it.night.logged < len(it.log):
        it.log[it.night.logged] = value
        it.night.logged += 1


@subroutine
def _note_action(it: State, kind: int, start: int, end: int, number: int) -> None:
    _note(it, kind)
    _note(it, start)
    _note(it, end)
    _note(it, it.trains[number].track)
    _note(it, it.trains[number].size)
    for place in range(it.trains[number].size):
        _note(it, it.members[number, place])


@subroutine
def _perform(layout: Layout, it: State, rules: Rules, option: Any, found: Search) -> float:
    night, number = it.night, option.train
    if option.kind == WAIT:
        night.turn, night.now = number + 1, option.end
        return 0.0
    night.actions += 1
    night.turn = number + 1
    train, reward = it.trains[number], 0.0
    train.busy_until, train.facility = option.end, NONE
    _note_action(it, option.kind, option.start, option.end, number)
    if option.kind == TASK:
        _serve(it, option)
        reward = rules.rewards.task
    elif option.kind == SPLIT:
        _split(it, number)
    elif option.kind == COMBINE:
        _combine(it, number)
    else:
        _move(layout, it, option, found)
        reward = rules.rewards.departure if option.kind == DEPART else rules.rewards.move
    _note(it, NONE)
    return reward


@inlined
def _serve(it: State, option: Any) -> None:
    number = option.train
    it.trains[number].facility = option.facility
    for place in range(it.trains[number].size):
        it.night.done += it.work[it.members[number, place], option.task] > 0
        it.work[it.members[number, place], option.task] = 0
    _measure(it, number)
    _note(it, option.facility)
    _note(it, option.task)


@inlined
def _split(it: State, number: int) -> None:
    """The unit at the B end comes off, as in the TORS evaluator."""
    other = 0
    while it.trains[other].size:
        other += 1
    place = _lift(it, number)
    it.trains[other] = it.trains[number]
    it.trains[number].size -= 1
    it.trains[other].size = 1
    it.members[other, 0] = it.members[number, it.trains[number].size]
    _measure(it, other)
    _put(it, other, place)
    _measure(it, number)
    _put(it, number, place)


@inlined
def _combine(it: State, number: int) -> None:
    """With its neighbour on the B side."""
    train, place = it.trains[number], _lift(it, number)
    other = it.stacks[train.track, place]
    _lift(it, other)
    for unit in it.members[other, : it.trains[other].size]:
        it.members[number, train.size] = unit
        train.size += 1
        _note(it, unit)
    it.trains[other].size = 0
    train.since = max(train.since, it.trains[other].since)
    _measure(it, number)
    _put(it, number, place)


@inlined
def _move(layout: Layout, it: State, option: Any, found: Search) -> None:
    """The train is put on its destination at once: nothing else moves until it is really there."""
    number, train = option.train, it.trains[option.train]
    if len(it.log):
        find_routes(layout, it, number, option.exit, found)
        node = 2 * option.track + option.entry
        while node != NONE:
            _note(it, found.routes[node].link)
            node = found.routes[node].before
    _lift(it, number)
    if option.flipped:
        members = it.members[number]
        for place in range(train.size // 2):
            opposite = train.size - 1 - place
            members[place], members[opposite] = members[opposite], members[place]
        train.signature, train.mirrored = train.mirrored, train.signature
    train.track, train.entered, train.since = option.track, option.entry, option.end
    _put(it, number, 0 if option.entry == A else it.tracks[option.track].count)
    it.night.mover_free = option.end
    if option.kind == DEPART:
        train.leaving = True
        it.night.next_request += 1


@subroutine
def _pass_time(layout: Layout, it: State) -> None:
    """Let the trains come and go whose time it is, and see whether the night is over."""
    night = it.night
    while night.next_arrival < night.arrivals and it.trains[night.next_arrival].since <= night.now:
        number, train = night.next_arrival, it.trains[night.next_arrival]
        if it.tracks[train.track].count or train.length > it.tracks[train.track].room:
            night.playing = False
            return
        _put(it, number, it.tracks[train.track].count)
        night.next_arrival += 1
        _expect_arrival(it, train.track)
        _note_action(it, ARRIVE, train.since, train.since, number)
        _note(it, NONE)
    while night.next_exit < night.departures and it.requests[night.next_exit].time <= night.now:
        if night.next_exit == night.next_request:
            night.playing = False
            return
        number = it.stacks[it.requests[night.next_exit].track, 0]
        _note_action(it, EXIT, night.now, night.now, number)
        _note(it, NONE)
        _lift(it, number)
        it.trains[number].size, it.trains[number].leaving = 0, False
        night.next_exit += 1
        night.done += 1
    if night.next_arrival == night.arrivals and night.next_exit == night.departures:
        night.solved = _all_in_place(layout, it)
    night.playing = not (
        night.solved or night.now > night.end or night.actions > ACTIONS_PER_UNIT * night.units
    )


@inlined
def _all_in_place(layout: Layout, it: State) -> bool:
    night, standing = it.night, 0
    for train in it.trains:
        if train.present:
            parked = layout.tracks[train.track].parking and not it.tracks[train.track].gateway
            if train.tasks or train.busy_until > night.end or not parked:
                return False
            standing += 1
    for request in it.requests[night.departures : night.requests]:
        missing = 0
        for other in it.requests[night.departures : night.requests]:
            missing += other.track == request.track and other.signature == request.signature
        for number in it.stacks[request.track, : it.tracks[request.track].count]:
            missing -= it.trains[number].signature == request.signature
        if missing > 0:
            return False
    return bool(night.others_stay or standing == night.requests - night.departures)
