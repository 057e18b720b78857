"""What all kinds of option share: the rules, the list that they go on, and foresight."""

from typing import NamedTuple

from tusp_rllib.kernels.parts import part
from tusp_rllib.kernels.records import Record
from tusp_rllib.servicing.rewards import REWARDS, Rewards
from tusp_rllib.servicing.simulator.state import State
from tusp_rllib.servicing.simulator.trains import slots_on
from tusp_rllib.servicing.yard.layout import YardArrays


class Rules(NamedTuple):
    """What the simulator offers of all that the railway allows, and what it pays."""

    narrow: bool = True
    """As in the thesis: one move at a time, no train stays on a gateway, a split takes off the
    unit at the B end, and only served trains combine."""
    one_link: bool = False
    """A move ends on the next track."""
    one_at_a_time: bool = False
    """Offer the options of one train: the first that has not passed since the latest event."""
    in_rounds: bool = False
    """With that, the turn goes on after a move, a train that can depart comes first, and a new
    round starts within minutes."""
    foresight: bool = True
    """Offer nothing that must miss the next arrival or departure."""
    prompt_tasks: bool = True
    """While a task can start, offer nothing else."""
    skip_forced: bool = True
    """A lone option plays itself."""
    rewards: Rewards = REWARDS["solved"]


@part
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


@part
def too_late(yard: YardArrays, state: State, free_at: int, mover: int) -> bool:
    """Whether the next departure or arrival is lost if only `mover` moves before `free_at`."""
    night = state.night
    if night.next_request < night.departures:
        request = state.requests[night.next_request]
        gateway = state.tracks[request.track]
        may_turn_there = not gateway.strict and gateway.next_arrival <= request.time
        shortest_move = 2 * yard.track_seconds
        if free_at > request.time - shortest_move and not may_turn_there:
            return True
    if night.next_arrival == night.arrivals:
        return False
    coming = state.trains[night.next_arrival]
    gateway = state.tracks[coming.track]
    if free_at < coming.since:
        return False
    staying = 0
    for slot in slots_on(state, coming.track):
        if slot != mover and not state.trains[slot].leaving:
            staying += state.trains[slot].length
    if gateway.strict:
        return staying > 0
    return bool(staying + coming.length > yard.tracks[coming.track].length)
