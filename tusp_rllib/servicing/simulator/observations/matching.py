"""A guess at which train will serve which request. It informs the policy and binds nothing."""

from typing import NamedTuple

import numpy as np

from tusp_rllib.batch import Array
from tusp_rllib.kernels.parts import part
from tusp_rllib.kernels.records import NEVER, NONE, dtype_of
from tusp_rllib.servicing.simulator.observations.access import DETOUR
from tusp_rllib.servicing.simulator.state import State
from tusp_rllib.servicing.simulator.trains import slots_on, units_of

UNWANTED = 10_000
"""The request of a train that none takes."""
_TO_FACILITY = 1200


class FitRecord(NamedTuple):
    """What is expected of a train."""

    request: int
    """The earliest that takes a unit of it."""
    offset: int
    """The position of its first unit in that request."""
    position: int
    """Its position on its track."""
    blockers: int
    """The trains in its way out."""
    seconds: int
    """Of moving, to get it to the gateway."""
    whole: bool
    """It serves the request as it is."""
    apart: bool
    """It must be split."""


class ClaimRecord(NamedTuple):
    """The request that takes a unit, and the unit's position in it."""

    request: int
    position: int


class Matching(NamedTuple):
    """The guess for one night."""

    fits: Array
    """Per slot."""
    claims: Array
    """Per unit."""
    servers: Array
    """Per request, a train that gives a unit to it."""


def new_matching(units: int) -> Matching:
    """Working space for nights of so many units."""
    return Matching(
        fits=np.zeros(units, dtype_of(FitRecord)),
        claims=np.zeros(units, dtype_of(ClaimRecord)),
        servers=np.zeros(units, np.int32),
    )


@part
def match(state: State, seconds: Array, matching: Matching) -> None:
    """In order of time, each request takes the train that is ready soonest; failing that, units.

    `seconds` are those from each node to the gateway.
    """
    # Whole trains go first, unless that leaves an earlier request without units in time.
    for whole_trains_first in (True, False):
        if _fill_requests(state, seconds, whole_trains_first, matching) or state.night.narrow:
            break
    for slot in range(len(state.trains)):
        if state.trains[slot].size and not matching.fits[slot].whole:
            _sum_up_claims(state, slot, matching)
            _find_way_out(state, slot, seconds, matching)


@part
def _fill_requests(
    state: State, seconds: Array, whole_trains_first: bool, matching: Matching
) -> bool:
    """False if some request lacks a unit."""
    requests = range(state.night.next_request, state.night.requests)
    _clear(state, matching)
    if whole_trains_first:
        for request in requests:
            _take_train(state, request, seconds, matching)
    filled = True
    for request in requests:
        if not whole_trains_first:
            _take_train(state, request, seconds, matching)
        if matching.servers[request] == NONE:
            filled &= _take_units(state, request, matching)
    return filled


@part
def stay_together(matching: Matching, first: int, second: int) -> bool:
    """Whether two units are expected to leave one behind the other, or both not to leave."""
    one = matching.claims[first]
    other = matching.claims[second]
    if one.request != other.request:
        return False
    return bool(one.request == UNWANTED or other.position == one.position + 1)


@part
def _comes_in_time(state: State, slot: int, request: int) -> bool:
    train = state.trains[slot]
    if train.present or state.night.narrow:
        return True
    return bool(train.since < state.requests[request].time)


@part
def _is_claimed(state: State, slot: int, matching: Matching) -> bool:
    claimed = False
    for unit in units_of(state, slot):
        claimed |= matching.claims[unit].request != UNWANTED
    return claimed


@part
def _clear(state: State, matching: Matching) -> None:
    for index in range(len(state.trains)):
        fit = matching.fits[index]
        fit.request = UNWANTED
        fit.offset = 0
        fit.whole = False
        fit.apart = False
        matching.claims[index].request = UNWANTED
        matching.servers[index] = NONE
    for track in range(len(state.tracks)):
        for position, slot in enumerate(slots_on(state, track)):
            matching.fits[slot].position = position


@part
def _find_way_out(state: State, slot: int, seconds: Array, matching: Matching) -> None:
    """Trains that an earlier request took whole will be gone, and block nothing."""
    train = state.trains[slot]
    fit = matching.fits[slot]
    if not train.present:
        fit.blockers = 0
        fit.seconds = DETOUR // 2
        return
    towards_a = 0
    towards_b = 0
    for position, other in enumerate(slots_on(state, train.track)):
        if not matching.fits[other].whole:
            towards_a += position < fit.position
            towards_b += position > fit.position
    by_a = seconds[2 * train.track] + towards_a * DETOUR
    by_b = seconds[2 * train.track + 1] + towards_b * DETOUR
    fit.blockers = towards_a if by_a <= by_b else towards_b
    fit.seconds = min(by_a, by_b)


@part
def _take_train(state: State, index: int, seconds: Array, matching: Matching) -> None:
    request = state.requests[index]
    best = NONE
    least = NEVER
    for slot in range(len(state.trains)):
        train = state.trains[slot]
        fit = matching.fits[slot]
        if train.signature != request.signature or train.leaving or not train.size:
            continue
        if _is_claimed(state, slot, matching) or not _comes_in_time(state, slot, index):
            continue
        _find_way_out(state, slot, seconds, matching)
        if index < state.night.departures:
            cost = fit.seconds + max(train.busy_until - state.night.now, 0) // 2
        else:
            cost = DETOUR * (train.track != request.track)
        if train.tasks:
            cost += train.work + _TO_FACILITY
        if not train.present:
            cost += 4 * DETOUR
        if cost < least:
            best = slot
            least = cost
    if best != NONE:
        matching.fits[best].request = index
        matching.fits[best].whole = True
        matching.servers[index] = best
        for position, unit in enumerate(units_of(state, best)):
            matching.claims[unit].request = index
            matching.claims[unit].position = position


@part
def _take_units(state: State, request: int, matching: Matching) -> bool:
    """Prefer units that are here, then those coupled to the unit before, then those near it.

    False if some unit is lacking.
    """
    filled = True
    previous = NONE
    for position in range(state.requests[request].size):
        best = NONE
        holder = NONE
        least = NEVER
        for slot in range(len(state.trains)):
            train = state.trains[slot]
            if train.leaving or not _comes_in_time(state, slot, request):
                continue
            for index, unit in enumerate(units_of(state, slot)):
                is_free = matching.claims[unit].request == UNWANTED
                if not is_free or state.units[unit].kind != state.wanted[request, position]:
                    continue
                near = previous != NONE and train.track == state.trains[previous].track
                cost = 8 * (not train.present) - 4 * (slot == previous) - 2 * near + train.size
                if not state.night.narrow:
                    cost -= 5 * _run(state, slot, index, request, position, matching)
                if cost < least:
                    best = unit
                    holder = slot
                    least = cost
        filled &= best != NONE
        if best != NONE:
            matching.claims[best].request = request
            matching.claims[best].position = position
            matching.servers[request] = holder
            previous = holder
    return filled


@part
def _run(
    state: State, slot: int, index: int, request: int, position: int, matching: Matching
) -> int:
    """Points for the couplings that can stay if the unit at `index` takes that `position`."""
    units = units_of(state, slot)
    kept = 0
    if index:
        before = matching.claims[units[index - 1]]
        kept += 2 * (before.request == request and before.position == position - 1)
    for ahead in range(1, min(len(units) - index, state.requests[request].size - position)):
        unit = units[index + ahead]
        is_free = matching.claims[unit].request == UNWANTED
        if not is_free or state.units[unit].kind != state.wanted[request, position + ahead]:
            break
        kept += 1
    return kept


@part
def _sum_up_claims(state: State, slot: int, matching: Matching) -> None:
    fit = matching.fits[slot]
    first = matching.claims[state.members[slot, 0]]
    fit.offset = first.position
    for position, unit in enumerate(units_of(state, slot)):
        claim = matching.claims[unit]
        fit.request = min(fit.request, claim.request)
        if claim.request != first.request:
            fit.apart = True
        elif claim.request != UNWANTED:
            fit.apart |= claim.position != first.position + position
