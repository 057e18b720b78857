"""What can be done now. Option 0 is always to wait for the next event."""

from tusp_rllib.batch import Array
from tusp_rllib.kernels.parts import part
from tusp_rllib.kernels.records import NEVER, NONE
from tusp_rllib.servicing.simulator.options.coupling import offer_coupling
from tusp_rllib.servicing.simulator.options.moves import offer_moves
from tusp_rllib.servicing.simulator.options.shared import Rules, add_option, too_late
from tusp_rllib.servicing.simulator.options.tasks import offer_tasks
from tusp_rllib.servicing.simulator.routes import RouteSearch
from tusp_rllib.servicing.simulator.state import DEPART, WAIT, State
from tusp_rllib.servicing.simulator.trains import is_idle
from tusp_rllib.servicing.yard.layout import YardArrays

_REMINDERS = (2400, 1200)
"""Waiting ends so long before a request is due, in time to dig out its train."""
_LONGEST_ROUND = 300
"""If all trains pass, they are asked again after so long."""


@part
def offer(yard: YardArrays, state: State, rules: Rules, search: RouteSearch) -> None:
    """List the options. If waiting is not among them, option 0 has the kind NONE."""
    night = state.night
    night.options = 0
    night.wake = _next_event(yard, state)
    waiting = add_option(state, WAIT, NONE, NONE, night.now, night.now)
    for slot in range(len(state.trains)):
        if state.trains[slot].tasks and is_idle(state, slot):
            offer_tasks(yard, state, slot)
    must_act = rules.prompt_tasks and night.options > 1
    if not must_act:
        _offer_shunting(yard, state, rules, search)
    waiting.end = night.wake
    if rules.one_at_a_time:
        _keep_one_train(state, rules, must_act)
    elif rules.foresight and night.options > 1 and too_late(yard, state, night.wake, NONE):
        must_act = True
    if rules.in_rounds and night.options > 1:
        waiting.end = min(waiting.end, night.now + _LONGEST_ROUND)
    if must_act:
        waiting.kind = NONE


@part
def _next_event(yard: YardArrays, state: State) -> int:
    night = state.night
    wake = night.end if night.end > night.now else NEVER
    if night.next_arrival < night.arrivals:
        wake = min(wake, state.trains[night.next_arrival].since)
    if night.next_exit < night.departures:
        wake = min(wake, state.requests[night.next_exit].time)
    for train in state.trains:
        if train.present:
            wake = _sooner(state, wake, train.busy_until)
    for facility in yard.facilities:
        wake = _sooner(state, wake, facility.opens)
    for limit in state.staff:
        wake = _sooner(state, wake, limit.start)
    for closure in state.closures:
        wake = _sooner(state, wake, closure.start if closure.start > night.now else closure.end)
    if night.next_request < night.requests and not night.narrow:
        for lead in _REMINDERS:
            wake = _sooner(state, wake, state.requests[night.next_request].time - lead)
    return int(wake)


@part
def _sooner(state: State, wake: int, time: int) -> int:
    """`time`, if that is still to come and before `wake`."""
    return time if state.night.now < time < wake else wake


@part
def _offer_shunting(yard: YardArrays, state: State, rules: Rules, search: RouteSearch) -> None:
    has_coupled_trains = state.members.shape[1] > 1
    # Trains on a gateway come first, so that a full list never crowds them out.
    for gateway in (True, False):
        for track in range(len(state.tracks)):
            if not state.tracks[track].trains or state.tracks[track].gateway != gateway:
                continue
            if has_coupled_trains and not state.tracks[track].strict:
                offer_coupling(yard, state, track)
            offer_moves(yard, state, rules, track, search)


@part
def _keep_one_train(state: State, rules: Rules, must_act: bool) -> None:
    """The thesis's scheme: the next train in turn decides. To wait is to pass the turn on."""
    night = state.night
    offered = state.options[1 : night.options]
    deciding = _whose_turn(state, rules, offered, must_act)
    last = NONE
    night.options = 1
    for option in offered:
        last = max(last, option.train)
        if option.train == deciding:
            state.options[night.options] = option
            night.options += 1
    if deciding < last:
        waiting = state.options[0]
        waiting.train = deciding
        waiting.end = night.now


@part
def _whose_turn(state: State, rules: Rules, offered: Array, must_act: bool) -> int:
    """NEVER if all trains have had theirs."""
    first = NEVER
    next_in_turn = NEVER
    departing = NEVER
    for option in offered:
        first = min(first, option.train)
        if option.train >= state.night.turn:
            next_in_turn = min(next_in_turn, option.train)
        if option.kind == DEPART and not state.night.has_passed:
            departing = min(departing, option.train)
    if must_act:
        return first
    if not rules.in_rounds:
        return next_in_turn
    if departing != NEVER:
        return departing
    return first if next_in_turn == NEVER else next_in_turn
