"""The night as a whole: what is due, and whether time and room suffice."""

from tusp_rllib.batch import Array
from tusp_rllib.kernel import inlined, subroutine
from tusp_rllib.servicing.layout import NEVER, Layout
from tusp_rllib.servicing.observations.access import DETOUR
from tusp_rllib.servicing.observations.features import Situation, softened
from tusp_rllib.servicing.state import NONE, State

_ARRIVALS, _DEPARTURES, _TOTALS = 3, 6, 24
_PER_EVENT = 5
CONTEXT = _TOTALS + _PER_EVENT * (_ARRIVALS + _DEPARTURES)
_HOUR = 3600


@subroutine
def summarise(layout: Layout, it: State, seen: Situation, out: Array) -> None:
    night = it.night
    out[:] = 0
    out[0], out[1] = (night.arrivals - night.next_arrival) / 10, night.units / 10
    out[2], out[3] = (night.requests - night.next_request) / 10, night.done / max(night.duties, 1)
    summary = seen.access.summaries[seen.now]
    out[4], out[5] = min(summary.to_facility, 3 * DETOUR) / 1200, summary.cut_off / 4
    _count_trains(layout, it, seen, out[6:16])
    _weigh_time(layout, it, seen, out[16:_TOTALS])
    for ahead in range(min(_ARRIVALS, night.arrivals - night.next_arrival)):
        number, cells = night.next_arrival + ahead, out[_TOTALS + _PER_EVENT * ahead :]
        train, rank = it.trains[number], seen.matching.trains[number].request - night.next_request
        cells[0], cells[1], cells[2] = 1, softened(train.since - night.now), train.work / _HOUR
        cells[3], cells[4] = train.length / 150_000, min(rank, 25) / 10
    for ahead in range(min(_DEPARTURES, night.requests - night.next_request)):
        request = night.next_request + ahead
        number = seen.matching.servers[request]
        cells = out[_TOTALS + _PER_EVENT * (_ARRIVALS + ahead) :]
        cells[0], cells[1] = 1, softened(it.requests[request].time - night.now)
        if number != NONE:
            train, fit = it.trains[number], seen.matching.trains[number]
            cells[2] = (train.work + max(train.busy_until - night.now, 0)) / _HOUR
            cells[3], cells[4] = min(fit.seconds / 1200, 4), not fit.whole


@inlined
def _count_trains(layout: Layout, it: State, seen: Situation, out: Array) -> None:
    for number in range(len(it.trains)):
        train, fit = it.trains[number], seen.matching.trains[number]
        if not train.size or train.leaving:
            continue
        out[0] += train.work / _HOUR / 5
        if train.present:
            in_demand = layout.tracks[train.track].tasks & seen.tasks > 0
            serving = train.facility != NONE and train.busy_until > it.night.now
            out[1] += (train.tasks > 0) / 4
            out[2] += serving / 2
            out[3] += serving * (train.busy_until - it.night.now) / _HOUR
            out[4] += (in_demand and not serving) / 2
            out[5] += fit.blockers / 4
            out[6] += min(fit.seconds, _HOUR) / _HOUR / 2
            out[7] += (not fit.whole) / 4
    for track in it.tracks:
        out[8] += (not track.count) / len(it.tracks)
        out[9] += track.gateway and track.count > 0


@inlined
def _weigh_time(layout: Layout, it: State, seen: Situation, out: Array) -> None:
    """The least time to spare for moving and for tasks, up to the third, sixth and last request."""
    night, places = it.night, 1
    for facility in layout.facilities:
        if facility.tasks & seen.tasks:
            places = max(places, facility.places)
    moving = working = 0
    spare_moving = spare_working = spare_alone = NEVER
    for request in range(night.next_request, night.requests):
        number = seen.matching.servers[request]
        if number != NONE:
            train, left = it.trains[number], it.requests[request].time - night.now
            owed = train.work + max(train.busy_until - night.now, 0)
            own = seen.matching.trains[number].seconds + 1.5 * DETOUR * (train.tasks > 0)
            moving += int(own) + DETOUR // 3 * (not train.present)
            working += owed + DETOUR * (train.tasks > 0)
            spare_moving = min(spare_moving, left - moving)
            spare_working = min(spare_working, left - working // places)
            spare_alone = min(spare_alone, left - owed - int(own))
        ahead = request - night.next_request
        for horizon, last in enumerate((3, 6, NEVER)):
            if ahead < last:
                out[2 * horizon] = softened(spare_moving)
                out[2 * horizon + 1] = softened(spare_working)
    out[6], out[7] = softened(spare_alone), softened(night.end - night.now)
