"""How well the yard can be reached from the gateway, now and after a move."""

from typing import NamedTuple

import numpy as np

from tusp_rllib.batch import Array
from tusp_rllib.kernel import inlined, subroutine
from tusp_rllib.servicing.layout import NEVER, Layout
from tusp_rllib.servicing.routes import Search, new_search, search
from tusp_rllib.servicing.state import NONE, TRACK, State, record

_USUAL_LENGTH, _USUAL_REVERSAL = 110_000, 320
DETOUR = 900
"""About what it costs to get one train out of the way."""
_SUMMARY = record("emptied to_facility cut_off")


class Access(NamedTuple):
    """Remembers one search per track that a move may fill, for moves that empty one or none."""

    seconds: Array
    summaries: Array
    tracks: Array
    found: Search


def new_access(layout: Layout) -> Access:
    tracks = len(layout.tracks)
    return Access(
        np.zeros((2 * tracks + 2, 2 * tracks), np.int32),
        np.zeros(2 * tracks + 2, _SUMMARY),
        np.zeros(tracks, TRACK),
        new_search(layout),
    )


@inlined
def forget(access: Access) -> None:
    for summary in access.summaries:
        summary.emptied = NEVER


@inlined
def gateway_node(it: State) -> int:
    """The inner end of the next departure's gateway; without departures, of the last arrival's."""
    if it.night.departures:
        request = it.requests[min(it.night.next_request, it.night.departures - 1)]
        return int(2 * request.track + 1 - request.end)
    train = it.trains[max(it.night.arrivals - 1, 0)]
    return int(2 * train.track + 1 - train.entered)


@subroutine
def access_after(
    layout: Layout, it: State, tasks: int, emptied: int, filled: int, access: Access
) -> int:
    """Gives the row of `access` that holds the seconds between the gateway and every track end."""
    tracks = access.tracks
    entry = 2 * (filled + 1) + (emptied != NONE)
    summary, seconds = access.summaries[entry], access.seconds[entry]
    if summary.emptied == emptied:
        return entry
    for track in range(len(tracks)):
        occupied = (it.tracks[track].count > 0 and track != emptied) or track == filled
        tracks[track].count, tracks[track].next_arrival = occupied, NEVER
    origin, found = gateway_node(it), access.found
    search(layout, tracks, origin, _USUAL_LENGTH, _USUAL_REVERSAL, False, 0, NEVER, found)
    summary.emptied, summary.to_facility, summary.cut_off = emptied, NEVER * (tasks > 0), 0
    for track in range(len(tracks)):
        for node in (2 * track, 2 * track + 1):
            around = min(layout.travel[node, origin // 2], 4 * DETOUR) + DETOUR
            seconds[node] = 0 if track == origin // 2 else min(found.routes[node].seconds, around)
        nearest = min(found.routes[2 * track].seconds, found.routes[2 * track + 1].seconds)
        if layout.tracks[track].tasks & tasks:
            summary.to_facility = min(summary.to_facility, nearest)
        if nearest == NEVER and tracks[track].count and track != origin // 2:
            summary.cut_off += max(it.tracks[track].count, 1)
    return entry
