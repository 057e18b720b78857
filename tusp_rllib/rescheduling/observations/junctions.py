"""The part of the junction graph that lies ahead of a train, for a graph network."""

from typing import TYPE_CHECKING

import numpy as np
from gymnasium import spaces

from tusp_rllib.batch import Array, Observation
from tusp_rllib.kernel import inlined, kernel
from tusp_rllib.rescheduling.graph import NEVER, NONE
from tusp_rllib.rescheduling.model import BREAKDOWN_STEPS
from tusp_rllib.rescheduling.observations.base import FULL, Observer, in_bytes, level
from tusp_rllib.rescheduling.state import State, ahead, holder, oncoming, shorter_side, world_of

if TYPE_CHECKING:
    from tusp_rllib.rescheduling.simulator import Simulator

_NODES, _FEATURES, _LONGEST_REPAIR = 24, 9, BREAKDOWN_STEPS[1]


class Junctions(Observer):
    """The train's own node is the first. Each other one also describes the edge that leads to it.

    `edges` names each node's left and right successor, with 0 for none.
    """

    def boxes(self) -> dict[str, spaces.Box]:
        edges = spaces.Box(0, _NODES - 1, (_NODES, 2), np.int8)
        return {"nodes": in_bytes(_NODES, _FEATURES), "edges": edges}

    def observe(
        self, simulator: "Simulator", worlds: Array, rows: Array, into: Observation
    ) -> None:
        _draw(simulator.state, worlds, rows, into["nodes"], into["edges"])


@kernel
def _draw(state: State, worlds: Array, rows: Array, nodes: Array, edges: Array) -> None:
    for index, row in enumerate(rows):
        it = world_of(state, worlds[index])
        number, slot_of, ends = row - it.world.first, it.work[0], it.work[1]
        nodes[row], edges[row], slot_of[: it.world.size] = 0, 0, 0
        train, count = it.trains[number], 1
        ends[0], own = train.node, nodes[row, 0]
        own[0], own[1], own[2] = FULL, FULL * (train.node == NONE), level(train.stops / 20)
        for slot in range(_NODES):
            if slot == count:
                break
            for side in range(0 if slot and not it.to_go[number, ends[slot]] else 2):
                first = ahead(it, number, ends[slot], side)
                if first == NONE or it.to_go[number, first] == NEVER:
                    continue
                if not slot_of[first] and count < _NODES:
                    slot_of[first], ends[count] = count, it.nodes[first].junction
                    _describe_edge(it, number, first, nodes[row, count])
                    nodes[row, count, 8] = FULL * (side == shorter_side(it, number, ends[slot]))
                    count += 1
                edges[row, slot, side] = slot_of[first]


@inlined
def _describe_edge(it: State, number: int, node: int, out: Array) -> None:
    length, end = 1 + it.nodes[node].to_junction, it.nodes[node].junction
    out[0], out[3] = FULL, level(it.to_go[number, end] / (2 * it.world.radius))
    out[4] = level(length / it.world.radius)
    for _ in range(length):
        other = holder(it, node)
        if other not in (NONE, number):
            out[5 + oncoming(it, node, other)] = FULL
            out[7] = max(out[7], level(it.trains[other].broken / _LONGEST_REPAIR))
        node = it.onward[node, 0]
