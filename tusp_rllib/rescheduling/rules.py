"""Who must choose, what a choice does, and how a train's episode ends.

Within a step, trains claim their next cells one after another, and no cell twice. So each mask
holds whatever the others choose, and Flatland never has to settle a conflict.
"""

from typing import Any

from tusp_rllib.batch import Array
from tusp_rllib.kernel import inlined, kernel, subroutine
from tusp_rllib.rescheduling import rewards
from tusp_rllib.rescheduling.deadlocks import allows, find_deadlocked
from tusp_rllib.rescheduling.graph import DO_NOTHING, FORWARD, NONE, STOP_MOVING
from tusp_rllib.rescheduling.model import LEFT, RIGHT, SAFE, STOP, Rules
from tusp_rllib.rescheduling.motion import is_crossing, move
from tusp_rllib.rescheduling.paths import ahead, cell_of, count_path, holder, on_shortest, oncoming
from tusp_rllib.rescheduling.state import (
    ACTIVE,
    ARRIVED,
    DEADLOCKED,
    RUNNING,
    TIMED_OUT,
    State,
    World,
    world_of,
)


@kernel
def choose(state: State, rules: Rules, choices: Array) -> None:
    """Carry out the choice of each train whose turn it is. A masked one counts as a stop."""
    for index in range(len(state.worlds)):
        world = world_of(state, index)
        handle = world.common.turn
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
    if world.common.over or _next_turn(world, rules):
        return False
    for train in world.trains:
        train.action = _flatland_action(world, train)
    return True


@inlined
def _flatland_action(world: World, train: Any) -> int:
    if train.node == NONE:
        # After a breakdown off the map, Flatland would take a stop as a wish to enter.
        return DO_NOTHING if train.claim == NONE else FORWARD
    if train.claim == NONE and not is_crossing(train):
        return STOP_MOVING
    if train.claim != NONE and train.claim == world.onward[train.node, RIGHT]:
        return int(world.nodes[train.node].right_action)
    return int(world.nodes[train.node].left_action)


@subroutine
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
            may_stop = at_decisions and _may_stop(world, rules, train)
            if ways > 1 or (ways and may_stop):
                world.mask[handle, STOP] = may_stop
                world.common.turn = handle
                return True
            if ways:
                _claim(world, handle, LEFT if world.mask[handle, LEFT] else RIGHT)
                claimed = True
        if at_decisions and not claimed:
            return False
        at_decisions = not claimed


@inlined
def _is_at_decision(world: World, train: Any) -> bool:
    return bool(train.node == NONE or world.nodes[train.node].decision)


@inlined
def _may_stop(world: World, rules: Rules, train: Any) -> bool:
    """Under the safe mask, trains never all wait for one another."""
    impatient = train.node != NONE and 0 < rules.patience <= train.stops
    return not impatient and bool(rules.deadlock_mask != SAFE or world.common.stirring)


@inlined
def _offer(world: World, rules: Rules, handle: int) -> int:
    """Mask the two ways, and count the open ones. If both are held, the train is asked again."""
    train = world.trains[handle]
    ways = 0
    for side in (LEFT, RIGHT):
        node = ahead(world, handle, train.node, side)
        free = node != NONE and holder(world, node) == NONE
        world.mask[handle, side] = free and allows(world, rules.deadlock_mask, handle, node)
        train.settled |= free
        ways += world.mask[handle, side]
    train.blocker = NONE if ways else _blocker(world, handle)
    if train.settled and not ways and train.node == NONE:
        train.rest = rules.pause
    return ways


@inlined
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


@inlined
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


@inlined
def _stop(world: World, rules: Rules, handle: int) -> None:
    train = world.trains[handle]
    train.stops += 1
    train.rest = rules.entry_pause if train.node == NONE else rules.pause
    train.reward -= rewards.stop_cost(world, rules, handle)


@subroutine
def _settle(world: World, rules: Rules) -> None:
    """After a step: pay the rewards, end the episodes that are over, and get ready for the next."""
    common = world.common
    common.now += 1
    common.stirring = False
    toll = rewards.crowd_toll(world, rules)
    for handle in range(len(world.trains)):
        train = world.trains[handle]
        if common.now == 1:
            count_path(world, handle, 1)
        if train.status == ACTIVE:
            train.reward -= rewards.step_cost(world, train, toll)
            _settle_train(world, train)
    find_deadlocked(world)
    common.over = True
    for handle in range(len(world.trains)):
        train = world.trains[handle]
        if train.status == ACTIVE and train.obstacle:
            _end(train, DEADLOCKED, -rewards.DEADLOCK_COST)
            count_path(world, handle, -1)
        elif train.status == ACTIVE and common.now >= common.horizon:
            _time_out(world, rules, handle)
        train.settled |= train.status != ACTIVE
        common.over &= train.status != ACTIVE


@inlined
def _settle_train(world: World, train: Any) -> None:
    crossing = is_crossing(train)
    in_repair = train.broken > 0 and train.node != NONE
    world.common.stirring |= crossing or train.claim != NONE or in_repair
    if train.arrival:
        world.cells[train.target].holder = NONE
        train.claim = NONE
        _end(train, ARRIVED, rewards.arrival_reward(world))
    elif train.node == train.claim:
        train.claim = NONE
    train.rest = max(train.rest - 1, 0)
    train.settled = crossing or train.claim != NONE or train.broken > 0 or train.rest > 0


@inlined
def _time_out(world: World, rules: Rules, handle: int) -> None:
    train = world.trains[handle]
    _end(train, TIMED_OUT, -rewards.time_out_cost(rules))
    # A learner values the last observation, so it needs a mask.
    for side in (LEFT, RIGHT):
        world.mask[handle, side] = ahead(world, handle, train.node, side) != NONE
    world.mask[handle, STOP] = True


@inlined
def _end(train: Any, status: int, reward: float) -> None:
    train.status = status
    train.ended = True
    train.reward += reward
