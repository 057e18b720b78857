"""Which train serves the next departure. Once one has set out for it, the next is open."""

from tusp_rllib.kernels.parts import part
from tusp_rllib.kernels.records import NONE, Record
from tusp_rllib.servicing.simulator.state import State
from tusp_rllib.servicing.simulator.trains import slots_on
from tusp_rllib.servicing.yard.layout import YardArrays

LONGEST_ON_GATEWAY = 1200
"""A train is given to a departure at most this long before it leaves."""


@part
def assign_departure(state: State, slot: int) -> None:
    """Give a train that stands on the gateway, or is on its way there, to the next departure."""
    request = state.requests[state.night.next_request]
    request.train = slot
    state.trains[slot].leaving = True
    state.trains[slot].leaves_by = request.end
    state.night.next_request += 1


@part
def seconds_to_spare(yard: YardArrays, state: State, slot: int, node: int, route: Record) -> int:
    """What is left if a train sets out now by a route to the gateway, for the next departure.

    NONE if it would not be the train asked for, or could not leave from there.
    """
    train = state.trains[slot]
    night = state.night
    if night.next_request == night.departures or train.required:
        return NONE
    request = state.requests[night.next_request]
    gateway = state.tracks[request.track]
    if node // 2 != request.track or request.time >= gateway.next_arrival:
        return NONE
    if request.signature != (train.mirrored if route.flipped else train.signature):
        return NONE
    if gateway.strict and gateway.trains:
        return NONE
    spare = request.time - night.now - route.seconds
    if node % 2 == request.end:
        may_reverse = yard.tracks[request.track].reversing and not night.narrow
        return int(spare - train.reversal) if may_reverse else NONE
    for ahead in slots_on(state, request.track):
        if state.trains[ahead].leaves_by != request.end:
            return NONE
    return int(spare)


@part
def assign_waiting_trains(yard: YardArrays, state: State) -> None:
    """On a gateway with parking, the train at the right end serves a departure without a move."""
    night = state.night
    while night.next_request < night.departures:
        request = state.requests[night.next_request]
        gateway = state.tracks[request.track]
        is_due = request.time - night.now <= LONGEST_ON_GATEWAY
        is_settled = gateway.vacated < request.time < gateway.next_arrival
        if gateway.strict or not (is_due and is_settled):
            return
        slot = _next_in_line(state, request)
        if slot == NONE or not _is_ready(yard, state, slot, request):
            return
        assign_departure(state, slot)


@part
def _next_in_line(state: State, request: Record) -> int:
    slots = slots_on(state, request.track)
    for ahead in range(len(slots)):
        slot = slots[len(slots) - 1 - ahead if request.end else ahead]
        if state.trains[slot].leaves_by != request.end:
            return int(slot)
    return NONE


@part
def _is_ready(yard: YardArrays, state: State, slot: int, request: Record) -> bool:
    train = state.trains[slot]
    if train.leaving or train.required or train.signature != request.signature:
        return False
    if train.entered == request.end:
        has_stood = train.since + train.reversal <= request.time
        if not (has_stood and yard.tracks[request.track].reversing):
            return False
    return bool(train.busy_until <= request.time)
