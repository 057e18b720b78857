"""Finding deadlocks, and the two deadlock masks that keep trains out of them."""

from tusp_rllib.kernels.parts import part
from tusp_rllib.rescheduling.graph import NEVER, NONE
from tusp_rllib.rescheduling.model import LEFT, RIGHT, SAFE, UNMASKED, Rules
from tusp_rllib.rescheduling.simulator.paths import cell_of, held_node, holder, is_fork, oncoming
from tusp_rllib.rescheduling.simulator.state import ACTIVE, DEADLOCKED, World


@part
def find_deadlocked(world: World) -> None:
    """Make obstacles of the largest set of trains that have only one another in front of them."""
    for train in world.trains:
        standing = train.status == ACTIVE and train.node != NONE and train.claim == NONE
        train.obstacle = standing or train.status == DEADLOCKED
    freed = True
    while freed:
        freed = False
        for train in world.trains:
            if not train.obstacle:
                continue
            for side in (LEFT, RIGHT):
                node = world.onward[train.node, side]
                if node != NONE and not _is_obstructed(world, node):
                    train.obstacle = False
                    freed = True


@part
def _is_obstructed(world: World, node: int) -> bool:
    other = holder(world, node)
    return other != NONE and bool(world.trains[other].obstacle)


@part
def allows(world: World, rules: Rules, handle: int, node: int) -> bool:
    """Whether a train may claim this node, whose cell is free."""
    if rules.deadlock_mask == UNMASKED:
        return True
    if world.to_go[handle, node] == NEVER:
        return False
    train = world.trains[handle]
    if train.node != NONE and not is_fork(world, train.node) and not world.nodes[node].shared:
        return True  # Along plain track, a train gets in nobody's way that it was not in before.

    # Make the move, judge it, and take it back.
    entered = cell_of(world, node)
    vacated = cell_of(world, node if train.node == NONE else train.node)
    vacated.holder = NONE
    entered.holder = handle
    train.claim = node
    if rules.deadlock_mask == SAFE:
        allowed = _is_safe(world, handle, rules.longest_detour)
    else:
        allowed = not _meets_head_on(world, handle)
    vacated.holder = handle
    entered.holder = NONE
    train.claim = NONE
    return allowed


@part
def _meets_head_on(world: World, handle: int) -> bool:
    """Whether this train and the next one on its way must each run into the other."""
    other = _runs_into(world, handle)
    return other != NONE and _runs_into(world, other) == handle


@part
def _runs_into(world: World, handle: int) -> int:
    """The train that it meets head on before any fork or its target, or NONE."""
    node = held_node(world.trains[handle])
    for _ in range(world.common.node_count):  # A ring without a fork would never end.
        if is_fork(world, node) or world.onward[node, LEFT] == NONE:
            break
        if world.to_go[handle, node] == 0:
            break
        node = world.onward[node, LEFT]
        other = holder(world, node)
        if other not in (NONE, handle):
            return other if oncoming(world, node, other) else NONE
    return NONE


@part
def _is_safe(world: World, mover: int, longest_detour: int) -> bool:
    """The banker's test: the trains can still run to their targets one by one, the rest standing.

    That held before the move, so it is enough that the mover gets its turn. A train is tried only
    if it stands in another's way, and again only once a train in its own way has gone.
    """
    for train in world.trains:
        train.obstacle = train.status == ACTIVE and held_node(train) != NONE
        train.untried = True
    world.marks[: world.common.node_count] = 0
    wanted = _bit(mover)
    searches = 0
    tried = True
    while tried:
        tried = False
        for handle in range(len(world.trains)):
            train = world.trains[handle]
            if not (train.obstacle and train.untried and wanted & _bit(handle)):
                continue
            searches += 1
            tried = True
            train.untried = False
            if not _has_way(world, handle, searches, longest_detour):
                wanted |= train.waits_for
            elif handle == mover:
                return True
            else:
                train.obstacle = False
                for waiting in world.trains:
                    waiting.untried |= bool(waiting.waits_for & _bit(handle))
    return False


@part
def _bit(handle: int) -> int:
    """Trains that share a bit cost some needless searches, no more."""
    return 1 << handle % 63


@part
def _has_way(world: World, handle: int, search: int, longest_detour: int) -> bool:
    """Depth first and the shorter side first, past no obstacle and by no long detour."""
    last_search = world.marks
    stack = world.queue
    to_go = world.to_go[handle]
    train = world.trains[handle]
    train.waits_for = 0
    stack[0] = held_node(train)
    last_search[stack[0]] = search
    depth = 1
    while depth:
        depth -= 1
        node = stack[depth]
        if to_go[node] == 0:
            return True
        left = world.onward[node, LEFT]
        right = world.onward[node, RIGHT]
        right_is_shorter = right != NONE and to_go[right] < to_go[left]
        for after in (left, right) if right_is_shorter else (right, left):
            if after == NONE or last_search[after] == search or to_go[after] == NEVER:
                continue
            if to_go[after] + 1 - to_go[node] > longest_detour:
                continue
            if holder(world, after) != handle and _is_obstructed(world, after):
                train.waits_for |= _bit(holder(world, after))
            else:
                last_search[after] = search
                stack[depth] = after
                depth += 1
    return False
