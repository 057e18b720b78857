"""What all kinds of option share: the list that they go on, and the limit of foresight."""

from tusp_rllib.kernel import inlined
from tusp_rllib.servicing.layout import YardArrays
from tusp_rllib.servicing.records import Record
from tusp_rllib.servicing.state import State


@inlined
def add_option(state: State, kind: int, slot: int, track: int, start: int, end: int) -> Record:
    """Put an option on the list. When that is full, the last option makes way."""
    capacity = len(state.options)
    option = state.options[min(state.night.options, capacity - 1)]
    state.night.options = min(state.night.options + 1, capacity)
    option.kind = kind
    option.train = slot
    option.track = track
    option.start = start
    option.end = end
    option.crosses = False
    return option


@inlined
def too_late(yard: YardArrays, state: State, free_at: int, mover: int) -> bool:
    """Whether the next departure or arrival is lost if only `mover` moves before `free_at`."""
    night = state.night
    if night.next_request < night.departures:
        shortest_move = 2 * yard.track_seconds
        if free_at > state.requests[night.next_request].time - shortest_move:
            return True
    if night.next_arrival < night.arrivals:
        coming = state.trains[night.next_arrival]
        if state.tracks[coming.track].trains and free_at >= coming.since:
            in_the_way = state.stacks[coming.track, 0]
            return bool(in_the_way != mover and not state.trains[in_the_way].leaving)
    return False
