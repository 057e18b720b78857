"""How well the yard can be reached from the gateway, now and after a move."""

from typing import NamedTuple

import numpy as np

from tusp_rllib.batch import Array
from tusp_rllib.kernel import inlined
from tusp_rllib.servicing.layout import YardArrays
from tusp_rllib.servicing.records import NEVER, NONE, dtype_of
from tusp_rllib.servicing.routes import RouteSearch, Trip, find_routes, new_route_search
from tusp_rllib.servicing.state import LinkUseRecord, OccupancyRecord, State

DETOUR = 900
"""About what it costs to get one train out of the way."""
_USUAL_LENGTH = 110_000
_USUAL_REVERSAL = 320
_FORGOTTEN = NEVER


class SurveyRecord(NamedTuple):
    """What one search from the gateway found."""

    emptied: int
    """The track that was taken to be empty, or NONE."""
    to_facility: int
    """The seconds to the nearest track where a task in demand is done."""
    cut_off: int
    """The trains that no route reaches."""


class Access(NamedTuple):
    """Remembers a survey per track that a move may fill, for moves that empty one or none."""

    seconds: Array
    """Per survey and node, the seconds between it and the gateway."""
    surveys: Array
    occupancy: Array
    """The yard as the latest survey imagined it."""
    links: Array
    """A survey looks past the moves and closures of the moment."""
    search: RouteSearch


def new_access(tracks: int, links: int) -> Access:
    """Working space for yards of up to so many tracks and links."""
    always_free = LinkUseRecord(held_until=0, opens_at=0, closes_at=NEVER)
    surveys = 2 * (tracks + 1)
    return Access(
        seconds=np.zeros((surveys, 2 * tracks), np.int32),
        surveys=np.zeros(surveys, dtype_of(SurveyRecord)),
        occupancy=np.zeros(tracks, dtype_of(OccupancyRecord)),
        links=np.array([always_free] * links, dtype_of(LinkUseRecord)),
        search=new_route_search(tracks),
    )


@inlined
def forget(access: Access) -> None:
    """Drop the surveys of the previous decision."""
    for survey in access.surveys:
        survey.emptied = _FORGOTTEN


@inlined
def gateway_node(state: State) -> int:
    """The inner end of the next departure's gateway; without departures, of the last arrival's."""
    night = state.night
    if night.departures:
        request = state.requests[min(night.next_request, night.departures - 1)]
        return int(2 * request.track + 1 - request.end)
    train = state.trains[max(night.arrivals - 1, 0)]
    return int(2 * train.track + 1 - train.entered)


@inlined
def survey_after(
    yard: YardArrays, state: State, tasks: int, emptied: int, filled: int, access: Access
) -> int:
    """Survey the yard with one track emptied and one filled. Gives the survey's index."""
    index = 2 * (filled + 1) + (emptied != NONE)
    survey = access.surveys[index]
    if survey.emptied == emptied:
        return index
    occupancy = access.occupancy[: len(state.tracks)]
    for track in range(len(occupancy)):
        stays_taken = state.tracks[track].trains > 0 and track != emptied
        occupancy[track].trains = stays_taken or track == filled
        occupancy[track].next_arrival = NEVER
    trip = Trip(
        origin=gateway_node(state),
        start=0,
        deadline=NEVER,
        length=_USUAL_LENGTH,
        reversal=_USUAL_REVERSAL,
        electric=False,
        one_link=False,
    )
    find_routes(yard, occupancy, access.links, trip, access.search)
    routes = access.search.routes
    gateway = trip.origin // 2
    survey.emptied = emptied
    survey.to_facility = NEVER if tasks else 0
    survey.cut_off = 0
    for track in range(len(occupancy)):
        for node in (2 * track, 2 * track + 1):
            after_clearing = min(yard.travel[node, gateway], 4 * DETOUR) + DETOUR
            seconds = min(routes[node].seconds, after_clearing)
            access.seconds[index, node] = 0 if track == gateway else seconds
        nearest = min(routes[2 * track].seconds, routes[2 * track + 1].seconds)
        if yard.tracks[track].tasks & tasks:
            survey.to_facility = min(survey.to_facility, nearest)
        if nearest == NEVER and occupancy[track].trains and track != gateway:
            survey.cut_off += max(state.tracks[track].trains, 1)
    return index
