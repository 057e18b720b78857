"""Each choice by the delays that its best route would bring, to this train and to the others.

Times are in tens of steps. Every feature is then squashed by a logarithm, so that the long delays
of a large map stay near what a policy has seen on small ones.
"""

from typing import Any

import numpy as np
from gymnasium import spaces

from tusp_rllib.batch import Array, Observation
from tusp_rllib.kernels.decorators import kernel
from tusp_rllib.kernels.parts import part
from tusp_rllib.rescheduling.graph import NEVER, NONE
from tusp_rllib.rescheduling.model import LEFT, RIGHT, STOP
from tusp_rllib.rescheduling.observations.base import HIGHEST, Moment, Observer, in_floats, named
from tusp_rllib.rescheduling.observations.traffic import (
    Traffic,
    find_route,
    forecast_others,
    is_expected,
    new_traffic,
)
from tusp_rllib.rescheduling.simulator.paths import ahead, held_node, holder, is_fork, oncoming
from tusp_rllib.rescheduling.simulator.state import CALL_WORTH, State, World, world_of
from tusp_rllib.rescheduling.simulator.timekeeping import cancellation, cells_via, soonest_arrival

MEETINGS = np.dtype(
    [
        ("count", "f4"),  # The trains that share a stretch of the route.
        ("suffered", "f4"),  # The longest that this train waits for one that is there first.
        ("suffered_near", "f4"),  # `near` weighs a stretch by how soon it begins.
        ("imposed", "f4"),  # How long those wait, in all, that come second.
        ("imposed_near", "f4"),
        ("imposed_lateness", "f4"),  # The part of that which their timetables cannot take up.
        ("yielding_near", "f4"),  # How long this train would wait to let those go first.
    ]
)
CHOICE = np.dtype(
    [
        ("exists", "f4"),  # The target can be reached this way.
        ("is_stop", "f4"),
        ("is_open", "f4"),
        ("detour", "f4"),  # The steps that the route takes beyond the shortest.
        ("friction", "f4"),  # What the search for the route charged for other trains.
        ("regret", "f4"),  # Detour and friction, beyond those of the other side.
        ("lateness", "f4"),  # At the target, after the detour and the longest wait.
        ("overtime", "f4"),  # The same, beyond the horizon.
        ("to_fork", "f4"),  # The steps until it can choose a side again.
        ("blocked", "f4"),  # How long until the oncoming trains that are on the route have left.
        ("blocked_near", "f4"),
        ("stalled", "f4"),  # Trains on the route that stand. Near ones count more.
        ("stalled_oncoming", "f4"),
        ("oncoming", MEETINGS),  # Trains on the map that come towards this one,
        ("alongside", MEETINGS),  # and that go the same way.
        ("waiting_oncoming", MEETINGS),  # The same for trains that are about to depart.
        ("waiting_alongside", MEETINGS),
    ]
)
CONTEXT = np.dtype(
    [
        ("timetabled", "f4"),
        ("off_map", "f4"),
        ("period", "f4"),
        ("stops", "f4"),
        ("time_needed", "f4"),
        ("time_left", "f4"),
        ("horizon", "f4"),
        ("slack", "f4"),  # Until it is due, if it drives on freely. Below 0 it is late.
        ("horizon_slack", "f4"),
        ("departure_gain", "f4"),  # Off the map: what a free run saves over a cancellation.
        ("on_shared_cell", "f4"),
        # The other trains:
        ("followers", "f4"),  # Their routes enter its cell. Those that come soon count more.
        ("opposers", "f4"),  # The same, from the front.
        ("held_up", "f4"),  # They can find no way because of it.
        ("running", "f4"),
        ("density", "f4"),  # Running trains per hundred nodes.
        ("standing", "f4"),  # As a share of the running ones.
        ("late", "f4"),  # As a share of the running ones.
        ("waiting", "f4"),  # They may depart now or soon.
        ("waiting_quicker", "f4"),  # Their journeys take less time than the rest of this one's.
    ]
)
_STRETCH = np.dtype(
    [
        # Where the route and another train's run together, in cells along the route:
        ("begin", "i4"),
        ("end", "i4"),  # NONE while there is no such stretch.
        ("time_at_begin", "i4"),  # The other train's.
        ("time_at_end", "i4"),
        ("is_oncoming", "?"),
        ("is_inside", "?"),  # The other train is on the stretch already.
    ],
    align=True,
)
_STEPS = 10
"""So many steps count as 1."""


class Forecast(Observer):
    """`items` holds a CHOICE each for left, right and stop, and `context` a CONTEXT.

    A train's routes become its signposts, from which the other trains' forecasts are made.
    """

    def boxes(self) -> dict[str, spaces.Box]:
        return {"items": in_floats(CHOICE, 3), "context": in_floats(CONTEXT)}

    def observe(self, moment: Moment, into: Observation) -> None:
        seen = {
            key: np.zeros((len(moment.rows), *into[key].shape[1:]), "f4")
            for key in ("items", "context")
        }
        _observe(
            moment.state,
            moment.worlds,
            moment.rows,
            new_traffic(moment.state),
            np.empty(moment.state.worlds["train_count"].max(), _STRETCH),
            named(seen["items"], CHOICE),
            named(seen["context"], CONTEXT),
        )
        for key, features in seen.items():
            squashed = np.minimum(np.log1p(np.abs(features)), HIGHEST)
            into[key][moment.rows] = np.copysign(squashed, features)


@kernel
def _observe(
    state: State,
    worlds: Array,
    rows: Array,
    traffic: Traffic,
    stretches: Array,
    choices: Array,
    contexts: Array,
) -> None:
    for index, row in enumerate(rows):
        world = world_of(state, worlds[index])
        handle = row - world.common.first_row
        forecast_others(world, handle, traffic)
        _describe_sides(world, handle, traffic, stretches, choices[index])
        choices[index, STOP].exists = 1
        choices[index, STOP].is_stop = 1
        _describe_train(world, handle, traffic, contexts[index])
        _count_others(world, handle, contexts[index])


@part
def _describe_sides(
    world: World, handle: int, traffic: Traffic, stretches: Array, choices: Array
) -> None:
    train = world.trains[handle]
    world.signposts[handle, :] = NONE
    here = train.start if train.node == NONE else train.node
    least_cells = cells_via(world, handle, train.next_call, here) - (train.node != NONE)
    least_cost = np.inf
    for side in (LEFT, RIGHT):
        first = ahead(world, handle, train.node, side)
        if first == NONE or world.to_go[handle, first] == NEVER:
            continue
        end = find_route(world, handle, first, traffic)
        cells = traffic.reached[end].cells
        choice = choices[side]
        choice.exists = 1
        choice.is_open = world.mask[handle, side]
        beyond = cells_via(world, handle, train.next_call, end)
        if beyond == NEVER:  # This side misses the next call.
            beyond = least_cells + CALL_WORTH // train.period
        choice.detour = (cells + beyond - least_cells) * train.period / _STEPS
        choice.friction = (traffic.reached[end].cost - cells * train.period) / _STEPS
        _trace_back(traffic, end, world.way)
        is_best = choice.detour + choice.friction < least_cost
        _put_up_signposts(world, handle, cells, is_best)
        if is_best:
            least_cost = choice.detour + choice.friction
            if train.node != NONE:
                world.signposts[handle, train.node] = side
        _describe_route(world, handle, cells + 1, traffic, stretches, choice)
    for choice in choices[:STOP]:
        if choice.exists:
            choice.regret = choice.detour + choice.friction - least_cost


@part
def _trace_back(traffic: Traffic, end: int, way: Array) -> None:
    node = end
    while node != NONE:
        way[traffic.reached[node].cells] = node
        node = traffic.reached[node].before


@part
def _put_up_signposts(world: World, handle: int, cells: int, is_best: bool) -> None:
    """Along `world.way`. Where the routes of the two sides meet, the better one leads on."""
    for distance in range(cells):
        node = world.way[distance]
        if is_best or world.signposts[handle, node] == NONE:
            goes_right = world.onward[node, RIGHT] == world.way[distance + 1]
            world.signposts[handle, node] = RIGHT if goes_right else LEFT


@part
def _describe_route(
    world: World, handle: int, length: int, traffic: Traffic, stretches: Array, choice: Any
) -> None:
    train = world.trains[handle]
    for other in range(len(world.trains)):
        stretches[other].end = NONE
    for distance in range(length):
        node = world.way[distance]
        for is_oncoming in (False, True):
            passed = world.nodes[node].against if is_oncoming else node
            index = traffic.first_passage[passed] if passed != NONE else NONE
            while index != NONE:
                passage = traffic.passages[index]
                met: Any = np.int64(passage.train)
                stretch = stretches[met]
                goes_on = stretch.end == distance - 1 and stretch.is_oncoming == is_oncoming
                if stretch.end != NONE and not goes_on:
                    _judge(world, handle, met, stretch, choice)
                if stretch.end == NONE or not goes_on:
                    stretch.begin = distance
                    stretch.time_at_begin = passage.time
                    stretch.is_oncoming = is_oncoming
                    stretch.is_inside = False
                stretch.end = distance
                stretch.time_at_end = passage.time
                stretch.is_inside |= passage.is_first and not passage.is_waiting
                index = passage.next
        _add_stalled(world, handle, distance, choice)
        if not choice.to_fork and (is_fork(world, node) or distance == length - 1):
            choice.to_fork = (distance + 1) * train.period / _STEPS
    for other in range(len(world.trains)):
        if stretches[other].end != NONE:
            _judge(world, handle, other, stretches[other], choice)

    delay = choice.detour + max(choice.oncoming.suffered, choice.alongside.suffered)
    arrival = soonest_arrival(world, handle) / _STEPS + delay
    if world.common.timetabled:
        choice.lateness = max(arrival - train.due / _STEPS, 0)
    choice.overtime = max(arrival - world.common.horizon / _STEPS, 0)


@part
def _nearness(cells: int) -> float:
    return 1 / (1 + (cells / 5) ** 2)


@part
def _stands(train: Any) -> bool:
    return bool(train.stops > 0 or train.broken > 0 or train.blocker != NONE)


@part
def _add_stalled(world: World, handle: int, distance: int, choice: Any) -> None:
    node = world.way[distance]
    other = holder(world, node)
    if other in (NONE, handle) or not _stands(world.trains[other]):
        return
    weight = 1 / (1 + distance / 10)
    if oncoming(world, node, other):
        choice.stalled_oncoming += weight
    else:
        choice.stalled += weight


@part
def _judge(world: World, handle: int, other: int, stretch: Any, choice: Any) -> None:
    """Add who would wait for whom on a stretch, and for how long."""
    met = world.trains[other]
    period = world.trains[handle].period
    enters = 1 + stretch.begin * period
    leaves = 1 + stretch.end * period
    near = _nearness(stretch.begin)
    if stretch.is_oncoming:
        meetings = choice.waiting_oncoming if held_node(met) == NONE else choice.oncoming
        own_wait = stretch.time_at_begin + met.period + period - enters
        its_wait = leaves + period + met.period - stretch.time_at_end
        is_second = stretch.is_inside or stretch.time_at_end < enters
        if stretch.is_inside and own_wait > 0:
            choice.blocked = max(choice.blocked, own_wait / _STEPS)
            choice.blocked_near = max(choice.blocked_near, near * own_wait / _STEPS)
    else:
        meetings = choice.waiting_alongside if held_node(met) == NONE else choice.alongside
        is_second = stretch.is_inside or stretch.time_at_begin < enters
        its_wait = leaves + period - stretch.time_at_end
        if is_second:
            own_wait = stretch.time_at_end + met.period - leaves
        else:
            own_wait = stretch.time_at_begin + met.period - enters

    meetings.count += 1
    if is_second and own_wait > 0:
        meetings.suffered = max(meetings.suffered, own_wait / _STEPS)
        meetings.suffered_near = max(meetings.suffered_near, near * own_wait / _STEPS)
    elif not is_second and its_wait > 0:
        slack = max(met.due - soonest_arrival(world, other), 0)
        meetings.imposed += its_wait / _STEPS
        meetings.imposed_near += near * its_wait / _STEPS
        meetings.imposed_lateness += max(its_wait - slack, 0) / _STEPS
        meetings.yielding_near = max(meetings.yielding_near, near * own_wait / _STEPS)


@part
def _describe_train(world: World, handle: int, traffic: Traffic, context: Any) -> None:
    train = world.trains[handle]
    common = world.common
    arrival = soonest_arrival(world, handle)
    context.timetabled = common.timetabled
    context.off_map = train.node == NONE
    context.period = train.period - 1
    context.stops = train.stops / 2
    context.time_needed = (arrival - common.now) / (5 * _STEPS)
    context.time_left = (common.horizon - common.now) / (10 * _STEPS)
    context.horizon = common.horizon / (30 * _STEPS)
    context.horizon_slack = (common.horizon - arrival) / (5 * _STEPS)
    if common.timetabled:
        context.slack = (train.due - arrival) / _STEPS
        if train.node == NONE:
            gain = cancellation(world, handle) - max(arrival - train.due, 0)
            context.departure_gain = gain / (2 * _STEPS)
    if train.node != NONE:
        context.on_shared_cell = world.nodes[train.node].shared
        context.followers = _pressure(traffic, train.node)
        context.opposers = _pressure(traffic, world.nodes[train.node].against)


@part
def _pressure(traffic: Traffic, node: int) -> float:
    pressure = 0.0
    index = traffic.first_passage[node] if node != NONE else NONE
    while index != NONE:
        passage = traffic.passages[index]
        if not passage.is_waiting:
            pressure += 2 / (1 + passage.time / _STEPS)
        index = passage.next
    return pressure


@part
def _count_others(world: World, handle: int, context: Any) -> None:
    own_arrival = soonest_arrival(world, handle)
    running = 0
    for other in range(len(world.trains)):
        if other == handle or not is_expected(world, other):
            continue
        train = world.trains[other]
        arrival = soonest_arrival(world, other)
        if held_node(train) == NONE:
            context.waiting += 1 / 5
            context.waiting_quicker += (arrival < own_arrival) / 5
        else:
            running += 1
            context.standing += _stands(train)
            context.late += arrival > train.due
            context.held_up += train.blocker == handle
    context.running = running / 5
    context.density = 100 * running / world.common.node_count
    context.standing *= 3 / (running + 1)
    context.late *= 3 / (running + 1)
