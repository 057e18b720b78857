"""The quickest unobstructed routes from one end of a track."""

from typing import NamedTuple

import numpy as np

from tusp_rllib.batch import Array
from tusp_rllib.kernel import inlined, subroutine
from tusp_rllib.servicing.layout import NEVER, Layout
from tusp_rllib.servicing.state import NONE, record

_ROUTE = record("seconds allowed link before", "flipped crosses queued")
"""`link` is the last one taken, from the node `before`. `flipped`: the A unit is now at B."""


class Search(NamedTuple):
    """Working space, and the result: a route per node by which a track can be entered."""

    routes: Array
    queue: Array


def new_search(layout: Layout) -> Search:
    nodes = 2 * len(layout.tracks)
    return Search(np.zeros(nodes, _ROUTE), np.zeros(nodes, np.int32))


@subroutine
def search(
    layout: Layout,
    tracks: Array,
    origin: int,
    length: int,
    reversal: int,
    electric: bool,
    start: int,
    deadline: int,
    into: Search,
) -> None:
    """For a train that leaves by the node `origin` at `start`, and must be there by `deadline`.

    A route leads only through empty tracks. If one is a gateway, it ends before the next arrival.
    """
    routes, queue = into
    for node in range(len(routes)):
        routes[node].seconds = NEVER
    seconds, allowed = layout.track_seconds, deadline - start
    waiting = _spread(layout, tracks, origin, NONE, seconds, allowed, electric, into, 0)
    while waiting:
        waiting -= 1
        node = queue[waiting]
        route, track = routes[node], node // 2
        route.queued = False
        if track == origin // 2:
            continue
        seconds, allowed = route.seconds, min(route.allowed, tracks[track].next_arrival - start)
        waiting = _spread(layout, tracks, node ^ 1, node, seconds, allowed, electric, into, waiting)
        if layout.tracks[track].reversing and length <= layout.tracks[track].length:
            seconds += layout.track_seconds + reversal
            waiting = _spread(layout, tracks, node, node, seconds, allowed, electric, into, waiting)


@inlined
def _spread(
    layout: Layout,
    tracks: Array,
    leaving: int,
    before: int,
    so_far: int,
    allowed: int,
    electric: bool,
    into: Search,
    waiting: int,
) -> int:
    routes, queue = into
    flipped = before != NONE and routes[before].flipped
    crosses = before != NONE and (routes[before].crosses or tracks[before // 2].gateway)
    for link in range(layout.first_link[leaving], layout.first_link[leaving + 1]):
        node, seconds = layout.links[link].node, so_far + layout.links[link].seconds
        route = routes[node]
        if seconds >= route.seconds or seconds > allowed:
            continue
        if electric and not layout.tracks[node // 2].wired:
            continue
        route.seconds, route.allowed, route.link, route.before = seconds, allowed, link, before
        route.flipped, route.crosses = flipped != (leaving % 2 == node % 2), crosses
        if not route.queued and not tracks[node // 2].count:
            route.queued, queue[waiting] = True, node
            waiting += 1
    return waiting
