"""Carrying out an option, and writing it to the log that journal.py reads."""

from tusp_rllib.kernel import inlined, subroutine
from tusp_rllib.servicing.layout import YardArrays
from tusp_rllib.servicing.model import A
from tusp_rllib.servicing.moves import route_train
from tusp_rllib.servicing.records import NONE, Record
from tusp_rllib.servicing.rewards import Rewards
from tusp_rllib.servicing.routes import RouteSearch
from tusp_rllib.servicing.state import COMBINE, DEPART, SPLIT, TASK, WAIT, State
from tusp_rllib.servicing.trains import lift, put, sum_up, units_of


@subroutine
def perform(
    yard: YardArrays, state: State, option: Record, rewards: Rewards, search: RouteSearch
) -> float:
    """Carry out an option. Gives its reward."""
    night = state.night
    slot = option.train
    night.turn = slot + 1
    if option.kind == WAIT:
        night.now = option.end
        return 0.0
    night.actions += 1
    state.trains[slot].busy_until = option.end
    state.trains[slot].facility = NONE
    open_entry(state, option.kind, option.start, option.end, slot)
    reward = 0.0
    if option.kind == TASK:
        _serve(state, option)
        reward = rewards.task
    elif option.kind == SPLIT:
        _split(state, slot)
    elif option.kind == COMBINE:
        _combine(state, slot)
    else:
        _move(yard, state, option, search)
        reward = rewards.departure if option.kind == DEPART else rewards.move
    close_entry(state)
    return reward


@inlined
def _log(state: State, value: int) -> None:
    if state.night.logged < len(state.log):
        state.log[state.night.logged] = value
        state.night.logged += 1


@subroutine
def open_entry(state: State, kind: int, start: int, end: int, slot: int) -> None:
    """Log what every action has. Its own details follow."""
    _log(state, kind)
    _log(state, start)
    _log(state, end)
    _log(state, state.trains[slot].track)
    _log(state, state.trains[slot].size)
    for unit in units_of(state, slot):
        _log(state, unit)


@inlined
def close_entry(state: State) -> None:
    """End an action's details."""
    _log(state, NONE)


@inlined
def _serve(state: State, option: Record) -> None:
    state.trains[option.train].facility = option.facility
    for unit in units_of(state, option.train):
        state.night.done += state.work[unit, option.task] > 0
        state.work[unit, option.task] = 0
    sum_up(state, option.train)
    _log(state, option.facility)
    _log(state, option.task)


@inlined
def _split(state: State, slot: int) -> None:
    """The unit at the B end comes off, as in the TORS evaluator."""
    new_slot = 0
    while state.trains[new_slot].size:
        new_slot += 1
    position = lift(state, slot)
    state.trains[new_slot] = state.trains[slot]
    state.trains[slot].size -= 1
    state.trains[new_slot].size = 1
    state.members[new_slot, 0] = state.members[slot, state.trains[slot].size]
    sum_up(state, new_slot)
    put(state, new_slot, position)
    sum_up(state, slot)
    put(state, slot, position)


@inlined
def _combine(state: State, slot: int) -> None:
    """With its neighbour on the B side."""
    train = state.trains[slot]
    position = lift(state, slot)
    neighbour = state.stacks[train.track, position]
    lift(state, neighbour)
    for unit in units_of(state, neighbour):
        state.members[slot, train.size] = unit
        train.size += 1
        _log(state, unit)
    state.trains[neighbour].size = 0
    train.since = max(train.since, state.trains[neighbour].since)
    sum_up(state, slot)
    put(state, slot, position)


@inlined
def _move(yard: YardArrays, state: State, option: Record, search: RouteSearch) -> None:
    """The train is put on its destination at once: nothing else moves until it is really there."""
    slot = option.train
    train = state.trains[slot]
    if len(state.log):
        _log_route(yard, state, option, search)
    lift(state, slot)
    if option.flipped:
        _turn_round(state, slot)
    train.track = option.track
    train.entered = option.entry
    train.since = option.end
    put(state, slot, 0 if option.entry == A else state.tracks[option.track].trains)
    state.night.mover_free = option.end
    if option.kind == DEPART:
        train.leaving = True
        state.night.next_request += 1


@inlined
def _log_route(yard: YardArrays, state: State, option: Record, search: RouteSearch) -> None:
    """An option does not hold its route, so that is sought again."""
    route_train(yard, state, option.train, option.exit, search)
    node = 2 * option.track + option.entry
    while node != NONE:
        _log(state, search.routes[node].link)
        node = search.routes[node].before


@inlined
def _turn_round(state: State, slot: int) -> None:
    train = state.trains[slot]
    units = units_of(state, slot)
    for position in range(train.size // 2):
        opposite = train.size - 1 - position
        units[position], units[opposite] = units[opposite], units[position]
    train.signature, train.mirrored = train.mirrored, train.signature
