"""How a night goes on: options are carried out, and time runs from event to event."""

from tusp_rllib.batch import Array
from tusp_rllib.kernels.decorators import kernel
from tusp_rllib.kernels.parts import part
from tusp_rllib.kernels.records import NEVER, NONE, Record
from tusp_rllib.servicing.simulator.actions import close_entry, open_entry, perform
from tusp_rllib.servicing.simulator.closures import expect_closures, is_closed, overstayed
from tusp_rllib.servicing.simulator.departures import assign_waiting_trains
from tusp_rllib.servicing.simulator.options.listing import offer
from tusp_rllib.servicing.simulator.options.shared import Rules
from tusp_rllib.servicing.simulator.routes import RouteSearch
from tusp_rllib.servicing.simulator.state import ARRIVE, EXIT, WAIT, State, extended, row_of
from tusp_rllib.servicing.simulator.trains import lift, put, slots_on, sum_up
from tusp_rllib.servicing.yard.layout import YardArrays, yard_of

BEGIN = -2
"""In place of a choice: start the row's night."""
IDLE = -3
"""In place of a choice: leave the row as it is."""
ACTIONS_PER_UNIT = 40
"""A night fails after so many, which ends aimless shunting and bounds the log."""


@kernel
def play(
    yards: YardArrays,
    states: State,
    rules: Rules,
    choices: Array,
    search: RouteSearch,
    rewards: Array,
) -> None:
    """Carry out each row's choice, and all that follows until there is a choice again."""
    for row in range(len(choices)):
        state = row_of(states, row)
        night = state.night
        yard = yard_of(yards, row, night.tracks)
        choice = choices[row]
        if choice == IDLE or not (night.playing or choice == BEGIN):
            continue
        if choice == BEGIN:
            _begin(yard, state, rules)
        elif not 0 <= choice < night.options or state.options[choice].kind == NONE:
            night.playing = False
        elif state.options[choice].kind == WAIT:
            night.waits += 1
        while night.playing:
            if choice != BEGIN:
                rewards[row] += perform(yard, state, rules, state.options[choice], search)
            _pass_time(yard, state)
            if not night.playing:
                break
            offer(yard, state, rules, search)
            choice = 1 if state.options[0].kind == NONE else 0
            is_forced = night.options == choice + 1
            if not (is_forced and rules.skip_forced):
                break
        if night.solved:
            rewards[row] += rules.rewards.solved
        elif not night.playing:
            rewards[row] += rules.rewards.progress * night.done / max(night.duties, 1)


@part
def _begin(yard: YardArrays, state: State, rules: Rules) -> None:
    night = state.night
    night.playing = True
    night.narrow = rules.narrow
    night.one_mover |= rules.narrow
    for slot in range(night.arrivals):
        sum_up(state, slot)
    for index in range(night.requests):
        request = state.requests[index]
        for kind in state.wanted[index, : request.size]:
            request.signature = extended(request.signature, kind)
        if index >= night.departures and not rules.narrow:
            request.time = night.end
    for link in state.links:
        link.held_until = -NEVER
        link.opens_at = -NEVER
        link.closes_at = NEVER
    for index in range(len(state.tracks)):
        track = state.tracks[index]
        track.room = yard.tracks[index].length
        track.strict = track.gateway and (rules.narrow or not yard.tracks[index].parking)
        track.vacated = -NEVER
        track.cleared_at = NEVER
        _expect_arrival(state, index)
        _expect_departure(state, index)
    for slot in range(night.next_arrival):
        put(state, slot, state.tracks[state.trains[slot].track].trains)


@part
def _expect_arrival(state: State, track: int) -> None:
    state.tracks[track].next_arrival = NEVER
    for train in state.trains[state.night.next_arrival : state.night.arrivals]:
        if train.track == track:
            state.tracks[track].next_arrival = train.since
            return


@part
def _expect_departure(state: State, track: int) -> None:
    state.tracks[track].next_departure = NEVER
    for request in state.requests[state.night.next_exit : state.night.departures]:
        if request.track == track:
            state.tracks[track].next_departure = request.time
            return


@part
def _pass_time(yard: YardArrays, state: State) -> None:
    """Let the trains come and go whose time it is, and see whether the night is over."""
    night = state.night
    if overstayed(state) or not (_let_arrive(state) and _let_leave(yard, state)):
        night.playing = False
        return
    expect_closures(state)
    if night.next_arrival == night.arrivals and night.next_exit == night.departures:
        night.solved = _all_in_place(yard, state)
    gave_up = night.now > night.end or night.actions > ACTIONS_PER_UNIT * night.units
    night.playing = not (night.solved or gave_up)


@part
def _let_arrive(state: State) -> bool:
    """False if a train that is due finds its gateway taken."""
    night = state.night
    while night.next_arrival < night.arrivals:
        slot = night.next_arrival
        train = state.trains[slot]
        gateway = state.tracks[train.track]
        if train.since > night.now:
            break
        is_taken = (gateway.strict and gateway.trains > 0) or train.length > gateway.room
        if is_taken or is_closed(state, train.track, train.since):
            return False
        put(state, slot, gateway.trains * train.entered)
        night.next_arrival += 1
        _expect_arrival(state, train.track)
        open_entry(state, ARRIVE, train.since, train.since, slot)
        close_entry(state)
    return True


@part
def _let_leave(yard: YardArrays, state: State) -> bool:
    """False if no train was brought for a departure that is due."""
    night = state.night
    assign_waiting_trains(yard, state)
    while night.next_exit < night.departures:
        request = state.requests[night.next_exit]
        if request.time > night.now:
            break
        if night.next_exit == night.next_request:
            return False
        slot = request.train
        open_entry(state, EXIT, night.now, night.now, slot)
        close_entry(state)
        lift(state, slot)
        state.trains[slot].size = 0
        state.trains[slot].leaving = False
        night.next_exit += 1
        _expect_departure(state, request.track)
        night.done += 1
    return True


@part
def _all_in_place(yard: YardArrays, state: State) -> bool:
    """Whether the trains that are left are served, and stand where they should."""
    night = state.night
    standing = 0
    for train in state.trains:
        if train.present:
            track = state.tracks[train.track]
            may_stay = not track.strict and track.cleared_at >= night.end
            parked = yard.tracks[train.track].parking and may_stay
            if train.required or train.busy_until > night.end or not parked:
                return False
            standing += 1
    for request in state.requests[night.departures : night.requests]:
        if _missing(state, request) > 0:
            return False
    return bool(night.others_stay or standing == night.requests - night.departures)


@part
def _missing(state: State, request: Record) -> int:
    """How many more trains of its composition must stay on a request's track than stand there."""
    missing = 0
    for other in state.requests[state.night.departures : state.night.requests]:
        missing += other.track == request.track and other.signature == request.signature
    for slot in slots_on(state, request.track):
        missing -= state.trains[slot].signature == request.signature
    return missing
