"""The seconds from the gateway to every node, for a yard with some of its tracks taken.

A decision asks this for each move on offer, and mostly of a yard that some night has met before.
So answers are kept, under a 64-bit digest of the yard, the gateway and the taken tracks.
"""

from typing import NamedTuple

import numpy as np

from tusp_rllib.batch import Array
from tusp_rllib.kernels.parts import part
from tusp_rllib.kernels.records import NEVER, dtype_of
from tusp_rllib.servicing.simulator.routes import RouteSearch, Trip, find_routes, new_route_search
from tusp_rllib.servicing.simulator.state import LinkUseRecord, OccupancyRecord
from tusp_rllib.servicing.yard.layout import YardArrays

_USUAL_LENGTH = 110_000
_USUAL_REVERSAL = 320
_KEPT = 2**14
_STIR = np.uint64(0x9E3779B97F4A7C15)
_HALF = np.uint64(32)


class Distances(NamedTuple):
    """The answers so far, and the room to find another."""

    seconds: Array
    """Per answer and node; NEVER where no route leads."""
    digests: Array
    """Per answer."""
    yard_digest: Array
    """One number, for the yard that `turn_to` named."""
    occupancy: Array
    """The asker marks the taken tracks here."""
    links: Array
    """All free: the search looks past the moves and closures of the moment."""
    search: RouteSearch


def new_distances(tracks: int, links: int) -> Distances:
    """For yards of up to so many tracks and links."""
    always_free = LinkUseRecord(held_until=0, opens_at=0, closes_at=NEVER)
    occupancy = np.zeros(tracks, dtype_of(OccupancyRecord))
    occupancy["next_arrival"] = NEVER
    return Distances(
        seconds=np.zeros((_KEPT, 2 * tracks), np.int32),
        digests=np.zeros(_KEPT, np.uint64),
        yard_digest=np.zeros(1, np.uint64),
        occupancy=occupancy,
        links=np.array([always_free] * links, dtype_of(LinkUseRecord)),
        search=new_route_search(tracks),
    )


@part
def turn_to(yard: YardArrays, distances: Distances) -> None:
    """The next questions are about this yard. Its digest covers all that the search reads."""
    digest = _stirred(_STIR, yard.track_seconds)
    for track in yard.tracks:
        digest = _stirred(digest, track.reversing and track.length >= _USUAL_LENGTH)
    for link in yard.links[: yard.first_link[2 * len(yard.tracks)]]:
        digest = _stirred(digest, link.origin)
        digest = _stirred(digest, link.node)
        digest = _stirred(digest, link.seconds)
    distances.yard_digest[0] = digest


@part
def answer(yard: YardArrays, origin: int, distances: Distances) -> np.int64:
    """The row of `seconds` for the marked tracks. It holds until the next question."""
    occupancy = distances.occupancy[: len(yard.tracks)]
    digest = _stirred(distances.yard_digest[0], origin)
    for track in occupancy:
        digest = _stirred(digest, track.trains)
    row = np.int64(digest % np.uint64(_KEPT))
    if distances.digests[row] == digest:
        return row
    trip = Trip(
        origin=origin,
        start=0,
        deadline=NEVER,
        length=_USUAL_LENGTH,
        reversal=_USUAL_REVERSAL,
        electric=False,
        one_link=False,
    )
    find_routes(yard, occupancy, distances.links, trip, distances.search)
    for node in range(2 * len(occupancy)):
        distances.seconds[row, node] = distances.search.routes[node].seconds
    distances.digests[row] = digest
    return row


@part
def _stirred(digest: np.uint64, number: int) -> np.uint64:
    product = (digest ^ np.uint64(number)) * _STIR
    return product ^ (product >> _HALF)
