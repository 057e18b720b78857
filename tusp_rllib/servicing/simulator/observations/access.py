"""How well the yard can be reached from the gateway, now and after a move."""

from typing import NamedTuple

import numpy as np

from tusp_rllib.batch import Array
from tusp_rllib.kernels.parts import part
from tusp_rllib.kernels.records import NEVER, NONE, dtype_of
from tusp_rllib.servicing.simulator.observations.distances import (
    Distances,
    answer,
    new_distances,
    turn_to,
)
from tusp_rllib.servicing.simulator.state import State
from tusp_rllib.servicing.yard.layout import YardArrays

DETOUR = 900
"""About what it costs to get one train out of the way."""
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
    distances: Distances


def new_access(tracks: int, links: int) -> Access:
    """Working space for yards of up to so many tracks and links."""
    surveys = 2 * (tracks + 1)
    return Access(
        seconds=np.zeros((surveys, 2 * tracks), np.int32),
        surveys=np.zeros(surveys, dtype_of(SurveyRecord)),
        distances=new_distances(tracks, links),
    )


@part
def start_over(yard: YardArrays, access: Access) -> None:
    """Drop the surveys of the previous decision."""
    turn_to(yard, access.distances)
    for survey in access.surveys:
        survey.emptied = _FORGOTTEN


@part
def gateway_node(state: State) -> int:
    """The inner end of the next departure's gateway; without departures, of the last arrival's."""
    night = state.night
    if night.departures:
        request = state.requests[min(night.next_request, night.departures - 1)]
        return int(2 * request.track + 1 - request.end)
    train = state.trains[max(night.arrivals - 1, 0)]
    return int(2 * train.track + 1 - train.entered)


@part
def survey_after(
    yard: YardArrays, state: State, tasks: int, emptied: int, filled: int, access: Access
) -> int:
    """Survey the yard with one track emptied and one filled. Gives the survey's index."""
    index = 2 * (filled + 1) + (emptied != NONE)
    survey = access.surveys[index]
    if survey.emptied == emptied:
        return index
    occupancy = access.distances.occupancy[: len(state.tracks)]
    for track in range(len(occupancy)):
        stays_taken = state.tracks[track].trains > 0 and track != emptied
        occupancy[track].trains = stays_taken or track == filled
    origin = gateway_node(state)
    found = access.distances.seconds[answer(yard, origin, access.distances)]
    gateway = origin // 2
    survey.emptied = emptied
    survey.to_facility = NEVER if tasks else 0
    survey.cut_off = 0
    for track in range(len(occupancy)):
        for node in (2 * track, 2 * track + 1):
            after_clearing = min(yard.travel[node, gateway], 4 * DETOUR) + DETOUR
            seconds = min(found[node], after_clearing)
            access.seconds[index, node] = 0 if track == gateway else seconds
        nearest = min(found[2 * track], found[2 * track + 1])
        if yard.tracks[track].tasks & tasks:
            survey.to_facility = min(survey.to_facility, nearest)
        if nearest == NEVER and occupancy[track].trains and track != gateway:
            survey.cut_off += max(state.tracks[track].trains, 1)
    return index
