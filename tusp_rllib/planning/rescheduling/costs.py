"""What the planner minimises, in steps: Flatland's default penalties, with three additions.

Flatland charges a single step for a call that is left out, and often less for a cancellation than
for a late arrival. Here a call is worth CALL_WORTH, and an arrival a share of the horizon. An
arrival shortly before it is due also costs a little, since one breakdown would make it late.
"""

from tusp_rllib.kernels.parts import part
from tusp_rllib.planning.rescheduling.plan import Plan
from tusp_rllib.rescheduling.graph import NONE
from tusp_rllib.rescheduling.simulator.state import CALL_WORTH, World
from tusp_rllib.rescheduling.simulator.timekeeping import LATE_CALL, cancellation, soonest_arrival

_ARRIVAL_WORTH = 0.1
"""As a share of the horizon."""
_SAFE_MARGIN = 40
_PER_STEP_OF_MARGIN = 0.03


@part
def arrival_cost(world: World, handle: int, arrival: int) -> float:
    """The cost of reaching the target in this step, which may lie beyond the horizon."""
    train = world.trains[handle]
    lateness = arrival - train.due
    cost = max(lateness, 0) + _PER_STEP_OF_MARGIN * min(
        max(lateness + _SAFE_MARGIN, 0), _SAFE_MARGIN
    )
    if arrival > world.common.horizon:
        cost += train.period + _ARRIVAL_WORTH * world.common.horizon
    return float(cost)


@part
def failure_cost(world: World, handle: int) -> float:
    """The cost of a train without a route: cancelled, or far worse, left standing on the map."""
    train = world.trains[handle]
    horizon = world.common.horizon
    calls = CALL_WORTH * (train.call_count - train.next_call)
    if train.node != NONE:
        return float(calls + 10 * horizon)
    margin = _PER_STEP_OF_MARGIN * _SAFE_MARGIN
    return float(calls + cancellation(world, handle) + margin + _ARRIVAL_WORTH * horizon)


@part
def floor_cost(world: World, handle: int) -> float:
    """The cost if nothing were in a train's way."""
    free_run = arrival_cost(world, handle, soonest_arrival(world, handle))
    return min(free_run, failure_cost(world, handle))


@part
def route_cost(world: World, plan: Plan, handle: int) -> float:
    """The cost of what is left of a train's route."""
    route = plan.routes[handle]
    train = world.trains[handle]
    if route.end == 0 or world.to_go[handle, plan.visits[handle, route.end - 1].node] != 0:
        return failure_cost(world, handle)
    cost = arrival_cost(world, handle, plan.visits[handle, route.end - 1].enter)
    if train.next_call == train.call_count:
        return cost
    cost += CALL_WORTH * (train.call_count - train.next_call)
    for visit in plan.visits[handle, route.first : route.end]:
        if visit.call >= train.next_call:
            late = max(visit.enter - world.calls[handle, visit.call].latest_arrival, 0)
            cost += LATE_CALL * late - CALL_WORTH
    return cost
