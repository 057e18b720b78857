"""The quickest unobstructed routes from one end of a track."""

from typing import NamedTuple

import numpy as np

from tusp_rllib.batch import Array
from tusp_rllib.kernels.parts import part
from tusp_rllib.kernels.records import NEVER, NONE, dtype_of
from tusp_rllib.servicing.yard.layout import YardArrays


class RouteRecord(NamedTuple):
    """The quickest route that enters a track by one node."""

    seconds: int
    """NEVER if there is none."""
    allowed: int
    """The most seconds that this route, and any that continues it, may take."""
    link: int
    """The last one taken."""
    before: int
    """The node by which the track before was entered; NONE if that is the origin."""
    flipped: bool
    """The unit that was at A is now at B."""
    crosses: bool
    """It passes over a gateway."""
    held: bool
    """Another move is in its way for now. That is worth a wait, and no detour."""
    queued: bool


class RouteSearch(NamedTuple):
    """The result of `find_routes`, and its working space."""

    routes: Array
    """Per node, a `RouteRecord`."""
    queue: Array


class Trip(NamedTuple):
    """What routes are sought for."""

    origin: int
    """The node that the train leaves by."""
    start: int
    deadline: int
    length: int
    reversal: int
    electric: bool
    one_link: bool
    """Only to the tracks that are next. A gateway is passed, since no train may stop there."""


def new_route_search(tracks: int) -> RouteSearch:
    """Working space for yards of up to so many tracks."""
    nodes = 2 * tracks
    return RouteSearch(
        routes=np.zeros(nodes, dtype_of(RouteRecord)), queue=np.zeros(nodes, np.int32)
    )


@part
def find_routes(
    yard: YardArrays, occupancy: Array, links: Array, trip: Trip, search: RouteSearch
) -> None:
    """Fill `search.routes`.

    A route leads only through empty tracks, and over `links` that are open. If it passes a gateway,
    it ends before the next arrival.
    """
    for route in search.routes:
        route.seconds = NEVER
    seconds = yard.track_seconds
    allowed = trip.deadline - trip.start
    queued = _extend(yard, occupancy, links, trip, search, 0, NONE, trip.origin, seconds, allowed)
    while queued:
        queued -= 1
        node = search.queue[queued]
        route = search.routes[node]
        route.queued = False
        track = node // 2
        if track == trip.origin // 2 or (trip.one_link and not occupancy[track].gateway):
            continue
        seconds = route.seconds
        allowed = min(route.allowed, occupancy[track].next_arrival - trip.start)
        queued = _extend(
            yard, occupancy, links, trip, search, queued, node, node ^ 1, seconds, allowed
        )
        if yard.tracks[track].reversing and trip.length <= yard.tracks[track].length:
            seconds += yard.track_seconds + trip.reversal
            queued = _extend(
                yard, occupancy, links, trip, search, queued, node, node, seconds, allowed
            )


@part
def _extend(
    yard: YardArrays,
    occupancy: Array,
    links: Array,
    trip: Trip,
    search: RouteSearch,
    queued: int,
    entered: int,
    leaving: int,
    so_far: int,
    allowed: int,
) -> int:
    """Go on from a track by every link of the node `leaving`. Gives the queue's new length."""
    routes = search.routes
    flipped = entered != NONE and routes[entered].flipped
    crosses = entered != NONE and (routes[entered].crosses or occupancy[entered // 2].gateway)
    held = entered != NONE and routes[entered].held
    for link in range(yard.first_link[leaving], yard.first_link[leaving + 1]):
        node = yard.links[link].node
        seconds = so_far + yard.links[link].seconds
        route = routes[node]
        allowed_here = min(allowed, links[link].closes_at - trip.start)
        if seconds >= route.seconds or seconds > allowed_here or links[link].opens_at > trip.start:
            continue
        if trip.electric and not yard.tracks[node // 2].wired:
            continue
        route.seconds = seconds
        route.allowed = allowed_here
        route.link = link
        route.before = entered
        # A link between two A ends, or two B ends, turns the order of the units round.
        route.flipped = flipped != (leaving % 2 == node % 2)
        route.crosses = crosses
        route.held = held or links[link].held_until > trip.start
        if not route.queued and not occupancy[node // 2].trains:
            route.queued = True
            search.queue[queued] = node
            queued += 1
    return queued
