"""Who must choose, what a choice does, and how a train's episode ends.

Within a step, trains claim their next cells one after another, and no cell twice. So each mask
holds whatever the others choose, and Flatland never has to settle a conflict.
"""

from typing import Any

import numpy as np

from tusp_rllib.batch import Array
from tusp_rllib.kernels.decorators import kernel
from tusp_rllib.kernels.parts import part
from tusp_rllib.rescheduling.graph import NONE
from tusp_rllib.rescheduling.model import LEFT, RIGHT, SAFE, STOP, Rules
from tusp_rllib.rescheduling.simulator import rewards
from tusp_rllib.rescheduling.simulator.deadlocks import allows, find_deadlocked
from tusp_rllib.rescheduling.simulator.motion import flatland_action, is_crossing, move
from tusp_rllib.rescheduling.simulator.paths import (
    ahead,
    cell_of,
    count_path,
    holder,
    on_shortest,
    oncoming,
)
from tusp_rllib.rescheduling.simulator.state import (
    ACTIVE,
    ARRIVED,
    DEADLOCKED,
    RUNNING,
    TIMED_OUT,
    State,
    World,
    world_of,
)
from tusp_rllib.rescheduling.simulator.timekeeping import cells_via, is_calling, keep_calls


@kernel
def choose(state: State, rules: Rules, choices: Array) -> None:
    """Carry out the choice of each train whose turn it is. A masked one counts as a stop."""
    for index in range(len(state.worlds)):
        world = world_of(state, index)
        handle: Any = np.int64(world.common.turn)  # As wide as every other handle.
        if handle == NONE:
            continue
        world.common.turn = NONE
        choice = choices[world.common.first_row + handle]
        if LEFT <= choice <= RIGHT and world.mask[handle, choice]:
            _claim(world, handle, choice)
        else:
            _stop(world, rules, handle)


@kernel
def play(state: State, rules: Rules) -> None:
    """Move every world on, until one of its trains must choose or it is over."""
    for index in range(len(state.worlds)):
        world = world_of(state, index)
        while not (world.common.over or _next_turn(world, rules)):
            move(world)
            _settle(world, rules)


@kernel
def prepare_actions(state: State, rules: Rules, index: int, moved: bool) -> bool:
    """As `play`, for a world that Flatland moves. True if its trains' actions are to be sent."""
    world = world_of(state, index)
    if moved:
        _settle(world, rules)
    if not world.common.over and _next_turn(world, rules):
        return False
    for train in world.trains:
        train.action = flatland_action(world, train)
    return not world.common.over


@kernel
def restart(state: State, index: int) -> None:
    """Drop all claims, and take the trains where they are. For moves that nobody chose."""
    world = world_of(state, index)
    world.planned[:] = 0
    for cell in world.cells:
        cell.holder = NONE
    for handle in range(len(world.trains)):
        train = world.trains[handle]
        train.claim = NONE
        train.status = ARRIVED if train.arrival else ACTIVE
        if train.node != NONE:
            cell_of(world, train.node).holder = handle
        if train.status == ACTIVE and world.common.now > 0:
            count_path(world, handle, 1)


@part
def _next_turn(world: World, rules: Rules) -> bool:
    """Make the forced moves of this step. True if a train then has a real choice.

    Trains on plain track go first, since they may free the cells that the others choose from.
    """
    if world.common.now == 0:
        return False  # Flatland spends the first step on getting the trains ready.
    at_decisions = False
    while True:
        claimed = False
        for handle in range(len(world.trains)):
            train = world.trains[handle]
            if train.settled or _is_at_decision(world, train) != at_decisions:
                continue
            ways = _offer(world, rules, handle)
            may_stop = at_decisions and ways > 0 and _may_stop(world, rules, handle)
            if ways > 1 or may_stop:
                world.mask[handle, STOP] = may_stop
                world.common.turn = handle
                return True
            if ways:
                _claim(world, handle, LEFT if world.mask[handle, LEFT] else RIGHT)
                claimed = True
        if at_decisions and not claimed:
            return False
        at_decisions = not claimed


@part
def _is_at_decision(world: World, train: Any) -> bool:
    return bool(train.node == NONE or world.nodes[train.node].decision)


@part
def _may_stop(world: World, rules: Rules, handle: int) -> bool:
    """Under the safe mask, trains never all wait for one another. None is forced into a detour."""
    train = world.trains[handle]
    must_stir = rules.deadlock_mask == SAFE and not world.common.stirring
    if train.node == NONE:
        # With a timetable, to cancel a train can be the better choice.
        return bool(world.common.timetabled or not must_stir)
    if must_stir and _has_direct_way(world, rules, handle, train.call_count):
        return False
    impatient = 0 < rules.patience <= train.stops
    return not (impatient and _has_direct_way(world, rules, handle, train.next_call))


@part
def _has_direct_way(world: World, rules: Rules, handle: int, call: int) -> bool:
    """Whether a way is open that is no long detour, for a journey by this call and the later."""
    node = world.trains[handle].node
    longest = cells_via(world, handle, call, node) - 1 + rules.longest_detour
    for side in (LEFT, RIGHT):
        after = world.onward[node, side]
        if world.mask[handle, side] and cells_via(world, handle, call, after) <= longest:
            return True
    return False


@part
def _offer(world: World, rules: Rules, handle: int) -> int:
    """Mask the two ways, and count the open ones. If both are held, the train is asked again."""
    train = world.trains[handle]
    ways = 0
    for side in (LEFT, RIGHT):
        node = ahead(world, handle, train.node, side)
        free = node != NONE and holder(world, node) == NONE
        world.mask[handle, side] = free and allows(world, rules, handle, node)
        train.settled |= free
        ways += world.mask[handle, side]
    train.blocker = NONE if ways else _blocker(world, handle)
    train.culprit = train.blocker
    if train.settled and not ways and train.node == NONE:
        train.rest = rules.pause
    return ways


@part
def _blocker(world: World, handle: int) -> int:
    """The train right in front, or else the first that comes towards this one."""
    node = on_shortest(world, handle, world.trains[handle].node)
    in_front = True
    while node != NONE:
        other = holder(world, node)
        if other not in (NONE, handle) and (in_front or oncoming(world, node, other)):
            return other
        node = on_shortest(world, handle, node)
        in_front = False
    return NONE


@part
def _claim(world: World, handle: int, side: int) -> None:
    train = world.trains[handle]
    node = ahead(world, handle, train.node, side)
    if train.node != NONE:
        cell_of(world, train.node).holder = NONE
    if train.node != NONE and node == on_shortest(world, handle, train.node):
        # The rest of its shortest path stays as it was counted.
        train.claim = node
        world.planned[RUNNING, node] -= 1
    else:
        count_path(world, handle, -1)
        train.claim = node
        count_path(world, handle, 1)
    cell_of(world, node).holder = handle
    train.stops = 0
    world.common.stirring = True


@part
def _stop(world: World, rules: Rules, handle: int) -> None:
    train = world.trains[handle]
    train.stops += 1
    train.rest = rules.entry_pause if train.node == NONE else rules.pause
    if rules.blame:
        train.culprit = _blocker(world, handle)
    rewards.pay_stop(world, rules, handle)


@part
def _settle(world: World, rules: Rules) -> None:
    """After a step: pay the rewards, end the episodes that are over, and get ready for the next."""
    common = world.common
    common.now += 1
    common.stirring = False
    rewards.pay_step(world, rules)
    for handle in range(len(world.trains)):
        if common.now == 1:
            count_path(world, handle, 1)
        if world.trains[handle].status == ACTIVE:
            _settle_train(world, rules, handle)
    find_deadlocked(world)
    common.over = True
    for handle in range(len(world.trains)):
        train = world.trains[handle]
        if train.status == ACTIVE and train.obstacle:
            _end(world, rules, handle, DEADLOCKED)
            count_path(world, handle, -1)
        elif train.status == ACTIVE and common.now >= common.horizon:
            _time_out(world, rules, handle)
        train.settled |= train.status != ACTIVE
        common.over &= train.status != ACTIVE


@part
def _settle_train(world: World, rules: Rules, handle: int) -> None:
    train = world.trains[handle]
    halts = keep_calls(world, handle, rules.call_worth)
    train.reward += halts * rules.call_bonus / world.common.horizon
    busy = is_crossing(train) or is_calling(world, handle)
    in_repair = train.broken > 0 and train.node != NONE
    world.common.stirring |= busy or train.claim != NONE or in_repair
    if train.arrival:
        cell_of(world, train.claim).holder = NONE
        train.claim = NONE
        _end(world, rules, handle, ARRIVED)
    elif train.node == train.claim:
        train.claim = NONE
    train.rest = max(train.rest - 1, 0)
    waits = train.broken > 0 or train.rest > 0 or world.common.now < train.departure
    train.settled = busy or waits or train.claim != NONE


@part
def _time_out(world: World, rules: Rules, handle: int) -> None:
    _end(world, rules, handle, TIMED_OUT)
    # A learner values the last observation, so it needs a mask.
    for side in (LEFT, RIGHT):
        world.mask[handle, side] = ahead(world, handle, world.trains[handle].node, side) != NONE
    world.mask[handle, STOP] = True


@part
def _end(world: World, rules: Rules, handle: int, status: int) -> None:
    world.trains[handle].status = status
    world.trains[handle].ended = True
    rewards.pay_ending(world, rules, handle)
