"""The options to split and to combine."""

from tusp_rllib.kernels.parts import part
from tusp_rllib.kernels.records import Record
from tusp_rllib.servicing.simulator.options.shared import add_option
from tusp_rllib.servicing.simulator.options.tasks import too_long_for
from tusp_rllib.servicing.simulator.state import COMBINE, SPLIT, State
from tusp_rllib.servicing.simulator.trains import is_idle, slots_on, units_of
from tusp_rllib.servicing.yard.layout import YardArrays


@part
def offer_coupling(yard: YardArrays, state: State, track: int) -> None:
    """Offer to split each train on a track, and to combine it with its neighbour towards B."""
    if not (yard.tracks[track].parking and yard.tracks[track].reversing):
        return
    now = state.night.now
    slots = slots_on(state, track)
    for position in range(len(slots)):
        slot = slots[position]
        if not is_idle(state, slot):
            continue
        _offer_splits(state, slot)
        if position + 1 == len(slots):
            continue
        neighbour = slots[position + 1]
        same_way = state.trains[slot].entered == state.trains[neighbour].entered
        if same_way and is_idle(state, neighbour) and _worth_joining(yard, state, slot, neighbour):
            seconds = max(_seconds(state, slot, COMBINE), _seconds(state, neighbour, COMBINE))
            add_option(state, COMBINE, slot, track, now, now + seconds)


@part
def _offer_splits(state: State, slot: int) -> None:
    train = state.trains[slot]
    night = state.night
    if train.latest == COMBINE and not night.narrow:
        return
    first_cut = max(train.size - 1, 1) if night.narrow else 1
    for cut in range(first_cut, train.size):
        end = night.now + _seconds(state, slot, SPLIT)
        add_option(state, SPLIT, slot, train.track, night.now, end).cut = cut


@part
def _seconds(state: State, slot: int, kind: int) -> int:
    """Whichever unit leads, this is long enough."""
    seconds = 1
    for index in units_of(state, slot):
        unit = state.units[index]
        seconds = max(seconds, unit.split if kind == SPLIT else unit.combine)
    return seconds


@part
def _worth_joining(yard: YardArrays, state: State, first: int, second: int) -> bool:
    """Some request holds their units in this order, and they need not part again to be served."""
    one = state.trains[first]
    other = state.trains[second]
    tasks = one.tasks | other.tasks
    if state.night.narrow:
        if tasks:
            return False
    elif too_long_for(yard, tasks, one.length + other.length) or _just_parted(one, other):
        return False
    joint_size = one.size + other.size
    for request in range(state.night.next_request, state.night.requests):
        for offset in range(state.requests[request].size - joint_size + 1):
            if _holds(state, request, offset, first) and _holds(
                state, request, offset + one.size, second
            ):
                return True
    return False


@part
def _just_parted(one: Record, other: Record) -> bool:
    return bool(one.latest == other.latest == SPLIT and one.busy_until == other.busy_until)


@part
def _holds(state: State, request: int, offset: int, slot: int) -> bool:
    """Whether a request asks for a train's units, from the position `offset` on."""
    for position in range(state.trains[slot].size):
        kind = state.units[state.members[slot, position]].kind
        if kind != state.wanted[request, offset + position]:
            return False
    return True
