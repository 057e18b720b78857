"""The options to move a train: to another track, or to the gateway for its departure."""

from tusp_rllib.batch import Array
from tusp_rllib.kernels.parts import part
from tusp_rllib.kernels.records import NEVER, NONE, Record
from tusp_rllib.servicing.model import A, B
from tusp_rllib.servicing.simulator.departures import LONGEST_ON_GATEWAY, seconds_to_spare
from tusp_rllib.servicing.simulator.options.shared import Rules, add_option, too_late
from tusp_rllib.servicing.simulator.routes import RouteSearch, Trip, find_routes
from tusp_rllib.servicing.simulator.state import DEPART, MOVE, State
from tusp_rllib.servicing.simulator.trains import is_idle, outermost
from tusp_rllib.servicing.yard.layout import YardArrays


@part
def route_train(
    yard: YardArrays, state: State, rules: Rules, slot: int, end: int, search: RouteSearch
) -> int:
    """Find a train's routes from one end of its track. Gives when it can start, or NEVER."""
    train = state.trains[slot]
    origin = state.tracks[train.track]
    start = state.night.now
    deadline = state.night.end
    if end == train.entered:
        if not yard.tracks[train.track].reversing:
            return NEVER
        start = max(start, train.since + train.reversal)
    if start >= origin.next_arrival or start > origin.cleared_at:
        return NEVER
    if origin.gateway and rules.narrow:
        deadline = min(deadline, train.clear_by)
    trip = Trip(
        origin=2 * train.track + end,
        start=int(start),
        deadline=int(deadline),
        length=train.length,
        reversal=int(train.reversal),
        electric=train.electric,
        one_link=rules.one_link,
    )
    find_routes(yard, state.tracks, state.links, trip, search)
    return int(start)


@part
def offer_moves(
    yard: YardArrays, state: State, rules: Rules, track: int, search: RouteSearch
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
        start = route_train(yard, state, rules, slot, end, search)
        if start == NEVER:
            continue
        # A lone train can leave by either end, so its moves by B compete with those by A.
        first_rival = first_of_track if state.tracks[track].trains == 1 else night.options
        rivals = state.options[first_rival : night.options]
        for node in range(2 * len(state.tracks)):
            route = search.routes[node]
            if not _can_enter(state, slot, node, route, start):
                continue
            if _departs(yard, state, slot, node, route, start):
                _keep_quickest(state, DEPART, slot, end, node, route, start, rivals)
            elif _is_useful(yard, state, slot, node, search) and not (
                rules.foresight and _is_rash(yard, state, slot, node, route, start)
            ):
                _keep_quickest(state, MOVE, slot, end, node, route, start, rivals)


@part
def _may_leave(yard: YardArrays, state: State, slot: int, end: int) -> bool:
    train = state.trains[slot]
    node = 2 * train.track + end
    if not is_idle(state, slot) or yard.first_link[node] == yard.first_link[node + 1]:
        return False
    here = yard.tracks[train.track]
    # Where it may not park, a train stands for a task, and that must be done first.
    return bool(here.parking or state.tracks[train.track].gateway or not here.tasks & train.tasks)


@part
def _can_enter(state: State, slot: int, node: int, route: Record, start: int) -> bool:
    """Whether a route is free, and leads to another track on which the train fits."""
    train = state.trains[slot]
    track = state.tracks[node // 2]
    if route.seconds == NEVER or route.held:
        return False
    if node // 2 == train.track or track.room < train.length:
        return False
    if not track.gateway or track.strict:
        return True
    # It may not be under way when a train comes or goes there, nor shut in one that is leaving.
    if start + route.seconds > min(track.next_arrival, track.next_departure):
        return False
    entry = node % 2
    return not track.trains or state.trains[outermost(state, node // 2, entry)].leaves_by != entry


@part
def _departs(
    yard: YardArrays, state: State, slot: int, node: int, route: Record, start: int
) -> bool:
    """Whether a route brings the train to the next departure, in time and not too early."""
    night = state.night
    if not state.tracks[node // 2].gateway:
        return False
    spare = seconds_to_spare(yard, state, slot, node, route)
    if spare < start - night.now:
        return False
    if spare:
        # Waiting must not sleep through the last moment at which this route is in time.
        night.wake = min(night.wake, night.now + spare)
    return bool(spare - (start - night.now) <= LONGEST_ON_GATEWAY)


@part
def _is_useful(yard: YardArrays, state: State, slot: int, node: int, search: RouteSearch) -> bool:
    """The train may stand there; and an empty track is entered by its quicker end only."""
    track = yard.tracks[node // 2]
    if state.tracks[node // 2].strict:
        return False
    if not (track.parking or track.tasks & state.trains[slot].tasks):
        return False
    if state.tracks[node // 2].trains:
        return True
    return (search.routes[node].seconds, node) < (search.routes[node ^ 1].seconds, node ^ 1)


@part
def _is_rash(
    yard: YardArrays, state: State, slot: int, node: int, route: Record, start: int
) -> bool:
    """Whether a move loses the next arrival or departure, or parks on a track that will close."""
    train = state.trains[slot]
    night = state.night
    destination = state.tracks[node // 2]
    if destination.cleared_at < night.end and not yard.tracks[node // 2].tasks & train.tasks:
        return True
    # Where moves overlap, only one over the gateway is sure to hold up the others.
    holds_up = night.one_mover or route.crosses
    return bool(holds_up and too_late(yard, state, start + route.seconds, slot))


@part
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
        same_order = rival.entry == entry or not state.tracks[track].trains
        if rival.track == track and rival.kind == kind and same_order:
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
    option.crosses = route.crosses or (kind == MOVE and state.tracks[track].gateway)
