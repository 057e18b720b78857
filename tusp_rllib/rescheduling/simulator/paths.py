"""What kernels ask of a world: who is where, and where a train's shortest path leads."""

from typing import Any

from tusp_rllib.kernels.parts import part
from tusp_rllib.rescheduling.graph import NEVER, NONE
from tusp_rllib.rescheduling.model import LEFT, RIGHT
from tusp_rllib.rescheduling.simulator.state import RUNNING, WAITING, World


@part
def held_node(train: Any) -> int:
    """The node that a train claims, or else the one that it stands on; NONE off the map."""
    return int(train.node if train.claim == NONE else train.claim)


@part
def cell_of(world: World, node: int) -> Any:
    """The CELL record that a node lies in."""
    return world.cells[world.nodes[node].cell]


@part
def holder(world: World, node: int) -> int:
    """The train that holds this node's cell, or NONE."""
    return int(cell_of(world, node).holder)


@part
def is_fork(world: World, node: int) -> bool:
    """Whether two ways lead on from a node."""
    return bool(world.onward[node, RIGHT] != NONE)


@part
def ahead(world: World, handle: int, node: int, side: int) -> int:
    """The next node on one side. Off the map, the only way leads to the train's start."""
    if node == NONE:
        return int(world.trains[handle].start) if side == LEFT else NONE
    return int(world.onward[node, side])


@part
def shorter_side(world: World, handle: int, node: int) -> int:
    """The side with fewer cells to a train's target. A tie goes to the left."""
    if node == NONE or not is_fork(world, node):
        return LEFT
    left = world.to_go[handle, world.onward[node, LEFT]]
    right = world.to_go[handle, world.onward[node, RIGHT]]
    return RIGHT if right < left else LEFT


@part
def on_shortest(world: World, handle: int, node: int) -> int:
    """The next node of a train's shortest path; NONE at its target, or if it cannot get there."""
    if node != NONE and not 0 < world.to_go[handle, node] < NEVER:
        return NONE
    return ahead(world, handle, node, shorter_side(world, handle, node))


@part
def count_path(world: World, handle: int, change: int) -> None:
    """Add a train's shortest path to `planned`, or take it out."""
    node = held_node(world.trains[handle])
    counts = world.planned[WAITING if node == NONE else RUNNING]
    node = on_shortest(world, handle, node)
    while node != NONE:
        counts[node] += change
        node = on_shortest(world, handle, node)


@part
def oncoming(world: World, node: int, other: int) -> bool:
    """Whether the train that holds this node's cell faces a train that enters the node."""
    against = world.nodes[node].against
    there = held_node(world.trains[other])
    exits = (world.onward[there, LEFT], world.onward[there, RIGHT])
    return bool(against != NONE and against in exits)
