"""The report's binary tree, alone or with those of the nearest trains.

A tree node is a fork or the target, and its children are where left and right lead. Only the
shortest path is filled in, and the paths that deviate from it once.
"""

from typing import TYPE_CHECKING, Any

import numpy as np
from gymnasium import spaces

from tusp_rllib.batch import Array, Observation
from tusp_rllib.kernel import inlined, kernel, subroutine
from tusp_rllib.rescheduling.graph import NEVER, NONE
from tusp_rllib.rescheduling.model import BREAKDOWN_STEPS
from tusp_rllib.rescheduling.observations.base import (
    FULL,
    Observer,
    in_bytes,
    level,
)
from tusp_rllib.rescheduling.state import (
    ACTIVE,
    RUNNING,
    State,
    ahead,
    count_path,
    holder,
    on_shortest,
    oncoming,
    place,
    shorter_side,
    world_of,
)

if TYPE_CHECKING:
    from tusp_rllib.rescheduling.simulator import Simulator

FEATURES = 15
# The first four come in pairs: for trains that go the same way, and for oncoming ones.
TRAINS, BROKEN, NEAREST, REPAIR = 0, 2, 4, 6
TO_GO, STEPS, USERS, DEADLOCKS, TO_DEADLOCK, FORK, STOPS = range(8, FEATURES)
_MOST_STOPS, _LONGEST_REPAIR = 20, BREAKDOWN_STEPS[1]
_NEARBY, _RELATION = 4, 4


class BinaryTree(Observer):
    def boxes(self) -> dict[str, spaces.Box]:
        return {"features": in_bytes(2**self.depth - 1, FEATURES)}

    def observe(
        self, simulator: "Simulator", worlds: Array, rows: Array, into: Observation
    ) -> None:
        _trees(simulator.state, worlds, rows, self.depth, np.zeros(6), into["features"])


class Neighbours(Observer):
    """The train itself, then the three nearest on the map. Each has its tree and its relation."""

    def boxes(self) -> dict[str, spaces.Box]:
        return {
            "peers": in_bytes(_NEARBY, 2**self.depth - 1, FEATURES),
            "relations": in_bytes(_NEARBY, _RELATION),
        }

    def observe(
        self, simulator: "Simulator", worlds: Array, rows: Array, into: Observation
    ) -> None:
        outputs = into["peers"], into["relations"]
        _neighbours(simulator.state, worlds, rows, self.depth, np.zeros(6), *outputs)


@kernel
def _trees(state: State, worlds: Array, rows: Array, depth: int, sums: Array, out: Array) -> None:
    for index, row in enumerate(rows):
        it = world_of(state, worlds[index])
        _grow(it, row - it.world.first, depth, sums, out[row])


@kernel
def _neighbours(
    state: State, worlds: Array, rows: Array, depth: int, sums: Array, trees: Array, out: Array
) -> None:
    for index, row in enumerate(rows):
        it = world_of(state, worlds[index])
        trees[row], out[row] = 0, 0
        found = _nearest(it, row - it.world.first, out[row])
        for rank in range(found):
            number: Any = np.int64(it.work[2, rank])
            _grow(it, number, depth, sums, trees[row, rank])


@subroutine
def _nearest(it: State, number: int, out: Array) -> int:
    """Breadth first along the rails, both ways. Puts the trains in a row of the scratch space."""
    distance, queue, found = it.work[0], it.work[1], it.work[2]
    distance[: it.world.size] = NONE
    own = it.trains[number]
    start = own.start if own.node == NONE else own.node
    queue[0], distance[start], found[0], out[0, 0] = start, 0, number, FULL
    count, first, last = 1, 0, 1
    while first < last and count < len(out):
        node, first = queue[first], first + 1
        other = holder(it, node)
        if other != NONE and it.trains[other].status == ACTIVE and other not in found[:count]:
            found[count], relation = other, out[count]
            relation[0], relation[1] = FULL, level(distance[node] / it.world.radius)
            relation[2], relation[3] = (
                FULL * oncoming(it, node, other),
                FULL // it.trains[other].period,
            )
            count += 1
        for after in (it.onward[node, 0], it.onward[node, 1], it.nodes[node].against):
            if after != NONE and distance[after] == NONE:
                queue[last], distance[after], last = after, distance[node] + 1, last + 1
    return count


@subroutine
def _grow(it: State, number: int, depth: int, sums: Array, tree: Array) -> None:
    count_path(it, number, -1)
    tree[:] = 0
    train = it.trains[number]
    root = train.start if place(train) == NONE else place(train)
    _describe(it, number, root, 0, tree[0])
    for deviation in range(depth):  # At level 0 there is nothing to deviate from.
        node, slot, cells = place(train), 0, 0
        sums[:], sums[5] = 0, 1
        it.work[0, 0] = it.nodes[root].cell
        for height in range(1, depth):
            side = shorter_side(it, number, node) ^ (height == deviation)
            node, slot = ahead(it, number, node, side), 2 * slot + 1 + side
            if node == NONE or it.to_go[number, node] == NEVER:
                break
            node, cells = _follow(it, number, node, cells, sums, tree[slot])
            if not it.to_go[number, node]:
                break
    count_path(it, number, 1)


@inlined
def _follow(
    it: State, number: int, node: int, cells: int, sums: Array, out: Array
) -> tuple[int, int]:
    """Walk to the next fork or the target. `sums` carries the counts since the root."""
    trail, radius, period = it.work[0], it.world.radius, it.trains[number].period
    out[NEAREST] = out[NEAREST + 1] = FULL
    while True:
        cells += 1
        trail[min(cells, len(trail) - 1)], other = it.nodes[node].cell, holder(it, node)
        if other not in (NONE, number):
            facing, met = int(oncoming(it, node, other)), it.trains[other]
            sums[TRAINS + facing] += 1
            sums[BROKEN + facing] += met.broken > 0
            out[NEAREST + facing] = min(out[NEAREST + facing], level(cells / radius))
            out[REPAIR + facing] = max(out[REPAIR + facing], level(met.broken / _LONGEST_REPAIR))
            steps = cells / (1 / period + 1 / met.period)
            if facing and _comes_along(it, other, min(cells, len(trail) - 1), steps):
                sums[4], sums[5] = sums[4] + 1, min(sums[5], steps / radius)
        if it.onward[node, 1] != NONE or not it.to_go[number, node]:
            break
        node = it.onward[node, 0]
    for feature in range(NEAREST):
        out[feature] = level(sums[feature] / len(it.trains))
    out[DEADLOCKS], out[TO_DEADLOCK] = level(sums[4] / len(it.trains)), level(sums[5])
    _describe(it, number, node, cells, out)
    return node, cells


@inlined
def _comes_along(it: State, other: int, cells: int, steps: float) -> bool:
    """Whether an oncoming train's shortest path stays on the trail until the two meet."""
    node = place(it.trains[other])
    for back in range(1, 1 + min(cells, int(np.ceil(steps / it.trains[other].period)))):
        node = on_shortest(it, other, node)
        if node == NONE or it.nodes[node].cell != it.work[0, cells - back]:
            return False
    return True


@inlined
def _describe(it: State, number: int, node: int, cells: int, out: Any) -> None:
    train, radius, against = it.trains[number], it.world.radius, it.nodes[node].against
    users = it.planned[RUNNING, node] + (it.planned[RUNNING, against] if against != NONE else 0)
    out[TO_GO] = level(it.to_go[number, node] / (2 * radius))
    out[STEPS] = level(cells * train.period / (2 * radius))
    out[USERS] = level(users / len(it.trains))
    out[FORK], out[STOPS] = FULL * (it.onward[node, 1] != NONE), level(train.stops / _MOST_STOPS)
