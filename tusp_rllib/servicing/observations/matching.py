"""A guess at which train will serve which request. It informs the policy and binds nothing."""

from typing import NamedTuple

import numpy as np

from tusp_rllib.batch import Array
from tusp_rllib.kernel import inlined, subroutine
from tusp_rllib.servicing.layout import NEVER
from tusp_rllib.servicing.observations.access import DETOUR
from tusp_rllib.servicing.state import NONE, State, record

UNWANTED = 10_000
"""The request of a train that none takes."""
_TO_FACILITY = 1200
_FIT = record("request slot place blockers seconds", "whole apart")
"""`slot` is its first unit's place in the request. `seconds` of moving take it to the gateway."""
_CLAIM = record("request slot")


class Matching(NamedTuple):
    trains: Array
    units: Array
    servers: Array
    """Per request, a train that gives a unit to it."""


def new_matching(units: int) -> Matching:
    return Matching(np.zeros(units, _FIT), np.zeros(units, _CLAIM), np.zeros(units, np.int32))


@subroutine
def match(it: State, seconds: Array, into: Matching) -> None:
    """In order of time, each request takes the train that is ready soonest; failing that, units."""
    for number in range(len(it.trains)):
        fit = into.trains[number]
        fit.request, fit.slot, fit.whole, fit.apart = UNWANTED, 0, False, False
        into.units[number].request, into.servers[number] = UNWANTED, NONE
    for track in range(len(it.tracks)):
        for place in range(it.tracks[track].count):
            into.trains[it.stacks[track, place]].place = place
    for request in range(it.night.next_request, it.night.requests):
        _take_train(it, request, seconds, into)
    for request in range(it.night.next_request, it.night.requests):
        if into.servers[request] == NONE:
            _take_units(it, request, into)
    for number in range(len(it.trains)):
        if it.trains[number].size and not into.trains[number].whole:
            _sum_up_units(it, number, into)
            _way_out(it, number, seconds, into)


@inlined
def _way_out(it: State, number: int, seconds: Array, into: Matching) -> None:
    train, fit = it.trains[number], into.trains[number]
    fit.blockers, fit.seconds = 0, DETOUR // 2
    if train.present:
        before = after = 0
        for place in range(it.tracks[train.track].count):
            if not into.trains[it.stacks[train.track, place]].whole:
                before += place < fit.place
                after += place > fit.place
        by_a, by_b = seconds[2 * train.track], seconds[2 * train.track + 1]
        if by_a + before * DETOUR <= by_b + after * DETOUR:
            fit.blockers, fit.seconds = before, by_a + before * DETOUR
        else:
            fit.blockers, fit.seconds = after, by_b + after * DETOUR


@inlined
def _take_train(it: State, index: int, seconds: Array, into: Matching) -> None:
    request, best, least = it.requests[index], NONE, NEVER
    for number in range(len(it.trains)):
        train, fit = it.trains[number], into.trains[number]
        if train.signature != request.signature or fit.whole or train.leaving or not train.size:
            continue
        _way_out(it, number, seconds, into)
        cost = fit.seconds + max(train.busy_until - it.night.now, 0) // 2
        if index >= it.night.departures:
            cost = DETOUR * (train.track != request.track)
        cost += (train.tasks > 0) * (train.work + _TO_FACILITY) + 4 * DETOUR * (not train.present)
        if cost < least:
            best, least = number, cost
    if best != NONE:
        into.trains[best].request, into.trains[best].whole = index, True
        into.servers[index] = best


@inlined
def _take_units(it: State, request: int, into: Matching) -> None:
    last = NONE
    for slot in range(it.requests[request].size):
        best, holder, least = NONE, NONE, NEVER
        for number in range(len(it.trains)):
            train = it.trains[number]
            for place in range(0 if into.trains[number].whole or train.leaving else train.size):
                unit = it.members[number, place]
                free = into.units[unit].request == UNWANTED
                if free and it.units[unit].kind == it.wanted[request, slot]:
                    near = last != NONE and train.track == it.trains[last].track
                    cost = 8 * (not train.present) - 4 * (number == last) - 2 * near + train.size
                    if cost < least:
                        best, holder, least = unit, number, cost
        if best != NONE:
            into.units[best].request, into.units[best].slot = request, slot
            into.servers[request] = last = holder


@inlined
def _sum_up_units(it: State, number: int, into: Matching) -> None:
    fit, first = into.trains[number], into.units[it.members[number, 0]]
    fit.slot = first.slot
    for place in range(it.trains[number].size):
        claim = into.units[it.members[number, place]]
        fit.request = min(fit.request, claim.request)
        if claim.request != first.request:
            fit.apart = True
        elif claim.request != UNWANTED:
            fit.apart |= claim.slot != first.slot + place
