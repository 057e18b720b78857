"""Plan the trains in turn, then improve the plan by large-neighbourhood search.

A round takes out a train that costs more than it must, with a few in its way, and routes them
again in another order. It is kept by the rule of simulated annealing.
"""

from typing import NamedTuple

import numpy as np

from tusp_rllib.batch import Array
from tusp_rllib.kernels.decorators import kernel
from tusp_rllib.kernels.parts import part
from tusp_rllib.planning.rescheduling.costs import failure_cost, floor_cost, route_cost
from tusp_rllib.planning.rescheduling.plan import (
    FOREVER,
    ROUTE,
    VISIT,
    Plan,
    gap_after,
    park,
    release,
    reserve,
)
from tusp_rllib.planning.rescheduling.routing import Search, earliest_move, find_route, uniform
from tusp_rllib.rescheduling.graph import NEVER, NONE
from tusp_rllib.rescheduling.model import LEFT, RIGHT
from tusp_rllib.rescheduling.simulator.paths import is_fork
from tusp_rllib.rescheduling.simulator.state import ACTIVE, State, World, world_of
from tusp_rllib.rescheduling.simulator.timekeeping import cells_via, is_platform, soonest_arrival

_LARGEST_GROUP = 8
_IDLE_ROUNDS_PER_TRAIN = 100
"""The search ends once so many rounds in a row have found nothing better."""
_COSTLY_FIRST = 0.8
"""The share of rounds in which the costly train is routed before those in its way."""
_LATE_START = 0.5
"""A free run may start later than suits a train, by this share of its excess cost."""
_WANDER_CELLS = 6
"""A free run may take a side that is up to so much longer."""
_ROUNDING = 1e-6
"""Costs that differ by less are equal."""


class Group(NamedTuple):
    """The trains of a round, with the routes that they had before it."""

    handles: Array
    routes: Array
    visits: Array


def new_group(plan: Plan) -> Group:
    """Scratch space, since kernels cannot allocate."""
    return Group(
        handles=np.zeros(_LARGEST_GROUP, np.int64),
        routes=np.zeros(_LARGEST_GROUP, ROUTE),
        visits=np.zeros((_LARGEST_GROUP, plan.visits.shape[1]), VISIT),
    )


@kernel
def improve(
    state: State, plan: Plan, search: Search, group: Group, order: Array, work: int, heat: float
) -> None:
    """Search for so much work, at a temperature that falls from `heat` to 0.

    If an `order` of trains is given, the plan is first made anew from where they are.
    """
    world = world_of(state, 0)
    if len(order):
        _plan_in_turn(world, plan, search, order)
    tally = search.tally[0]
    end = tally.work + work
    idle_rounds = 0
    while tally.work < end and idle_rounds < _IDLE_ROUNDS_PER_TRAIN * len(world.trains):
        size = _choose_group(world, plan, search, group.handles)
        if size == 0:
            return
        temperature = heat * (end - tally.work) / work
        tolerance = -temperature * np.log(1 - uniform(search))
        gain = _reroute_group(world, plan, search, group, size, tolerance)
        idle_rounds = 0 if gain > _ROUNDING else idle_rounds + 1


@part
def _plan_in_turn(world: World, plan: Plan, search: Search, order: Array) -> None:
    """A train on the map stands for good until it has a route, so the plan is always valid."""
    plan.counts[:] = 0
    for handle in range(len(world.trains)):
        route = plan.routes[handle]
        route.first = route.end = 0
        route.cost = route.floor = 0
        route.delayed = FOREVER
        if world.trains[handle].status == ACTIVE:
            route.cost = failure_cost(world, handle)
            route.floor = floor_cost(world, handle)
            if world.trains[handle].node != NONE:
                park(world, plan, handle, FOREVER)
    for handle in order:
        release(world, plan, handle)
        routed = _reroute(world, plan, search, handle, plan.routes[handle].cost)
        if not routed and world.trains[handle].node != NONE:
            park(world, plan, handle, FOREVER)


@part
def _reroute(world: World, plan: Plan, search: Search, handle: int, most: float) -> bool:
    """Give a train without a route one that costs at most so much, or cancel it for that."""
    train = world.trains[handle]
    failure = failure_cost(world, handle)
    deadline = train.due + int(min(most, failure))
    # To reach its target at all, a train may have to give up calls that it would else serve.
    horizon = int(np.int64(world.common.horizon))
    hurries = train.next_call < train.call_count and deadline > horizon
    if hurries and _take_route(world, plan, search, handle, horizon, min(most, failure)):
        return True
    if _take_route(world, plan, search, handle, deadline, min(most, failure)):
        return True
    plan.routes[handle].cost = failure
    return bool(train.node == NONE and failure <= most)


@part
def _take_route(
    world: World, plan: Plan, search: Search, handle: int, deadline: int, most: float
) -> bool:
    """Reserve a route that arrives by the deadline and costs at most so much, if there is one."""
    if not find_route(world, plan, search, handle, deadline):
        return False
    route = plan.routes[handle]
    route.cost = route_cost(world, plan, handle)
    if route.cost > most:
        route.end = 0
        return False
    reserve(world, plan, handle)
    return True


@part
def _reroute_group(
    world: World, plan: Plan, search: Search, group: Group, size: int, tolerance: float
) -> float:
    """Keep the new routes if they cost at most `tolerance` more. Gives what was gained."""
    spare = tolerance + _ROUNDING
    for rank in range(size):
        handle = group.handles[rank]
        route = plan.routes[handle]
        spare += route.cost - route.floor
        group.routes[rank] = route
        for index in range(route.first, route.end):
            group.visits[rank, index] = plan.visits[handle, index]
        search.tally[0].work += route.end - route.first
        leaves = (
            plan.visits[handle, route.first + 1].enter if route.first + 1 < route.end else FOREVER
        )
        release(world, plan, handle)
        if world.trains[handle].node != NONE:
            park(world, plan, handle, min(earliest_move(world, handle), leaves))

    for handle in group.handles[:size]:
        route = plan.routes[handle]
        release(world, plan, handle)
        if not _reroute(world, plan, search, handle, route.floor + spare):
            _restore(world, plan, group, size)
            return 0.0
        spare -= route.cost - route.floor
    return spare - tolerance - _ROUNDING


@part
def _restore(world: World, plan: Plan, group: Group, size: int) -> None:
    for handle in group.handles[:size]:
        release(world, plan, handle)
    for rank in range(size):
        handle = group.handles[rank]
        plan.routes[handle] = group.routes[rank]
        for index in range(group.routes[rank].first, group.routes[rank].end):
            plan.visits[handle, index] = group.visits[rank, index]
        reserve(world, plan, handle)


@part
def _choose_group(world: World, plan: Plan, search: Search, handles: Array) -> int:
    """Fill `handles` in the order of routing, and count them. 0 if the plan cannot be better."""
    handles[0] = _choose_costly(plan, search)
    search.tally[0].work += len(world.trains) // 4 + 1
    if handles[0] == NONE:
        return 0
    wanted = 1 + int(uniform(search) * len(handles))
    size = 1
    # First those in its own way, and then those in theirs.
    for rank in range(wanted):
        if rank < size < wanted:
            size = _add_obstacles(world, plan, search, handles[rank], handles[:wanted], size)
    first_shuffled = 1 if uniform(search) < _COSTLY_FIRST else 0
    for rank in range(first_shuffled, size):
        other = rank + int(uniform(search) * (size - rank))
        handles[rank], handles[other] = handles[other], handles[rank]
    return size


@part
def _choose_costly(plan: Plan, search: Search) -> int:
    """By the root of what each costs above its floor, so that hopeless ones do not take over."""
    total = 0.0
    for route in plan.routes:
        total += np.sqrt(max(route.cost - route.floor - _ROUNDING, 0))
    mark = total * uniform(search)
    for handle in range(len(plan.routes)):
        route = plan.routes[handle]
        mark -= np.sqrt(max(route.cost - route.floor - _ROUNDING, 0))
        if mark < 0:
            return handle
    return NONE


@part
def _add_obstacles(
    world: World, plan: Plan, search: Search, handle: int, handles: Array, size: int
) -> int:
    """Let a train run freely, from some time that would suit it, and sample those that it hits."""
    train = world.trains[handle]
    route = plan.routes[handle]
    time = float(earliest_move(world, handle))
    node = train.node
    if node == NONE:
        slack = max(train.due - soonest_arrival(world, handle), 0)
        time += (
            int(uniform(search) * (slack + _LATE_START * (route.cost - route.floor))) + train.period
        )
        node = train.start
    call = train.next_call
    hit = size
    for _ in range(plan.visits.shape[1]):
        search.tally[0].work += 1
        cell = world.nodes[node].cell
        for slot in range(
            max(gap_after(plan, cell, int(time - train.period)) - 1, 0), plan.counts[cell]
        ):
            reservation = plan.reservations[cell, slot]
            if reservation.enter > time:
                break
            if reservation.leave < time - train.period or reservation.train in handles[:size]:
                continue
            # Reservoir sampling. The first place is the costly train's.
            place = size if size < len(handles) else int(uniform(search) * (hit + 1))
            hit += 1
            if 0 < place < len(handles):
                handles[place] = reservation.train
                size = max(size, place + 1)
        if not 0 < world.to_go[handle, node] < NEVER:
            break
        call += is_platform(world, handle, call, node)
        node = _wander(world, search, handle, call, node)
        time += train.period
    return size


@part
def _wander(world: World, search: Search, handle: int, call: int, node: int) -> int:
    """The next node: mostly the shorter way, and the longer one if it is not much longer."""
    left = world.onward[node, LEFT]
    if not is_fork(world, node):
        return int(left)
    right = world.onward[node, RIGHT]
    longer_left = cells_via(world, handle, call, left) - cells_via(world, handle, call, right)
    return int(right if longer_left > 2 * _WANDER_CELLS * (uniform(search) - 0.5) else left)
