"""Describes each option by what it does to the yard, in terms that hold on any yard.

names.py says what each feature means.
"""

import numpy as np

from tusp_rllib.batch import Array
from tusp_rllib.kernels.parts import part
from tusp_rllib.kernels.records import NEVER, NONE, Record
from tusp_rllib.servicing.model import A
from tusp_rllib.servicing.simulator.observations.access import DETOUR, gateway_node, survey_after
from tusp_rllib.servicing.simulator.observations.matching import UNWANTED, stay_together
from tusp_rllib.servicing.simulator.observations.names import OPTION_FEATURES, record_of
from tusp_rllib.servicing.simulator.observations.scales import (
    HOUR,
    HUNDRED_METRES,
    TEN_MINUTES,
    as_byte,
    softened,
)
from tusp_rllib.servicing.simulator.observations.situation import Situation, in_demand
from tusp_rllib.servicing.simulator.options.tasks import free_places, too_long_for
from tusp_rllib.servicing.simulator.state import COMBINE, DEPART, MOVE, SPLIT, TASK, WAIT, State
from tusp_rllib.servicing.simulator.trains import outermost, position_of, slots_on
from tusp_rllib.servicing.yard.layout import YardArrays

_FEATURES = record_of(OPTION_FEATURES, np.int8)


@part
def describe(yard: YardArrays, state: State, situation: Situation, cells: Array) -> None:
    """Fill one night's `options`, which must hold zeros."""
    for index in range(state.night.options):
        option = state.options[index]
        if option.kind == NONE:
            continue
        out = cells[index].view(_FEATURES)[0]
        survey = situation.survey
        _describe_kind(option, out)
        if option.kind != WAIT:
            _describe_train(yard, state, situation, option, out)
        if option.kind in (SPLIT, COMBINE) and not state.night.narrow:
            _describe_coupling(yard, state, situation, option, out)
        if option.kind in (MOVE, DEPART):
            survey = _survey_move(yard, state, situation, option, out)
            _describe_origin(yard, state, situation, option, out)
        seconds = situation.access.seconds[survey]
        if option.kind == MOVE:
            _describe_destination(yard, state, situation, option, seconds, out)
        _describe_timing(state, option, seconds, out)
        _describe_access(situation, survey, out)


@part
def _rank(state: State, request: int) -> float:
    return float(np.sqrt(min(request - state.night.next_request, 25)) / 2)


@part
def _describe_kind(option: Record, out: Record) -> None:
    out.waits = as_byte(option.kind == WAIT)
    out.moves = as_byte(option.kind == MOVE)
    out.departs = as_byte(option.kind == DEPART)
    out.serves = as_byte(option.kind == TASK)
    out.splits = as_byte(option.kind == SPLIT)
    out.combines = as_byte(option.kind == COMBINE)
    out.crosses_gateway = as_byte(option.crosses)


@part
def _survey_move(
    yard: YardArrays, state: State, situation: Situation, option: Record, out: Record
) -> int:
    """Gives the survey of the yard as the move leaves it."""
    origin = state.trains[option.train].track
    empties = state.tracks[origin].trains == 1 and not state.tracks[origin].gateway
    opens = not state.tracks[option.track].trains and option.kind == MOVE
    out.empties = as_byte(empties)
    out.opens = as_byte(opens)
    emptied = origin if empties else NONE
    filled = option.track if opens else NONE
    return survey_after(yard, state, situation.tasks, emptied, filled, situation.access)


@part
def _describe_access(situation: Situation, survey: int, out: Record) -> None:
    before = situation.access.surveys[situation.survey]
    after = situation.access.surveys[survey]
    seconds_before = min(before.to_facility, 3 * DETOUR)
    seconds_after = min(after.to_facility, 3 * DETOUR)
    out.facility_seconds = as_byte(seconds_after / TEN_MINUTES / 2)
    out.facility_change = as_byte((seconds_after - seconds_before) / TEN_MINUTES / 2)
    out.cut_off = as_byte(after.cut_off / 4)
    out.cut_off_change = as_byte((after.cut_off - before.cut_off) / 2)


@part
def _describe_timing(state: State, option: Record, seconds: Array, out: Record) -> None:
    night = state.night
    out.seconds = as_byte(2 * softened(option.end - night.now))
    out.delay = as_byte((option.start - night.now) / 300)
    # Other trains can move during a task or a coupling.
    free_at = option.end if option.kind in (WAIT, MOVE, DEPART) else night.now
    arrival = NEVER
    if night.next_arrival < night.arrivals:
        arrival = state.trains[night.next_arrival].since
    out.before_arrival = as_byte(softened(arrival - free_at))
    request = night.next_request + (option.kind == DEPART)
    spare = NEVER
    if request < night.departures:
        fetching = _seconds_to_fetch(state, request, option, seconds)
        spare = state.requests[request].time - free_at - fetching
    out.before_call = as_byte(2 * softened(spare))
    out.misses_call = as_byte(spare < 0)


@part
def _seconds_to_fetch(state: State, request: int, option: Record, seconds: Array) -> int:
    """About how long it takes, after the option, to bring any fitting train to the gateway."""
    least = 4 * DETOUR
    for slot in range(len(state.trains)):
        train = state.trains[slot]
        fits = train.signature == state.requests[request].signature
        leaves = train.leaving or (option.kind == DEPART and option.train == slot)
        if not (fits and train.present) or leaves:
            continue
        until_ready = max(train.busy_until - option.end, 0)
        if train.tasks:
            until_ready += train.work + DETOUR
        least = min(least, until_ready + _way_out_after(state, slot, option, seconds))
    return int(least)


@part
def _way_out_after(state: State, slot: int, option: Record, seconds: Array) -> int:
    """The seconds from a train to the gateway, with a detour for each train then in its way."""
    moved = option.train if option.kind in (MOVE, DEPART) else NONE
    towards_a = 0
    towards_b = 0
    if slot == moved:
        track = option.track
        if option.entry == A:
            towards_b = state.tracks[track].trains
        else:
            towards_a = state.tracks[track].trains
    else:
        track = state.trains[slot].track
        passed = False
        for other in slots_on(state, track):
            if other == slot:
                passed = True
            elif other != moved:
                towards_a += not passed
                towards_b += passed
        if option.kind == MOVE and option.track == track:
            towards_a += option.entry == A
            towards_b += option.entry != A
    by_a = seconds[2 * track] + towards_a * DETOUR
    by_b = seconds[2 * track + 1] + towards_b * DETOUR
    return int(min(by_a, by_b))


@part
def _describe_train(
    yard: YardArrays, state: State, situation: Situation, option: Record, out: Record
) -> None:
    night = state.night
    train = state.trains[option.train]
    fit = situation.matching.fits[option.train]
    out.length = as_byte(train.length / HUNDRED_METRES)
    out.work = as_byte(2 * train.work / HOUR)
    out.needs_work = as_byte(train.tasks > 0)
    out.rank = as_byte(_rank(state, fit.request))
    out.blockers = as_byte(fit.blockers)
    out.is_next = as_byte(fit.request == night.next_request)
    out.is_second = as_byte(fit.request == night.next_request + 1)
    due = night.end if fit.request == UNWANTED else state.requests[fit.request].time
    out.slack = as_byte(softened(due - option.end - train.work))
    track = state.tracks[train.track]
    out.on_gateway = as_byte(track.gateway or track.cleared_at < night.end)
    too_long = not night.narrow and too_long_for(yard, train.tasks, train.length)
    out.must_split = as_byte(fit.apart or too_long)
    out.must_join = as_byte(not (fit.whole or fit.apart or fit.request == UNWANTED))
    out.in_place = as_byte(_stays_on(state, fit.request, train.track))


@part
def _describe_coupling(
    yard: YardArrays, state: State, situation: Situation, option: Record, out: Record
) -> None:
    """Whether the two units at the coupling are expected to leave one behind the other."""
    slot = option.train
    train = state.trains[slot]
    if option.kind == SPLIT:
        before = state.members[slot, option.cut - 1]
        together = stay_together(situation.matching, before, state.members[slot, option.cut])
        out.must_split = as_byte(not together or too_long_for(yard, train.tasks, train.length))
    else:
        neighbour = state.stacks[train.track, position_of(state, slot) + 1]
        last = state.members[slot, train.size - 1]
        together = stay_together(situation.matching, last, state.members[neighbour, 0])
        out.meets_partner = as_byte(together)
        out.must_join = as_byte(together)
        out.needs_work = as_byte(train.tasks | state.trains[neighbour].tasks > 0)


@part
def _stays_on(state: State, request: int, track: int) -> bool:
    stays = state.night.departures <= request < state.night.requests
    return bool(stays and state.requests[request].track == track)


@part
def _describe_origin(
    yard: YardArrays, state: State, situation: Situation, option: Record, out: Record
) -> None:
    train = state.trains[option.train]
    fit = situation.matching.fits[option.train]
    freed = 0
    unserved = 0
    earliest = UNWANTED
    for slot in slots_on(state, train.track):
        if slot != option.train:
            other = situation.matching.fits[slot]
            freed += other.request < fit.request and other.blockers > 0
            unserved += state.trains[slot].tasks > 0
            earliest = min(earliest, other.request)
    out.frees = as_byte(freed)
    out.frees_rank = as_byte(_rank(state, earliest))
    out.uncovers_work = as_byte(unserved / 2)
    out.leaves_facility = as_byte(yard.tracks[train.track].tasks & train.tasks > 0)
    out.leaves_done = as_byte(in_demand(yard, situation, train.track) and not train.tasks)
    out.origin_seconds = as_byte(fit.seconds / TEN_MINUTES / 2)


@part
def _describe_destination(
    yard: YardArrays,
    state: State,
    situation: Situation,
    option: Record,
    seconds: Array,
    out: Record,
) -> None:
    train = state.trains[option.train]
    track = option.track
    node = 2 * track + option.entry
    gateway = gateway_node(state) // 2
    by_near_end = yard.travel[node, gateway] <= yard.travel[node ^ 1, gateway]
    out.room = as_byte((state.tracks[track].room - train.length) / HUNDRED_METRES / 1.5)
    out.neighbours = as_byte(state.tracks[track].trains / 2)
    out.by_near_end = as_byte(by_near_end)
    out.track_seconds = as_byte(seconds[node] / TEN_MINUTES)
    out.other_seconds = as_byte(min(yard.travel[node ^ 1, gateway], HOUR) / TEN_MINUTES / 1.5)
    request = situation.matching.fits[option.train].request
    out.stays_there = as_byte(_stays_on(state, request, track))
    _describe_service(yard, state, situation, option, out)
    _describe_company(state, situation, option, by_near_end, out)
    if state.tracks[track].trains:
        _describe_neighbour(state, situation, option, out)


@part
def _describe_service(
    yard: YardArrays, state: State, situation: Situation, option: Record, out: Record
) -> None:
    tasks = yard.tracks[option.track].tasks & state.trains[option.train].tasks
    if not tasks:
        out.wastes_facility = as_byte(in_demand(yard, situation, option.track))
        return
    out.for_its_task = as_byte(True)
    for facility in range(len(yard.facilities)):
        if yard.serves[facility, option.track] and yard.facilities[facility].tasks & tasks:
            out.places = as_byte(free_places(yard, state, facility))


@part
def _describe_company(
    state: State, situation: Situation, option: Record, by_near_end: bool, out: Record
) -> None:
    """The trains that stand on the destination already."""
    own_request = situation.matching.fits[option.train].request
    buries = 0
    buried = 0
    unserved = 0
    busy_for = 0
    earliest = UNWANTED
    for slot in slots_on(state, option.track):
        request = situation.matching.fits[slot].request
        buries += by_near_end and request < own_request
        buried += not by_near_end and request > own_request
        unserved += state.trains[slot].tasks > 0
        busy_for = max(busy_for, state.trains[slot].busy_until - option.end)
        earliest = min(earliest, request)
    out.buries = as_byte(np.sqrt(buries))
    out.buried = as_byte(np.sqrt(buried))
    out.buries_rank = as_byte(_rank(state, earliest))
    out.buries_work = as_byte(by_near_end * unserved)
    out.busy_for = as_byte(2 * softened(busy_for))
    if state.tracks[option.track].trains:
        out.could_go_first = as_byte(_fits_before(state, option.train, earliest))


@part
def _fits_before(state: State, slot: int, limit: int) -> bool:
    """Whether a train fits any request before the request `limit`."""
    for request in range(state.night.next_request, min(limit, state.night.requests)):
        if state.requests[request].signature == state.trains[slot].signature:
            return True
    return False


@part
def _describe_neighbour(state: State, situation: Situation, option: Record, out: Record) -> None:
    """The train that the moved one comes to stand against."""
    train = state.trains[option.train]
    fit = situation.matching.fits[option.train]
    slot = outermost(state, option.track, option.entry)
    neighbour = state.trains[slot]
    its_fit = situation.matching.fits[slot]
    out.same_kind = as_byte(neighbour.signature == train.signature)
    out.rank_gap = as_byte((min(its_fit.request, 40) - min(fit.request, 40)) / 6)
    partner_offset = fit.offset + (train.size if option.entry == A else -neighbour.size)
    partners = its_fit.request == fit.request != UNWANTED and its_fit.offset == partner_offset
    out.meets_partner = as_byte(partners and neighbour.entered == option.entry)
