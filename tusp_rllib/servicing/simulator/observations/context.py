"""The night as a whole: what is due, and whether time and room suffice. See names.py."""

import numpy as np

from tusp_rllib.batch import Array
from tusp_rllib.kernels.parts import part
from tusp_rllib.kernels.records import NEVER, NONE, Record
from tusp_rllib.servicing.simulator.observations import names
from tusp_rllib.servicing.simulator.observations.access import DETOUR
from tusp_rllib.servicing.simulator.observations.scales import HOUR, softened
from tusp_rllib.servicing.simulator.observations.situation import Situation, in_demand
from tusp_rllib.servicing.simulator.state import State
from tusp_rllib.servicing.yard.layout import YardArrays

_NIGHT = names.record_of(names.NIGHT_FEATURES, np.float32)
_ARRIVAL = names.record_of(names.ARRIVAL_FEATURES, np.float32)
_REQUEST = names.record_of(names.REQUEST_FEATURES, np.float32)
_FIRST_ARRIVAL = len(names.NIGHT_FEATURES)
_FIRST_REQUEST = _FIRST_ARRIVAL + names.ARRIVALS_SHOWN * len(names.ARRIVAL_FEATURES)


@part
def summarise(yard: YardArrays, state: State, situation: Situation, cells: Array) -> None:
    """Fill one night's `context`, which must hold zeros."""
    night = state.night
    survey = situation.access.surveys[situation.survey]
    out = cells[:_FIRST_ARRIVAL].view(_NIGHT)[0]
    out.arrivals_left = (night.arrivals - night.next_arrival) / 10
    out.units = night.units / 10
    out.requests_left = (night.requests - night.next_request) / 10
    out.done = night.done / max(night.duties, 1)
    out.facility_seconds = min(survey.to_facility, 3 * DETOUR) / 1200
    out.cut_off = survey.cut_off / 4
    out.time_left = softened(night.end - night.now)
    _count_trains(yard, state, situation, out)
    _weigh_time(yard, state, situation, out)
    _describe_arrivals(state, situation, cells[_FIRST_ARRIVAL:_FIRST_REQUEST].view(_ARRIVAL))
    _describe_requests(state, situation, cells[_FIRST_REQUEST:].view(_REQUEST))


@part
def _count_trains(yard: YardArrays, state: State, situation: Situation, out: Record) -> None:
    now = state.night.now
    for slot in range(len(state.trains)):
        train = state.trains[slot]
        if not train.size or train.leaving:
            continue
        out.work += train.work / HOUR / 5
        if not train.present:
            continue
        fit = situation.matching.fits[slot]
        in_service = train.facility != NONE and train.busy_until > now
        out.unserved += (train.tasks > 0) / 4
        out.in_service += in_service / 2
        out.service_left += in_service * (train.busy_until - now) / HOUR
        out.idle_at_facility += (in_demand(yard, situation, train.track) and not in_service) / 2
        out.blockers += fit.blockers / 4
        out.exit_seconds += min(fit.seconds, HOUR) / HOUR / 2
        out.unformed += (not fit.whole) / 4
    for track in state.tracks:
        out.empty_tracks += (not track.trains) / len(state.tracks)
        out.gateways_taken += track.gateway and track.trains > 0


@part
def _weigh_time(yard: YardArrays, state: State, situation: Situation, out: Record) -> None:
    """Add up the moving and the work that each request needs done before its time."""
    night = state.night
    places = 1
    for facility in yard.facilities:
        if facility.tasks & situation.tasks:
            places = max(places, facility.places)
    moving = 0
    working = 0
    spare_moving = NEVER
    spare_working = NEVER
    spare_alone = NEVER
    for request in range(night.next_request, night.requests):
        slot = situation.matching.servers[request]
        if slot != NONE:
            train = state.trains[slot]
            time_left = state.requests[request].time - night.now
            own_work = train.work + max(train.busy_until - night.now, 0)
            own_moving = situation.matching.fits[slot].seconds + 3 * DETOUR // 2 * (train.tasks > 0)
            moving += own_moving + DETOUR // 3 * (not train.present)
            working += own_work + DETOUR * (train.tasks > 0)
            spare_moving = min(spare_moving, time_left - moving)
            spare_working = min(spare_working, time_left - working // places)
            spare_alone = min(spare_alone, time_left - own_work - own_moving)
        out.spare_moving = softened(spare_moving)
        out.spare_working = softened(spare_working)
        if request < night.next_request + 3:
            out.spare_moving_3 = out.spare_moving
            out.spare_working_3 = out.spare_working
        if request < night.next_request + 6:
            out.spare_moving_6 = out.spare_moving
            out.spare_working_6 = out.spare_working
    out.spare_alone = softened(spare_alone)


@part
def _describe_arrivals(state: State, situation: Situation, arrivals: Array) -> None:
    night = state.night
    for ahead in range(min(len(arrivals), night.arrivals - night.next_arrival)):
        slot = night.next_arrival + ahead
        train = state.trains[slot]
        out = arrivals[ahead]
        out.exists = 1
        out.due = softened(train.since - night.now)
        out.work = train.work / HOUR
        out.length = train.length / 150_000
        out.rank = min(situation.matching.fits[slot].request - night.next_request, 25) / 10


@part
def _describe_requests(state: State, situation: Situation, requests: Array) -> None:
    night = state.night
    for ahead in range(min(len(requests), night.requests - night.next_request)):
        request = night.next_request + ahead
        out = requests[ahead]
        out.exists = 1
        out.due = softened(state.requests[request].time - night.now)
        slot = situation.matching.servers[request]
        if slot == NONE:
            continue
        train = state.trains[slot]
        fit = situation.matching.fits[slot]
        out.work = (train.work + max(train.busy_until - night.now, 0)) / HOUR
        out.exit_seconds = min(fit.seconds / 1200, 4)
        out.unformed = not fit.whole
