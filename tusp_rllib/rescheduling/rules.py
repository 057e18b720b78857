"""Who must choose, what a choice does, and what a step pays.

Within a step, trains claim their next cells one after another, and no cell twice. So each mask
holds whatever the others choose, and Flatland never has to settle a conflict.
"""

from typing import NamedTuple

from tusp_rllib.batch import Array
from tusp_rllib.kernel import inlined, kernel, subroutine
from tusp_rllib.rescheduling.deadlocks import SAFE, UNGUARDED, allows, mark_deadlocked
from tusp_rllib.rescheduling.graph import DO_NOTHING, FORWARD, NONE, STOP_MOVING
from tusp_rllib.rescheduling.model import LEFT, RIGHT, STOP
from tusp_rllib.rescheduling.motion import move
from tusp_rllib.rescheduling.state import (
    ACTIVE,
    ARRIVED,
    DEADLOCKED,
    LATE,
    RUNNING,
    State,
    ahead,
    count_path,
    holder,
    on_shortest,
    oncoming,
    world_of,
)


class Rules(NamedTuple):
    guard: int = UNGUARDED
    pause: int = 1
    stop_penalty: float = 2.0
    toll: float = 0.0
    patience: int = 0
    deadline: bool = False
    entry_pause: int = 1


@kernel
def choose(state: State, rules: Rules, choices: Array) -> None:
    """A choice that is masked counts as a stop."""
    for number in range(len(state.world)):
        it = world_of(state, number)
        turn, it.world.turn = it.world.turn, NONE
        if turn != NONE:
            choice = choices[it.world.first + turn]
            if LEFT <= choice <= RIGHT and it.mask[turn, choice]:
                _claim(it, turn, choice)
            else:
                _stop(it, rules, turn)


@kernel
def play(state: State, rules: Rules) -> None:
    """Move every world on, until one of its trains must choose or it is over."""
    for number in range(len(state.world)):
        it = world_of(state, number)
        while not (it.world.over or _next_turn(it, rules)):
            move(it)
            _settle(it, rules)


@kernel
def orders(state: State, rules: Rules, number: int, moved: bool) -> bool:
    """As `play`, for a world that Flatland moves. True if its trains' orders are to be sent."""
    it = world_of(state, number)
    if moved:
        _settle(it, rules)
    if it.world.over or _next_turn(it, rules):
        return False
    for train in it.trains:
        if train.node == NONE:
            # After a breakdown off the map, Flatland would take a stop as a wish to enter.
            train.order = DO_NOTHING if train.claim == NONE else FORWARD
        elif train.claim == NONE and train.progress + 1 >= train.period:
            train.order = STOP_MOVING
        else:
            node, turns = it.nodes[train.node], train.claim != NONE
            right = turns and train.claim == it.onward[train.node, RIGHT]
            train.order = node.right_action if right else node.left_action
    return True


@subroutine
def _next_turn(it: State, rules: Rules) -> bool:
    """Trains on plain track go first, since they may free the cells that the others choose from."""
    deciding = False
    while it.world.now:  # Flatland spends the first step on getting the trains ready.
        claimed = False
        for number in range(len(it.trains)):
            train = it.trains[number]
            if train.settled or (train.node == NONE or it.nodes[train.node].decision) != deciding:
                continue
            ways = _offer(it, rules, number)
            may_stop = deciding and _may_stop(it, rules, number)
            if ways > 1 or (ways and may_stop):
                it.mask[number, STOP], it.world.turn = may_stop, number
                return True
            if ways:
                _claim(it, number, LEFT if it.mask[number, LEFT] else RIGHT)
                claimed = True
        if deciding and not claimed:
            break
        deciding = not claimed
    return False


@inlined
def _may_stop(it: State, rules: Rules, number: int) -> bool:
    """Under the safe mask, trains never all wait for one another."""
    train = it.trains[number]
    impatient = train.node != NONE and 0 < rules.patience <= train.stops
    return not impatient and bool(rules.guard != SAFE or it.world.stirring)


@inlined
def _offer(it: State, rules: Rules, number: int) -> int:
    """Mask the two ways, and count the open ones. If both are held, the train is asked again."""
    train, ways = it.trains[number], 0
    for side in (LEFT, RIGHT):
        node = ahead(it, number, train.node, side)
        free = node != NONE and holder(it, node) == NONE
        it.mask[number, side] = free and allows(it, rules.guard, number, node)
        train.settled |= free
        ways += it.mask[number, side]
    train.blocker = NONE if ways else _in_its_way(it, number)
    if train.settled and not ways and train.node == NONE:
        train.rest = rules.pause
    return ways


@inlined
def _in_its_way(it: State, number: int) -> int:
    """The train right in front, or else the first that comes towards it."""
    node, first = on_shortest(it, number, it.trains[number].node), True
    while node != NONE:
        other = holder(it, node)
        if other not in (NONE, number) and (first or oncoming(it, node, other)):
            return other
        node, first = on_shortest(it, number, node), False
    return NONE


@inlined
def _claim(it: State, number: int, side: int) -> None:
    train = it.trains[number]
    node, train.stops = ahead(it, number, train.node, side), 0
    if train.node != NONE:
        it.cells[it.nodes[train.node].cell].holder = NONE
    if train.node != NONE and node == on_shortest(it, number, train.node):
        train.claim = node
        it.planned[RUNNING, node] -= 1
    else:
        count_path(it, number, -1)
        train.claim = node
        count_path(it, number, 1)
    it.cells[it.nodes[train.claim].cell].holder, it.world.stirring = number, True


@inlined
def _stop(it: State, rules: Rules, number: int) -> None:
    """It costs more than driving on to the next junction would, and more each time in a row."""
    train, longest = it.trains[number], 0
    for side in (LEFT, RIGHT):
        node = ahead(it, number, train.node, side)
        if node != NONE:
            longest = max(longest, (1 + it.nodes[node].to_junction) * train.period)
    train.stops, train.rest = (
        train.stops + 1,
        rules.entry_pause if train.node == NONE else rules.pause,
    )
    train.reward -= min(rules.stop_penalty * train.stops * longest / it.world.horizon, 1)


@subroutine
def _settle(it: State, rules: Rules) -> None:
    """After a step. Rewards are shares of the horizon."""
    world = it.world
    world.now, world.stirring, world.over = world.now + 1, False, True
    toll = 0.0
    for train in it.trains:
        toll += rules.toll * (train.node != NONE)
    for number in range(len(it.trains)):
        train = it.trains[number]
        if world.now == 1:
            count_path(it, number, 1)
        if train.status == ACTIVE:
            train.reward -= (1 + toll * (train.node != NONE)) / world.horizon
            _settle_train(it, number)
    mark_deadlocked(it)
    for number in range(len(it.trains)):
        train = it.trains[number]
        if train.status == ACTIVE and train.marked:
            train.status, train.ended, train.reward = DEADLOCKED, True, train.reward - 1
            count_path(it, number, -1)
        elif train.status == ACTIVE and world.now >= world.horizon:
            train.status, train.ended, train.reward = LATE, True, train.reward - rules.deadline
            for side in (LEFT, RIGHT, STOP):
                it.mask[number, side] = side == STOP or ahead(it, number, train.node, side) != NONE
        train.settled |= train.status != ACTIVE
        world.over &= train.status != ACTIVE


@inlined
def _settle_train(it: State, number: int) -> None:
    train, world = it.trains[number], it.world
    crossing = train.node != NONE and train.progress + 1 < train.period
    world.stirring |= crossing or train.claim != NONE or (train.broken and train.node != NONE)
    if train.finished:
        it.cells[train.target].holder = NONE
        train.status, train.ended, train.claim = ARRIVED, True, NONE
        train.reward += 1 - world.now / world.horizon
    elif train.node == train.claim:
        train.claim = NONE
    train.rest = max(train.rest - 1, 0)
    train.settled = crossing or train.claim != NONE or train.broken > 0 or train.rest > 0
