"""Each choice by the whole way to the target: the shortest one, and the shortest that is clear.

A way is clear if no train on it comes the other way.
"""

from typing import TYPE_CHECKING

import numpy as np
from gymnasium import spaces

from tusp_rllib.batch import Array, Observation
from tusp_rllib.kernel import inlined, kernel, subroutine
from tusp_rllib.rescheduling.graph import NEVER, NONE
from tusp_rllib.rescheduling.model import LEFT, RIGHT, STOP
from tusp_rllib.rescheduling.observations.base import Observer
from tusp_rllib.rescheduling.state import (
    ACTIVE,
    RUNNING,
    WAITING,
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

STOPS, RIGHTWARD, OPEN, DETOUR, CLEAR_DETOUR, NOT_CLEAR = range(1, 7)
_SHORTEST, _PER_WAY = 7, 14
_CLEAR = _SHORTEST + _PER_WAY
_FEATURES, _CONTEXT = _CLEAR + _PER_WAY, 16
OFF_MAP, CROWD = 4, 5
"""In the context: whether the train is yet to enter, and the other trains on the map."""
CELLS, TRAINS = 20, 10
"""What counts as 1."""
_NEAR, _HIGHEST = 12, 8.0


class Routes(Observer):
    def boxes(self) -> dict[str, spaces.Box]:
        return {
            "items": spaces.Box(-_HIGHEST, _HIGHEST, (3, _FEATURES), np.float32),
            "context": spaces.Box(-_HIGHEST, _HIGHEST, (_CONTEXT,), np.float32),
        }

    def observe(
        self, simulator: "Simulator", worlds: Array, rows: Array, into: Observation
    ) -> None:
        _look(simulator.state, worlds, rows, into["items"], into["context"])


@kernel
def _look(state: State, worlds: Array, rows: Array, items: Array, context: Array) -> None:
    for index, row in enumerate(rows):
        it = world_of(state, worlds[index])
        number = row - it.world.first
        items[row], context[row] = 0, 0
        count_path(it, number, -1)
        nearest = ahead(
            it, number, it.trains[number].node, shorter_side(it, number, it.trains[number].node)
        )
        least = it.to_go[number, nearest]
        for side in (LEFT, RIGHT):
            node, out = ahead(it, number, it.trains[number].node, side), items[row, side]
            if node != NONE and it.to_go[number, node] != NEVER:
                out[0], out[RIGHTWARD], out[OPEN] = 1, side, it.mask[number, side]
                _describe_side(it, number, node, least, out)
        items[row, STOP, 0] = items[row, STOP, STOPS] = 1
        _summarise(it, number, least, context[row])
        count_path(it, number, 1)
        for out in (items[row, LEFT], items[row, RIGHT], context[row]):
            for feature in range(len(out)):
                out[feature] = min(out[feature], _HIGHEST)


@subroutine
def _describe_side(it: State, number: int, first: int, least: int, out: Array) -> None:
    way, length, node = it.work[2], 0, first
    while node != NONE:
        way[length], length, node = node, length + 1, on_shortest(it, number, node)
    out[DETOUR] = out[CLEAR_DETOUR] = (length - 1 - least) / CELLS
    _describe_way(it, number, length, out[_SHORTEST:_CLEAR])
    if out[_SHORTEST]:
        length = _clear_way(it, number, first)
        out[NOT_CLEAR] = not length
        out[CLEAR_DETOUR] = max(length - 1 - least, 0) / CELLS
    _describe_way(it, number, length, out[_CLEAR:])


@inlined
def _clear_way(it: State, number: int, first: int) -> int:
    """Breadth first. Puts the way in the scratch space and gives its length, or 0."""
    before, queue, way = it.work[0], it.work[1], it.work[2]
    before[: it.world.size] = NONE
    queue[0], before[first], head, tail = first, first, 0, 1
    while head < tail:
        node, head = queue[head], head + 1
        other = holder(it, node)
        if other not in (NONE, number) and oncoming(it, node, other):
            continue
        if not it.to_go[number, node]:
            length, back = 1, node
            while back != first:
                length, back = length + 1, before[back]
            for cell in range(length - 1, -1, -1):
                way[cell], node = node, before[node]
            return length
        for after in it.onward[node]:
            if after != NONE and before[after] == NONE and it.to_go[number, after] != NEVER:
                queue[tail], before[after], tail = after, node, tail + 1
    return 0


@subroutine
def _describe_way(it: State, number: int, length: int, out: Array) -> None:
    """The trains on it, by direction; then the paths that others plan against it and along it."""
    period = it.trains[number].period
    for cell in range(length):
        node, near = it.work[2, cell], cell < _NEAR
        other, against = holder(it, node), it.nodes[node].against
        if other not in (NONE, number):
            met, facing = it.trains[other], oncoming(it, node, other)
            pair = 0 if facing else 2
            out[pair] += 0.5
            out[pair + 1] = max(out[pair + 1], 4 / (4 + cell))
            # How long it keeps this train waiting, if both drive on.
            steps = met.broken + met.period * min(it.to_go[other, place(met)], length - cell)
            late = steps - period * (cell if facing else length)
            out[5 - facing] = max(out[5 - facing], late / 100)
            out[13] += (met.stops > 0 or met.broken > 0 or met.blocker != NONE) / (1 + cell / 8)
        for first, row in ((6, RUNNING), (10, WAITING)):
            opposed = it.planned[row, against] if against != NONE else 0
            out[first] += np.sqrt(opposed) / (2 * CELLS)
            out[first + 1] += near * np.sqrt(opposed) / _NEAR
            out[first + 2] += np.sqrt(it.planned[row, node]) / (2 * CELLS)
        out[9] += near * np.sqrt(it.planned[RUNNING, node]) / _NEAR


@inlined
def _summarise(it: State, number: int, least: int, out: Array) -> None:
    train, world = it.trains[number], it.world
    needed, left = min(least, 400) * train.period, world.horizon - world.now
    out[0], out[1], out[2] = left / world.horizon, needed / world.horizon, needed / (left + 20)
    out[3], out[OFF_MAP] = train.period / 2, train.node == NONE
    for index in range(len(it.trains)):
        other = it.trains[index]
        if index == number or other.status != ACTIVE:
            continue
        if place(other) == NONE:
            out[6] += 0.5 / TRAINS
            out[7] += (it.to_go[index, other.start] * other.period < needed) / (2 * TRAINS)
        else:
            out[CROWD] += 1 / TRAINS
            out[8] += (other.broken > 0) / 3
            out[9] += (other.stops > 0) / 3
        out[10 + (place(other) == NONE)] += (other.blocker == number) / 3
    out[12], out[13] = np.sqrt(train.stops) / 3, world.size / 1000
    if train.node != NONE:
        here = it.nodes[train.node]
        out[14], out[15] = here.shared, np.sqrt(it.planned[RUNNING, train.node]) / 2
