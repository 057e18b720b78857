"""The binary trees of a train and of those nearest to it, for a network with attention."""

import numpy as np
from gymnasium import spaces

from tusp_rllib.batch import Array, Observation
from tusp_rllib.kernels.decorators import kernel
from tusp_rllib.kernels.parts import part
from tusp_rllib.rescheduling.graph import NONE
from tusp_rllib.rescheduling.model import LEFT, RIGHT
from tusp_rllib.rescheduling.observations.base import (
    FULL,
    Moment,
    Observer,
    as_byte,
    in_bytes,
    named,
)
from tusp_rllib.rescheduling.observations.tree import BRANCH, WALK, grow
from tusp_rllib.rescheduling.simulator.paths import holder, oncoming
from tusp_rllib.rescheduling.simulator.state import ACTIVE, State, World, world_of

RELATION = np.dtype(
    [
        ("exists", "i1"),
        ("distance", "i1"),  # Along the rails, in either direction.
        ("oncoming", "i1"),
        ("speed", "i1"),
    ]
)
_PEERS = 4


class Neighbours(Observer):
    """The train itself, then the three nearest on the map. Each has its tree and its RELATION."""

    def boxes(self) -> dict[str, spaces.Box]:
        return {
            "peers": in_bytes(_PEERS, 2**self.depth - 1, BRANCH.itemsize),
            "relations": in_bytes(_PEERS, RELATION.itemsize),
        }

    def observe(self, moment: Moment, into: Observation) -> None:
        into["peers"][moment.rows] = 0
        into["relations"][moment.rows] = 0
        _observe(
            moment.state,
            moment.worlds,
            moment.rows,
            depth=self.depth,
            walks=np.zeros(1, WALK),
            peers=np.zeros(_PEERS, np.int64),
            trees=named(into["peers"], BRANCH),
            relations=named(into["relations"], RELATION),
        )


@kernel
def _observe(
    state: State,
    worlds: Array,
    rows: Array,
    depth: int,
    walks: Array,
    peers: Array,
    trees: Array,
    relations: Array,
) -> None:
    for index, row in enumerate(rows):
        world = world_of(state, worlds[index])
        found = _find_peers(world, row - world.common.first_row, peers, relations[row])
        for rank in range(found):
            grow(world, peers[rank], depth, walks[0], trees[row, rank])


@part
def _find_peers(world: World, handle: int, peers: Array, relations: Array) -> int:
    """Breadth first along the rails, both ways. Puts handles in `peers`, and gives their number."""
    peers[0] = handle
    relations[0].exists = FULL
    found = 1

    train = world.trains[handle]
    start = train.start if train.node == NONE else train.node
    distance = world.marks
    distance[: world.common.node_count] = NONE
    distance[start] = 0
    world.queue[0] = start
    visited = 0
    queued = 1
    while visited < queued and found < _PEERS:
        node = world.queue[visited]
        visited += 1
        other = holder(world, node)
        if other != NONE and world.trains[other].status == ACTIVE and other not in peers[:found]:
            peers[found] = other
            relation = relations[found]
            relation.exists = FULL
            relation.distance = as_byte(distance[node] / world.common.radius)
            relation.oncoming = FULL * oncoming(world, node, other)
            relation.speed = FULL // world.trains[other].period
            found += 1
        against = world.nodes[node].against
        for after in (world.onward[node, LEFT], world.onward[node, RIGHT], against):
            if after != NONE and distance[after] == NONE:
                distance[after] = distance[node] + 1
                world.queue[queued] = after
                queued += 1
    return found
