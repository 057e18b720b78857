"""The report's binary tree.

A branch of the tree ends at a fork or the target, and its children are where left and right lead
from there. Only the shortest path is filled in, and the paths that deviate from it once.
"""

from typing import Any

import numpy as np
from gymnasium import spaces

from tusp_rllib.batch import Array, Observation
from tusp_rllib.kernels.decorators import kernel
from tusp_rllib.kernels.parts import part
from tusp_rllib.rescheduling.graph import NEVER, NONE
from tusp_rllib.rescheduling.model import LEFT, LONGEST_REPAIR
from tusp_rllib.rescheduling.observations.base import (
    FULL,
    MOST_STOPS,
    Moment,
    Observer,
    as_byte,
    in_bytes,
    named,
)
from tusp_rllib.rescheduling.simulator.paths import (
    ahead,
    count_path,
    held_node,
    holder,
    is_fork,
    on_shortest,
    oncoming,
    shorter_side,
)
from tusp_rllib.rescheduling.simulator.state import RUNNING, State, World, world_of

BRANCH = np.dtype(
    [
        # Since the root, the trains that go the same way and those that come towards this one:
        ("ahead", "i1"),
        ("oncoming", "i1"),
        ("ahead_broken", "i1"),
        ("oncoming_broken", "i1"),
        # On this branch alone, the cells to the nearest such train and the longest repair:
        ("to_ahead", "i1"),
        ("to_oncoming", "i1"),
        ("ahead_repair", "i1"),
        ("oncoming_repair", "i1"),
        # At the branch's end:
        ("to_go", "i1"),
        ("steps", "i1"),  # From the root.
        ("users", "i1"),  # The running trains whose shortest paths pass there.
        ("deadlocks", "i1"),  # The oncoming trains that it would meet on the way.
        ("to_deadlock", "i1"),  # The steps until the first of them.
        ("is_fork", "i1"),
        ("stops", "i1"),  # The train's own, in a row.
    ]
)
WALK = np.dtype(
    [
        ("cells", "i8"),
        ("ahead", "i8"),
        ("oncoming", "i8"),
        ("ahead_broken", "i8"),
        ("oncoming_broken", "i8"),
        ("deadlocks", "i8"),
        ("to_deadlock", "f8"),
    ]
)
"""What a walk from the root has counted so far. Kernels cannot allocate, so they are given one."""


class BinaryTree(Observer):
    """`features` holds a BRANCH per node of the tree, level by level."""

    def boxes(self) -> dict[str, spaces.Box]:
        return {"features": in_bytes(2**self.depth - 1, BRANCH.itemsize)}

    def observe(self, moment: Moment, into: Observation) -> None:
        into["features"][moment.rows] = 0
        trees = named(into["features"], BRANCH)
        _observe(moment.state, moment.worlds, moment.rows, self.depth, np.zeros(1, WALK), trees)


@kernel
def _observe(
    state: State, worlds: Array, rows: Array, depth: int, walks: Array, trees: Array
) -> None:
    for index, row in enumerate(rows):
        world = world_of(state, worlds[index])
        grow(world, row - world.common.first_row, depth, walks[0], trees[row])


@part
def grow(world: World, handle: int, depth: int, walk: Any, tree: Array) -> None:
    """Fill one train's tree, which holds zeros."""
    count_path(world, handle, -1)  # A train's own path is no traffic to it.
    train = world.trains[handle]
    root = train.start if held_node(train) == NONE else held_node(train)
    _describe_end(world, handle, root, 0, tree[0])
    for deviation in range(depth):  # The level at which it leaves the shortest path; 0 for none.
        _begin(walk)
        world.way[0] = world.nodes[root].cell
        node = held_node(train)
        slot = 0
        for level in range(1, depth):
            side = shorter_side(world, handle, node) ^ (level == deviation)
            node = ahead(world, handle, node, side)
            slot = 2 * slot + 1 + side
            if node == NONE or world.to_go[handle, node] == NEVER:
                break
            node = _follow(world, handle, node, walk, tree[slot])
            if world.to_go[handle, node] == 0:
                break
    count_path(world, handle, 1)


@part
def _begin(walk: Any) -> None:
    walk.cells = walk.deadlocks = 0
    walk.ahead = walk.ahead_broken = 0
    walk.oncoming = walk.oncoming_broken = 0
    walk.to_deadlock = 1


@part
def _follow(world: World, handle: int, node: int, walk: Any, branch: Any) -> int:
    """Walk to the next fork or the target, and give its node. `world.way` gets the cells."""
    branch.to_ahead = branch.to_oncoming = FULL
    while True:
        walk.cells += 1
        world.way[_last_of_way(world, walk)] = world.nodes[node].cell
        if holder(world, node) not in (NONE, handle):
            _add_train(world, handle, node, walk, branch)
        if is_fork(world, node) or world.to_go[handle, node] == 0:
            break
        node = world.onward[node, LEFT]
    trains = len(world.trains)
    branch.ahead = as_byte(walk.ahead / trains)
    branch.oncoming = as_byte(walk.oncoming / trains)
    branch.ahead_broken = as_byte(walk.ahead_broken / trains)
    branch.oncoming_broken = as_byte(walk.oncoming_broken / trains)
    branch.deadlocks = as_byte(walk.deadlocks / trains)
    branch.to_deadlock = as_byte(walk.to_deadlock)
    _describe_end(world, handle, node, walk.cells, branch)
    return node


@part
def _last_of_way(world: World, walk: Any) -> int:
    """A deviation can pass a node twice, and so outgrow the scratch space."""
    return int(min(walk.cells, len(world.way) - 1))


@part
def _add_train(world: World, handle: int, node: int, walk: Any, branch: Any) -> None:
    other = holder(world, node)
    met = world.trains[other]
    distance = as_byte(walk.cells / world.common.radius)
    repair = as_byte(met.broken / LONGEST_REPAIR)
    if not oncoming(world, node, other):
        walk.ahead += 1
        walk.ahead_broken += met.broken > 0
        branch.to_ahead = min(branch.to_ahead, distance)
        branch.ahead_repair = max(branch.ahead_repair, repair)
        return
    walk.oncoming += 1
    walk.oncoming_broken += met.broken > 0
    branch.to_oncoming = min(branch.to_oncoming, distance)
    branch.oncoming_repair = max(branch.oncoming_repair, repair)
    steps_to_meet = walk.cells / (1 / world.trains[handle].period + 1 / met.period)
    if _comes_along(world, other, _last_of_way(world, walk), steps_to_meet):
        walk.deadlocks += 1
        walk.to_deadlock = min(walk.to_deadlock, steps_to_meet / world.common.radius)


@part
def _comes_along(world: World, other: int, distance: int, steps: float) -> bool:
    """Whether an oncoming train's shortest path stays on `world.way` for so many steps."""
    node = held_node(world.trains[other])
    cells = min(distance, int(np.ceil(steps / world.trains[other].period)))
    for back in range(1, 1 + cells):
        node = on_shortest(world, other, node)
        if node == NONE or world.nodes[node].cell != world.way[distance - back]:
            return False
    return True


@part
def _describe_end(world: World, handle: int, node: int, cells: int, branch: Any) -> None:
    train = world.trains[handle]
    against = world.nodes[node].against
    opposed = world.planned[RUNNING, against] if against != NONE else 0
    branch.to_go = as_byte(world.to_go[handle, node] / (2 * world.common.radius))
    branch.steps = as_byte(cells * train.period / (2 * world.common.radius))
    branch.users = as_byte((world.planned[RUNNING, node] + opposed) / len(world.trains))
    branch.is_fork = FULL * is_fork(world, node)
    branch.stops = as_byte(train.stops / MOST_STOPS)
