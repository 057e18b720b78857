"""What can be done now. Option 0 is always to wait for the next event."""

from typing import NamedTuple

from tusp_rllib.kernel import inlined, subroutine
from tusp_rllib.servicing.coupling import offer_coupling
from tusp_rllib.servicing.layout import YardArrays
from tusp_rllib.servicing.moves import offer_moves
from tusp_rllib.servicing.offers import add_option, too_late
from tusp_rllib.servicing.records import NEVER, NONE
from tusp_rllib.servicing.rewards import REWARDS, Rewards
from tusp_rllib.servicing.routes import RouteSearch
from tusp_rllib.servicing.state import WAIT, State
from tusp_rllib.servicing.tasks import offer_tasks
from tusp_rllib.servicing.trains import is_idle


class Rules(NamedTuple):
    """What the simulator offers of all that the railway allows, and what it pays."""

    one_at_a_time: bool = False
    """Offer the options of one train, in turn."""
    foresight: bool = True
    """Offer nothing that must miss the next arrival or departure."""
    prompt_tasks: bool = True
    """While a task can start, offer nothing else."""
    skip_forced: bool = True
    """A lone option plays itself."""
    rewards: Rewards = REWARDS["solved"]


@subroutine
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
        _keep_one_train(state, must_act)
    elif rules.foresight and night.options > 1 and too_late(yard, state, night.wake, NONE):
        must_act = True
    if must_act:
        waiting.kind = NONE


@inlined
def _next_event(yard: YardArrays, state: State) -> int:
    night = state.night
    wake = night.end if night.end > night.now else NEVER
    if night.next_arrival < night.arrivals:
        wake = min(wake, state.trains[night.next_arrival].since)
    if night.next_exit < night.departures:
        wake = min(wake, state.requests[night.next_exit].time)
    for train in state.trains:
        if train.present and train.busy_until > night.now:
            wake = min(wake, train.busy_until)
    for facility in yard.facilities:
        if facility.opens > night.now:
            wake = min(wake, facility.opens)
    return int(wake)


@inlined
def _offer_shunting(yard: YardArrays, state: State, rules: Rules, search: RouteSearch) -> None:
    has_coupled_trains = state.members.shape[1] > 1
    # Trains on a gateway come first, so that a full list never crowds them out.
    for gateway in (True, False):
        for track in range(len(state.tracks)):
            if not state.tracks[track].trains or state.tracks[track].gateway != gateway:
                continue
            if has_coupled_trains and not gateway:
                offer_coupling(yard, state, track)
            offer_moves(yard, state, track, rules.foresight, search)


@inlined
def _keep_one_train(state: State, must_act: bool) -> None:
    """The thesis's scheme: the next train in turn decides. To wait is to pass the turn on."""
    night = state.night
    offered = state.options[1 : night.options]
    deciding = NEVER
    last = NONE
    for option in offered:
        last = max(last, option.train)
        if must_act or option.train >= night.turn:
            deciding = min(deciding, option.train)
    night.options = 1
    for option in offered:
        if option.train == deciding:
            state.options[night.options] = option
            night.options += 1
    if deciding < last:
        waiting = state.options[0]
        waiting.train = deciding
        waiting.end = night.now
