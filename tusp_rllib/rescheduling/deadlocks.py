"""Finding deadlocks, and the two masks that keep trains out of them."""

from tusp_rllib.kernel import inlined, subroutine
from tusp_rllib.rescheduling.graph import NEVER, NONE
from tusp_rllib.rescheduling.state import ACTIVE, DEADLOCKED, State, holder, oncoming, place

GUARDS = "none", "head_on", "safe"
UNGUARDED, HEAD_ON, SAFE = range(3)


@subroutine
def mark_deadlocked(it: State) -> None:
    """Mark the largest set of trains of which each has only others of the set in front of it."""
    for train in it.trains:
        standing = train.status == ACTIVE and train.node != NONE and train.claim == NONE
        train.marked = standing or train.status == DEADLOCKED
    freed = True
    while freed:
        freed = False
        for train in it.trains:
            for side in range(2 * train.marked):
                node = it.onward[train.node, side]
                if node != NONE and not _held_by_marked(it, node):
                    train.marked, freed = False, True


@inlined
def _held_by_marked(it: State, node: int) -> bool:
    return holder(it, node) != NONE and bool(it.trains[holder(it, node)].marked)


@inlined
def allows(it: State, guard: int, number: int, node: int) -> bool:
    """Whether a train may claim this node, whose cell is free."""
    if guard == UNGUARDED:
        return True
    if it.to_go[number, node] == NEVER:
        return False
    here = it.trains[number].node
    if here != NONE and it.onward[here, 1] == NONE and not it.nodes[node].shared:
        return True  # Along plain track, a train gets in nobody's way that it was not in before.
    train, cell = it.trains[number], it.cells[it.nodes[node].cell]
    left = it.cells[it.nodes[node if here == NONE else here].cell]
    left.holder, cell.holder, train.claim = NONE, number, node
    allowed = _is_safe(it, number) if guard == SAFE else not _meets_head_on(it, number)
    left.holder, cell.holder, train.claim = number, NONE, NONE
    return allowed


@subroutine
def _meets_head_on(it: State, number: int) -> bool:
    """Whether this train and the next one on its way must each run into the other."""
    other = _runs_into(it, number)
    return other != NONE and _runs_into(it, other) == number


@inlined
def _runs_into(it: State, number: int) -> int:
    """The train that it meets head on before any fork or its target, or NONE."""
    node = place(it.trains[number])
    for _ in range(it.world.size):
        if it.onward[node, 1] != NONE or it.onward[node, 0] == NONE or not it.to_go[number, node]:
            break
        node = it.onward[node, 0]
        if holder(it, node) not in (NONE, number):
            return holder(it, node) if oncoming(it, node, holder(it, node)) else NONE
    return NONE


@subroutine
def _is_safe(it: State, number: int) -> bool:
    """The banker's test: the trains can still run to their targets one by one, the rest standing.

    That held before the move, so it is enough that the mover gets its turn. A train is tried only
    if it stands in another's way, and again only once a train in its own way has gone.
    """
    for train in it.trains:
        train.marked, train.untried = train.status == ACTIVE and place(train) != NONE, True
    it.work[0, : it.world.size] = 0
    wanted, searches, tried = _bit(number), 0, True
    while tried:
        tried = False
        for other in range(len(it.trains)):
            train = it.trains[other]
            if not (train.marked and train.untried and wanted & _bit(other)):
                continue
            searches, tried, train.untried = searches + 1, True, False
            if not _has_way(it, other, searches):
                wanted |= train.waits_for
            elif other == number:
                return True
            else:
                train.marked = False
                for waiting in it.trains:
                    waiting.untried |= bool(waiting.waits_for & _bit(other))
    return False


@inlined
def _bit(number: int) -> int:
    """Trains that share a bit cost some needless searches, no more."""
    return 1 << number % 63


@subroutine
def _has_way(it: State, number: int, search: int) -> bool:
    """Depth first and the shorter side first, past no marked train."""
    visited, stack, to_go = it.work[0], it.work[1], it.to_go[number]
    train = it.trains[number]
    start, train.waits_for = place(train), 0
    stack[0], visited[start], depth = start, search, 1
    while depth:
        depth -= 1
        node = stack[depth]
        if not to_go[node]:
            return True
        left, right = it.onward[node, 0], it.onward[node, 1]
        for after in (
            (left, right) if right != NONE and to_go[right] < to_go[left] else (right, left)
        ):
            if after == NONE or visited[after] == search or to_go[after] == NEVER:
                continue
            if holder(it, after) == number or not _held_by_marked(it, after):
                stack[depth], visited[after], depth = after, search, depth + 1
            else:
                train.waits_for |= _bit(holder(it, after))
    return False
