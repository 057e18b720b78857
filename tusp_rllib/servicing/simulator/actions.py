"""Carrying out an option, and writing it to the log that journal.py reads."""

from tusp_rllib.kernels.parts import part
from tusp_rllib.kernels.records import NONE, Record
from tusp_rllib.servicing.model import A
from tusp_rllib.servicing.simulator.closures import hold_link, hold_track
from tusp_rllib.servicing.simulator.departures import assign_departure
from tusp_rllib.servicing.simulator.options.moves import route_train
from tusp_rllib.servicing.simulator.options.shared import Rules
from tusp_rllib.servicing.simulator.routes import RouteSearch
from tusp_rllib.servicing.simulator.state import COMBINE, DEPART, SPLIT, TASK, WAIT, State
from tusp_rllib.servicing.simulator.trains import lift, put, sum_up, units_of
from tusp_rllib.servicing.yard.layout import YardArrays


@part
def perform(
    yard: YardArrays, state: State, rules: Rules, option: Record, search: RouteSearch
) -> float:
    """Carry out an option. Gives its reward."""
    night = state.night
    slot = option.train
    night.has_passed = option.kind == WAIT and slot != NONE
    waits_for_mover = option.kind == WAIT and slot == NONE and night.mover_free > night.now
    if not (rules.in_rounds and waits_for_mover):
        night.turn = slot + 1
    if option.kind == WAIT:
        night.now = option.end
        return 0.0
    night.actions += 1
    state.trains[slot].busy_until = option.end
    state.trains[slot].facility = NONE
    state.trains[slot].latest = option.kind
    open_entry(state, option.kind, option.start, option.end, slot)
    rewards = rules.rewards
    reward = rewards.coupling
    if option.kind == TASK:
        _serve(state, option)
        reward = rewards.task
    elif option.kind == SPLIT:
        _split(state, slot, option.cut)
    elif option.kind == COMBINE:
        _combine(state, slot)
    else:
        _move(yard, state, rules, option, search)
        reward = rewards.departure if option.kind == DEPART else rewards.move
    close_entry(state)
    return reward


@part
def _log(state: State, value: int) -> None:
    if state.night.logged < len(state.log):
        state.log[state.night.logged] = value
        state.night.logged += 1


@part
def open_entry(state: State, kind: int, start: int, end: int, slot: int) -> None:
    """Log what every action has. Its own details follow."""
    _log(state, kind)
    _log(state, start)
    _log(state, end)
    _log(state, state.trains[slot].track)
    _log(state, state.trains[slot].size)
    for unit in units_of(state, slot):
        _log(state, unit)


@part
def close_entry(state: State) -> None:
    """End an action's details."""
    _log(state, NONE)


@part
def _serve(state: State, option: Record) -> None:
    state.trains[option.train].facility = option.facility
    state.trains[option.train].task = option.task
    for unit in units_of(state, option.train):
        if not state.work[unit, option.task]:
            state.crews[unit, option.task] = 0  # It was served before, and takes no worker now.
        state.night.done += state.work[unit, option.task] > 0
        state.work[unit, option.task] = 0
    sum_up(state, option.train)
    _log(state, option.facility)
    _log(state, option.task)


@part
def _split(state: State, slot: int, cut: int) -> None:
    """The units from `cut` on get a slot of their own."""
    new_slot = 0
    while state.trains[new_slot].size:
        new_slot += 1
    position = lift(state, slot)
    state.trains[new_slot] = state.trains[slot]
    state.trains[new_slot].size -= cut
    state.trains[slot].size = cut
    for index in range(state.trains[new_slot].size):
        state.members[new_slot, index] = state.members[slot, cut + index]
    _log(state, cut)
    sum_up(state, new_slot)
    put(state, new_slot, position)
    sum_up(state, slot)
    put(state, slot, position)


@part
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


@part
def _move(
    yard: YardArrays, state: State, rules: Rules, option: Record, search: RouteSearch
) -> None:
    """The train is put on its destination at once: nothing uses its route until it is there."""
    slot = option.train
    train = state.trains[slot]
    night = state.night
    if len(state.log) or not night.one_mover:
        _take_route(yard, state, rules, option, search)
    if night.one_mover:
        night.mover_free = option.end
    else:
        # If it must first reverse, it really stands on its origin a while longer.
        hold_track(yard, state, train.track, option.start)
    origin = state.tracks[train.track]
    origin.vacated = max(origin.vacated, option.start)
    lift(state, slot)
    if option.flipped:
        _turn_round(state, slot)
    train.track = option.track
    train.entered = option.entry
    train.since = option.end
    put(state, slot, 0 if option.entry == A else state.tracks[option.track].trains)
    if option.kind == DEPART:
        assign_departure(state, slot)


@part
def _take_route(
    yard: YardArrays, state: State, rules: Rules, option: Record, search: RouteSearch
) -> None:
    """Log the route, and hold it. An option does not keep its route, so that is sought again."""
    route_train(yard, state, rules, option.train, option.exit, search)
    node = 2 * option.track + option.entry
    while node != NONE:
        route = search.routes[node]
        _log(state, route.link)
        hold_link(yard, state, route.link, option.end)
        node = route.before


@part
def _turn_round(state: State, slot: int) -> None:
    train = state.trains[slot]
    units = units_of(state, slot)
    for position in range(train.size // 2):
        opposite = train.size - 1 - position
        units[position], units[opposite] = units[opposite], units[position]
    train.signature, train.mirrored = train.mirrored, train.signature
