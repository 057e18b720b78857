"""Trains against their timetables: calls, lateness, and Flatland's default penalties, in steps."""

from typing import Any

from tusp_rllib.kernels.decorators import kernel
from tusp_rllib.kernels.parts import part
from tusp_rllib.rescheduling.graph import NEVER, NONE
from tusp_rllib.rescheduling.model import LEFT, RIGHT
from tusp_rllib.rescheduling.simulator.motion import carried_over, steps_for
from tusp_rllib.rescheduling.simulator.paths import is_fork
from tusp_rllib.rescheduling.simulator.state import State, World, world_of

UNSERVED_CALL = 1.0
LATE_CALL = 0.2
"""Per step."""
EARLY_CALL = 0.5
"""Per step."""


@part
def cells_via(world: World, handle: int, call: int, node: int) -> int:
    """The cells from a node to a train's target, by way of its calls from this one on."""
    if call < world.trains[handle].call_count:
        return int(world.via[handle, call, node])
    return int(world.to_go[handle, node])


@part
def is_platform(world: World, handle: int, call: int, node: int) -> bool:
    """Whether a halt on this node serves the call. There is none after a train's last."""
    return bool(call < world.trains[handle].call_count and world.platforms[handle, call, node])


@part
def ends_leg(world: World, handle: int, node: int) -> bool:
    """Whether this is a train's next call or its target."""
    at_call = is_platform(world, handle, world.trains[handle].next_call, node)
    return at_call or bool(world.to_go[handle, node] == 0)


@part
def on_route(world: World, handle: int, node: int) -> int:
    """The next node that a train means to take; NONE at the end of its leg, or if it is lost."""
    if node == NONE:
        return int(world.trains[handle].start)
    if ends_leg(world, handle, node) or world.to_go[handle, node] == NEVER:
        return NONE
    left = world.onward[node, LEFT]
    right = world.onward[node, RIGHT]
    if not is_fork(world, node):
        return int(left)
    if world.signposts[handle, node] != NONE:
        return int(world.onward[node, world.signposts[handle, node]])
    call = world.trains[handle].next_call
    right_is_shorter = cells_via(world, handle, call, right) < cells_via(world, handle, call, left)
    return int(right if right_is_shorter else left)


@part
def next_move(world: World, train: Any) -> int:
    """The first step in which a train can enter another cell, or the map."""
    now = world.common.now
    if train.node == NONE:
        # Flatland spends the step of the earliest departure on getting the train ready.
        return int(max(now + train.broken, train.departure, 1) + 1)
    return int(now + train.broken + steps_for(train, 1, train.progress))


@part
def soonest_arrival(world: World, handle: int) -> int:
    """When a train would arrive if it drove straight to its target and met nobody."""
    train = world.trains[handle]
    cells, progress = world.to_go[handle, train.start], 0
    if train.node != NONE:
        cells, progress = world.to_go[handle, train.node] - 1, carried_over(train, train.progress)
    return next_move(world, train) + steps_for(train, cells, progress)


@part
def travel_time(world: World, handle: int, node: int) -> int:
    """As Flatland counts it: with both end cells, and as nothing where there is no way."""
    cells = world.to_go[handle, node]
    return 0 if cells == NEVER else steps_for(world.trains[handle], cells + 1, 0)


@part
def cancellation(world: World, handle: int) -> int:
    """What a train pays if it never departs. Without a timetable, any arrival is better."""
    if not world.common.timetabled:
        return int(2 * world.common.horizon)
    return travel_time(world, handle, world.trains[handle].start)


@part
def projected_penalty(world: World, handle: int) -> float:
    """The least that a train can still get away with, its calls aside."""
    train = world.trains[handle]
    lateness = max(soonest_arrival(world, handle) - train.due, 0)
    if train.node == NONE:
        return float(min(lateness, cancellation(world, handle)))
    return float(min(lateness, world.common.horizon))


@part
def final_penalty(world: World, handle: int) -> float:
    """What a train pays that has arrived, or that stays where it is until the horizon."""
    train = world.trains[handle]
    horizon = world.common.horizon
    if train.arrival:
        penalty = float(max(train.arrival - train.due, 0))
    elif train.node == NONE:
        penalty = float(cancellation(world, handle))
    else:
        penalty = float(max(horizon + travel_time(world, handle, train.node) - train.due, 0))
    if train.has_halted:
        _serve_calls(world, handle, NEVER)
    for call in world.calls[handle, : train.call_count]:
        penalty += call.penalty if call.served else UNSERVED_CALL
    return float(min(penalty, horizon))


@kernel
def idle_penalty(state: State, index: int) -> float:
    """What a world's trains would pay together if none of them departed."""
    world = world_of(state, index)
    total = 0.0
    for handle in range(len(world.trains)):
        unserved = UNSERVED_CALL * world.trains[handle].call_count
        total += min(cancellation(world, handle) + unserved, world.common.horizon)
    return total


@part
def keep_calls(world: World, handle: int, worth: int) -> int:
    """After a step: move on from the calls that a train is past. Gives how many it halts for."""
    train = world.trains[handle]
    if train.node != train.last_node:
        if train.has_halted:
            _serve_calls(world, handle, world.common.now)
        train.last_node = train.node
        train.entered = world.common.now
        train.has_halted = False
        train.held_until = 0
    train.has_halted |= train.halted
    node = train.start if train.node == NONE else train.node
    halts = 0
    while train.next_call < train.call_count:
        call = train.next_call
        if is_platform(world, handle, call, node):
            if not train.has_halted:
                break
            halts += 1
            train.held_until = world.calls[handle, call].earliest_departure
        elif not _is_out_of_reach(world, handle, node, worth):
            break
        train.next_call += 1
        world.signposts[handle, :] = NONE
    return halts


@part
def _is_out_of_reach(world: World, handle: int, node: int, worth: int) -> bool:
    """Whether a train's next call is no longer worth its detour."""
    train = world.trains[handle]
    cells = cells_via(world, handle, train.next_call, node)
    if cells == NEVER or not world.calls[handle, train.next_call].reachable:
        return True
    detour = cells - cells_via(world, handle, train.next_call + 1, node)
    arrival = next_move(world, train) + cells * train.period
    arrival_without = arrival - detour * train.period
    misses_horizon = arrival_without <= world.common.horizon < arrival and detour > 0
    return bool(misses_horizon or arrival - max(arrival_without, train.due) > worth)


@part
def _serve_calls(world: World, handle: int, left: int) -> None:
    """As in Flatland, a halt serves any call on its node, and the best of several halts counts."""
    train = world.trains[handle]
    for index in range(train.call_count):
        if world.platforms[handle, index, train.last_node]:
            call = world.calls[handle, index]
            penalty = LATE_CALL * max(train.entered - call.latest_arrival, 0)
            penalty += EARLY_CALL * max(call.earliest_departure - left, 0)
            call.penalty = min(call.penalty, penalty) if call.served else penalty
            call.served = True


@part
def is_calling(world: World, handle: int) -> bool:
    """Whether a train must stay on its platform in the next step."""
    train = world.trains[handle]
    if train.node == NONE:
        return False
    yet_to_halt = is_platform(world, handle, train.next_call, train.node)
    return yet_to_halt or bool(world.common.now + 1 < train.held_until)
