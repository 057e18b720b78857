"""The part of the junction graph that lies ahead of a train, for a graph network."""

from typing import Any

import numpy as np
from gymnasium import spaces

from tusp_rllib.batch import Array, Observation
from tusp_rllib.kernels.decorators import kernel
from tusp_rllib.kernels.parts import part
from tusp_rllib.rescheduling.graph import NEVER, NONE
from tusp_rllib.rescheduling.model import LEFT, LONGEST_REPAIR, RIGHT
from tusp_rllib.rescheduling.observations.base import (
    FULL,
    MOST_STOPS,
    Moment,
    Observer,
    as_byte,
    in_bytes,
    named,
)
from tusp_rllib.rescheduling.simulator.paths import ahead, holder, oncoming, shorter_side
from tusp_rllib.rescheduling.simulator.state import State, World, world_of

JUNCTION = np.dtype(
    [
        ("exists", "i1"),
        # Of the train itself, in the first slot only:
        ("off_map", "i1"),
        ("stops", "i1"),
        # Of the other junctions, and of the edge that leads to each:
        ("to_go", "i1"),
        ("length", "i1"),
        ("train_ahead", "i1"),  # A train on the edge goes the same way.
        ("train_oncoming", "i1"),
        ("repair", "i1"),  # The longest that a train on the edge stays broken.
        ("shorter", "i1"),  # The edge is the shorter way on from its fork.
    ]
)
_SLOTS = 24


class Junctions(Observer):
    """The train's own node is in the first slot, and the nearest junctions in the others.

    `edges` gives the slots of each one's left and right successor, with 0 for none.
    """

    def boxes(self) -> dict[str, spaces.Box]:
        return {
            "nodes": in_bytes(_SLOTS, JUNCTION.itemsize),
            "edges": spaces.Box(0, _SLOTS - 1, (_SLOTS, 2), np.int8),
        }

    def observe(self, moment: Moment, into: Observation) -> None:
        into["nodes"][moment.rows] = 0
        into["edges"][moment.rows] = 0
        junctions = named(into["nodes"], JUNCTION)
        _observe(moment.state, moment.worlds, moment.rows, junctions, into["edges"])


@kernel
def _observe(state: State, worlds: Array, rows: Array, junctions: Array, edges: Array) -> None:
    for index, row in enumerate(rows):
        world = world_of(state, worlds[index])
        handle = row - world.common.first_row
        own = junctions[row, 0]
        own.exists = FULL
        own.off_map = FULL * (world.trains[handle].node == NONE)
        own.stops = as_byte(world.trains[handle].stops / MOST_STOPS)
        _explore(world, handle, junctions[row], edges[row])


@part
def _explore(world: World, handle: int, junctions: Array, edges: Array) -> None:
    """Breadth first, until the slots are full."""
    slot_of_edge = world.marks  # An edge is known by its first node.
    slot_of_edge[: world.common.node_count] = 0
    node_in_slot = world.queue
    node_in_slot[0] = world.trains[handle].node
    filled = 1
    for slot in range(_SLOTS):
        if slot == filled:
            break
        node = node_in_slot[slot]
        if slot > 0 and world.to_go[handle, node] == 0:
            continue
        for side in (LEFT, RIGHT):
            first = ahead(world, handle, node, side)
            if first == NONE or world.to_go[handle, first] == NEVER:
                continue
            if not slot_of_edge[first] and filled < _SLOTS:
                slot_of_edge[first] = filled
                node_in_slot[filled] = world.nodes[first].junction
                _describe_edge(world, handle, first, junctions[filled])
                junctions[filled].shorter = FULL * (side == shorter_side(world, handle, node))
                filled += 1
            edges[slot, side] = slot_of_edge[first]


@part
def _describe_edge(world: World, handle: int, first: int, seen: Any) -> None:
    length = 1 + world.nodes[first].to_junction
    end = world.nodes[first].junction
    seen.exists = FULL
    seen.to_go = as_byte(world.to_go[handle, end] / (2 * world.common.radius))
    seen.length = as_byte(length / world.common.radius)
    node = first
    for _ in range(length):
        other = holder(world, node)
        if other not in (NONE, handle):
            if oncoming(world, node, other):
                seen.train_oncoming = FULL
            else:
                seen.train_ahead = FULL
            seen.repair = max(seen.repair, as_byte(world.trains[other].broken / LONGEST_REPAIR))
        node = world.onward[node, LEFT]
