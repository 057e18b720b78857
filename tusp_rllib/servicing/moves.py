"""The options to move a train: to another track, or to the gateway for its departure."""

from tusp_rllib.batch import Array
from tusp_rllib.kernel import inlined, subroutine
from tusp_rllib.servicing.layout import YardArrays
from tusp_rllib.servicing.model import A, B
from tusp_rllib.servicing.offers import add_option, too_late
from tusp_rllib.servicing.records import NEVER, NONE, Record
from tusp_rllib.servicing.routes import RouteSearch, Trip, find_routes
from tusp_rllib.servicing.state import DEPART, MOVE, State
from tusp_rllib.servicing.trains import is_idle, outermost

_LONGEST_ON_GATEWAY = 1200
"""A train is brought to the gateway at most this long before it leaves."""


@subroutine
def route_train(yard: YardArrays, state: State, slot: int, end: int, search: RouteSearch) -> int:
    """Find a train's routes from one end of its track. Gives when it can start, or NEVER."""
    train = state.trains[slot]
    start = state.night.now
    deadline = state.night.end
    if end == train.entered:
        if not yard.tracks[train.track].reversing:
            return NEVER
        start = max(start, train.since + train.reversal)
    if state.tracks[train.track].gateway:
        if start >= state.tracks[train.track].next_arrival:
            return NEVER
        deadline = min(deadline, train.clear_by)
    trip = Trip(
        origin=2 * train.track + end,
        start=int(start),
        deadline=int(deadline),
        length=train.length,
        reversal=int(train.reversal),
        electric=train.electric,
    )
    find_routes(yard, state.tracks, trip, search)
    return int(start)


@inlined
def offer_moves(
    yard: YardArrays, state: State, track: int, foresight: bool, search: RouteSearch
) -> None:
    """Offer the moves of the trains at both ends of a track."""
    night = state.night
    if night.mover_free > night.now:
        return
    first_of_track = night.options
    for end in (A, B):
        slot = outermost(state, track, end)
        if not _may_leave(yard, state, slot, end):
            continue
        start = route_train(yard, state, slot, end, search)
        if start == NEVER:
            continue
        # A lone train can leave by either end, so its moves by B compete with those by A.
        first_rival = first_of_track if state.tracks[track].trains == 1 else night.options
        rivals = state.options[first_rival : night.options]
        for node in range(len(search.routes)):
            route = search.routes[node]
            if not _has_room(state, slot, node, route):
                continue
            if state.tracks[node // 2].gateway:
                if _is_departure(state, slot, node, route, start):
                    _wake_for_last_call(state, route)
                    if _is_due(state, start + route.seconds):
                        _keep_quickest(state, DEPART, slot, end, node, route, start, rivals)
            elif _is_useful(yard, state, slot, node, search) and not (
                foresight and too_late(yard, state, start + route.seconds, slot)
            ):
                _keep_quickest(state, MOVE, slot, end, node, route, start, rivals)


@inlined
def _may_leave(yard: YardArrays, state: State, slot: int, end: int) -> bool:
    train = state.trains[slot]
    node = 2 * train.track + end
    if not is_idle(state, slot) or yard.first_link[node] == yard.first_link[node + 1]:
        return False
    here = yard.tracks[train.track]
    # Where it may not park, a train stands for a task, and that must be done first.
    return bool(here.parking or state.tracks[train.track].gateway or not here.tasks & train.tasks)


@inlined
def _has_room(state: State, slot: int, node: int, route: Record) -> bool:
    """Whether a route exists, and leads to another track on which the train fits."""
    train = state.trains[slot]
    track = node // 2
    if route.seconds == NEVER or track == train.track:
        return False
    return bool(state.tracks[track].room >= train.length)


@inlined
def _is_useful(yard: YardArrays, state: State, slot: int, node: int, search: RouteSearch) -> bool:
    """The train may stand there; and an empty track is entered by its quicker end only."""
    track = yard.tracks[node // 2]
    if not (track.parking or track.tasks & state.trains[slot].tasks):
        return False
    if state.tracks[node // 2].trains:
        return True
    return (search.routes[node].seconds, node) < (search.routes[node ^ 1].seconds, node ^ 1)


@inlined
def _is_departure(state: State, slot: int, node: int, route: Record, start: int) -> bool:
    """Whether a route brings the train to the gateway as the next departure needs it."""
    train = state.trains[slot]
    night = state.night
    if night.next_request == night.departures or train.tasks or state.tracks[node // 2].trains:
        return False
    request = state.requests[night.next_request]
    return bool(
        node == 2 * request.track + 1 - request.end
        and request.signature == (train.mirrored if route.flipped else train.signature)
        and start + route.seconds <= request.time < state.tracks[request.track].next_arrival
    )


@inlined
def _wake_for_last_call(state: State, route: Record) -> None:
    """Waiting must not sleep through the last moment at which this route is in time."""
    night = state.night
    last_call = state.requests[night.next_request].time - route.seconds
    if last_call > night.now:
        night.wake = min(night.wake, last_call)


@inlined
def _is_due(state: State, arrives: int) -> bool:
    return bool(state.requests[state.night.next_request].time - arrives <= _LONGEST_ON_GATEWAY)


@inlined
def _keep_quickest(
    state: State,
    kind: int,
    slot: int,
    leaves_by: int,
    node: int,
    route: Record,
    start: int,
    rivals: Array,
) -> None:
    """Add a move, unless a rival has the same result: then only the quicker of the two stays."""
    track = node // 2
    entry = node % 2
    arrives = start + route.seconds
    twin = NONE
    for index in range(len(rivals)):
        rival = rivals[index]
        if rival.track == track and (rival.entry == entry or not state.tracks[track].trains):
            twin = index
    if twin == NONE:
        option = add_option(state, kind, slot, track, start, arrives)
    elif arrives < rivals[twin].end:
        option = rivals[twin]
    else:
        return
    option.start = start
    option.end = arrives
    option.exit = leaves_by
    option.entry = entry
    option.flipped = route.flipped
    option.crosses = route.crosses
