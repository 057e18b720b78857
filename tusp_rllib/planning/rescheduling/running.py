"""Running a plan. A delay is passed on so that each cell keeps its order of trains.

The order is that of a valid plan, so a breakdown can make trains late but never deadlock them.
"""

from tusp_rllib.kernels.decorators import kernel
from tusp_rllib.kernels.parts import part
from tusp_rllib.planning.rescheduling.costs import floor_cost, route_cost
from tusp_rllib.planning.rescheduling.plan import (
    FOREVER,
    Plan,
    find,
    leave_time,
    release,
    release_visit,
)
from tusp_rllib.rescheduling.graph import NONE
from tusp_rllib.rescheduling.simulator.motion import flatland_action
from tusp_rllib.rescheduling.simulator.state import (
    ACTIVE,
    ARRIVED,
    CALL_WORTH,
    State,
    World,
    world_of,
)
from tusp_rllib.rescheduling.simulator.timekeeping import keep_calls, next_move

OFF_PLAN = -1.0


@kernel
def follow(state: State, plan: Plan) -> float:
    """Bring the plan up to where the trains are. Gives the cost that delays have added to it.

    Gives OFF_PLAN if a train is where the plan never meant it to be.
    """
    world = world_of(state, 0)
    on_plan = True
    for handle in range(len(world.trains)):
        if world.trains[handle].status == ACTIVE:
            keep_calls(world, handle, CALL_WORTH)
            on_plan &= _advance(world, plan, handle)
    if not on_plan:
        return OFF_PLAN
    added = 0.0
    for handle in range(len(world.trains)):
        if world.trains[handle].status == ACTIVE:
            _note_own_delay(world, plan, handle)
            plan.routes[handle].floor = floor_cost(world, handle)
    passed_on = True
    while passed_on:
        passed_on = False
        for handle in range(len(world.trains)):
            if plan.routes[handle].delayed != FOREVER:
                added += _pass_on(world, plan, handle)
                passed_on = True
    return added


@kernel
def give_actions(state: State, plan: Plan) -> None:
    """Let each train claim the cell that the plan has it enter in the next step."""
    world = world_of(state, 0)
    for handle in range(len(world.trains)):
        train = world.trains[handle]
        train.claim = NONE
        index = _upcoming(world, plan, handle)
        if index < plan.routes[handle].end:
            visit = plan.visits[handle, index]
            if visit.enter == world.common.now + 1:
                train.claim = visit.node
        train.action = flatland_action(world, train)


@part
def _upcoming(world: World, plan: Plan, handle: int) -> int:
    return int(plan.routes[handle].first + (world.trains[handle].node != NONE))


@part
def _advance(world: World, plan: Plan, handle: int) -> bool:
    """Drop the visit that a train has left. False if it is off its route, or ahead of it."""
    train = world.trains[handle]
    route = plan.routes[handle]
    now = world.common.now
    if train.arrival:
        train.status = ARRIVED
        release(world, plan, handle)
        route.cost = route.floor = 0
        return True
    if train.node == NONE:
        return True
    if route.first + 1 < route.end and train.node == plan.visits[handle, route.first + 1].node:
        train.next_call = max(train.next_call, plan.visits[handle, route.first].call + 1)
        release_visit(world, plan, handle, route.first)
        route.first += 1
    visit = plan.visits[handle, route.first]
    if train.call_count:
        route.cost = route_cost(world, plan, handle)
    return bool(route.end > 0 and visit.node == train.node and visit.enter <= now)


@part
def _note_own_delay(world: World, plan: Plan, handle: int) -> None:
    train = world.trains[handle]
    route = plan.routes[handle]
    index = _upcoming(world, plan, handle)
    if index < route.end:
        is_at_call = train.node != NONE and plan.visits[handle, route.first].call != NONE
        must_halt = is_at_call and not train.has_halted
        _delay(plan, handle, index, next_move(world, train) + must_halt)


@part
def _delay(plan: Plan, handle: int, index: int, time: int) -> None:
    if plan.visits[handle, index].enter < time:
        plan.visits[handle, index].enter = time
        plan.routes[handle].delayed = min(plan.routes[handle].delayed, index)


@part
def _pass_on(world: World, plan: Plan, handle: int) -> float:
    """Delay the rest of a route, and whoever comes next in its cells. Gives the added cost."""
    route = plan.routes[handle]
    delayed = route.delayed
    route.delayed = FOREVER
    for index in range(delayed, route.end):
        visit = plan.visits[handle, index]
        if index > delayed:
            before = plan.visits[handle, index - 1]
            visit.enter = max(visit.enter, before.enter + before.stay)
        if visit.enter != visit.reserved:
            if index > route.first:
                _update_reservation(world, plan, handle, index - 1)
            _update_reservation(world, plan, handle, index)
    earlier = route.cost
    route.cost = route_cost(world, plan, handle)
    return float(max(route.cost - earlier, 0))


@part
def _update_reservation(world: World, plan: Plan, handle: int, index: int) -> None:
    visit = plan.visits[handle, index]
    visit.reserved = visit.enter
    cell = world.nodes[visit.node].cell
    slot = find(plan, cell, handle, index)
    reservation = plan.reservations[cell, slot]
    reservation.enter = visit.enter
    reservation.leave = leave_time(world, plan, handle, index)
    if slot + 1 < plan.counts[cell]:
        follower = plan.reservations[cell, slot + 1]
        _delay(plan, follower.train, follower.visit, reservation.leave)
