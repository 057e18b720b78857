"""Each choice by the whole way to the target: the shortest one, and the shortest that is clear.

A way is clear if no train on it comes the other way.
"""

from typing import Any

import numpy as np
from gymnasium import spaces

from tusp_rllib.batch import Array, Observation
from tusp_rllib.kernels.decorators import kernel
from tusp_rllib.kernels.parts import part
from tusp_rllib.rescheduling.graph import NEVER, NONE
from tusp_rllib.rescheduling.model import LEFT, RIGHT, STOP
from tusp_rllib.rescheduling.observations.base import HIGHEST, Moment, Observer, in_floats, named
from tusp_rllib.rescheduling.simulator.paths import (
    ahead,
    count_path,
    held_node,
    holder,
    on_shortest,
    oncoming,
    shorter_side,
)
from tusp_rllib.rescheduling.simulator.state import ACTIVE, RUNNING, WAITING, State, World, world_of

WAY = np.dtype(
    [
        # The trains on the way that come towards this one, and those that go ahead of it:
        ("oncoming", "f4"),
        ("oncoming_nearness", "f4"),
        ("ahead", "f4"),
        ("ahead_nearness", "f4"),
        ("oncoming_delay", "f4"),  # The longest that one keeps it waiting, if both drive on.
        ("ahead_delay", "f4"),
        # The shortest paths of trains on the map, against the way and along it:
        ("running_against", "f4"),
        ("running_against_near", "f4"),
        ("running_along", "f4"),
        ("running_along_near", "f4"),
        # Those of trains that wait to enter:
        ("waiting_against", "f4"),
        ("waiting_against_near", "f4"),
        ("waiting_along", "f4"),
        ("stalled", "f4"),  # Trains on the way that stand. Near ones count more.
    ]
)
CHOICE = np.dtype(
    [
        ("exists", "f4"),  # The target can be reached this way.
        ("is_stop", "f4"),
        ("is_right", "f4"),
        ("is_open", "f4"),
        ("detour", "f4"),  # Of this side's shortest way.
        ("clear_detour", "f4"),  # Of its shortest clear way.
        ("not_clear", "f4"),  # It has no clear way.
        ("shortest", WAY),
        ("clear", WAY),
    ]
)
CONTEXT = np.dtype(
    [
        ("time_left", "f4"),
        ("time_needed", "f4"),
        ("urgency", "f4"),  # The time needed, over the time left.
        ("period", "f4"),
        ("off_map", "f4"),
        # The other trains:
        ("running", "f4"),
        ("waiting", "f4"),
        ("waiting_quicker", "f4"),  # Their journeys take less time than the rest of this one's.
        ("broken", "f4"),
        ("stopped", "f4"),
        ("running_blocked", "f4"),  # By this train.
        ("waiting_blocked", "f4"),
        # This train again:
        ("stops", "f4"),
        ("map_size", "f4"),
        ("on_shared_cell", "f4"),
        ("followers", "f4"),  # The running trains whose shortest paths enter its node.
    ]
)
CELLS = 20
"""So many cells count as 1."""
TRAINS = 10
"""So many trains count as 1."""
_NEAR_CELLS = 12


class Routes(Observer):
    """`items` holds a CHOICE each for left, right and stop, and `context` a CONTEXT."""

    def boxes(self) -> dict[str, spaces.Box]:
        return {"items": in_floats(CHOICE, 3), "context": in_floats(CONTEXT)}

    def observe(self, moment: Moment, into: Observation) -> None:
        rows = moment.rows
        into["items"][rows] = 0
        into["context"][rows] = 0
        choices = named(into["items"], CHOICE)
        _observe(moment.state, moment.worlds, rows, choices, named(into["context"], CONTEXT))
        for key in ("items", "context"):
            into[key][rows] = np.minimum(into[key][rows], HIGHEST)


@kernel
def _observe(state: State, worlds: Array, rows: Array, choices: Array, contexts: Array) -> None:
    for index, row in enumerate(rows):
        world = world_of(state, worlds[index])
        handle = row - world.common.first_row
        here = world.trains[handle].node
        count_path(world, handle, -1)  # A train's own path is no traffic to it.
        best = ahead(world, handle, here, shorter_side(world, handle, here))
        least = world.to_go[handle, best]
        for side in (LEFT, RIGHT):
            node = ahead(world, handle, here, side)
            if node != NONE and world.to_go[handle, node] != NEVER:
                choice = choices[row, side]
                choice.exists = 1
                choice.is_right = side == RIGHT
                choice.is_open = world.mask[handle, side]
                _describe_side(world, handle, node, least, choice)
        choices[row, STOP].exists = 1
        choices[row, STOP].is_stop = 1
        _describe_train(world, handle, least, contexts[row])
        count_path(world, handle, 1)


@part
def _describe_side(world: World, handle: int, first: int, least: int, choice: Any) -> None:
    length = _find_shortest_way(world, handle, first)
    choice.detour = choice.clear_detour = (length - 1 - least) / CELLS
    _describe_way(world, handle, length, choice.shortest)
    if choice.shortest.oncoming:
        length = _find_clear_way(world, handle, first)
        choice.not_clear = length == 0
        choice.clear_detour = max(length - 1 - least, 0) / CELLS
    _describe_way(world, handle, length, choice.clear)


@part
def _find_shortest_way(world: World, handle: int, first: int) -> int:
    """Put the nodes in `world.way`, and give their number."""
    length = 0
    node = first
    while node != NONE:
        world.way[length] = node
        length += 1
        node = on_shortest(world, handle, node)
    return length


@part
def _find_clear_way(world: World, handle: int, first: int) -> int:
    """Breadth first. Put the nodes in `world.way` and give their number, or 0 if there is none."""
    before = world.marks
    before[: world.common.node_count] = NONE
    before[first] = first
    world.queue[0] = first
    visited = 0
    queued = 1
    while visited < queued:
        node = world.queue[visited]
        visited += 1
        other = holder(world, node)
        if other not in (NONE, handle) and oncoming(world, node, other):
            continue
        if world.to_go[handle, node] == 0:
            return _trace_back(before, first, node, world.way)
        for after in world.onward[node]:
            if after != NONE and before[after] == NONE and world.to_go[handle, after] != NEVER:
                before[after] = node
                world.queue[queued] = after
                queued += 1
    return 0


@part
def _trace_back(before: Array, first: int, last: int, way: Array) -> int:
    length = 1
    node = last
    while node != first:
        length += 1
        node = before[node]
    node = last
    for distance in range(length - 1, -1, -1):
        way[distance] = node
        node = before[node]
    return length


@part
def _describe_way(world: World, handle: int, length: int, seen: Any) -> None:
    for distance in range(length):
        node = world.way[distance]
        if holder(world, node) not in (NONE, handle):
            _add_train(world, handle, distance, length, seen)
        _add_paths(world, node, distance < _NEAR_CELLS, seen)


@part
def _add_train(world: World, handle: int, distance: int, length: int, seen: Any) -> None:
    node = world.way[distance]
    other = holder(world, node)
    met = world.trains[other]
    period = world.trains[handle].period
    nearness = 4 / (4 + distance)
    cells_in_way = min(world.to_go[other, held_node(met)], length - distance)
    steps_in_way = met.broken + met.period * cells_in_way
    if oncoming(world, node, other):
        seen.oncoming += 0.5
        seen.oncoming_nearness = max(seen.oncoming_nearness, nearness)
        seen.oncoming_delay = max(seen.oncoming_delay, (steps_in_way - period * distance) / 100)
    else:
        seen.ahead += 0.5
        seen.ahead_nearness = max(seen.ahead_nearness, nearness)
        seen.ahead_delay = max(seen.ahead_delay, (steps_in_way - period * length) / 100)
    if met.stops > 0 or met.broken > 0 or met.blocker != NONE:
        seen.stalled += 1 / (1 + distance / 8)


@part
def _add_paths(world: World, node: int, near: bool, seen: Any) -> None:
    """Square roots keep the sums of a crowded map within bounds."""
    against = world.nodes[node].against
    running_against = np.sqrt(world.planned[RUNNING, against] if against != NONE else 0)
    waiting_against = np.sqrt(world.planned[WAITING, against] if against != NONE else 0)
    running_along = np.sqrt(world.planned[RUNNING, node])
    seen.running_against += running_against / (2 * CELLS)
    seen.waiting_against += waiting_against / (2 * CELLS)
    seen.running_along += running_along / (2 * CELLS)
    seen.waiting_along += np.sqrt(world.planned[WAITING, node]) / (2 * CELLS)
    seen.running_against_near += near * running_against / _NEAR_CELLS
    seen.waiting_against_near += near * waiting_against / _NEAR_CELLS
    seen.running_along_near += near * running_along / _NEAR_CELLS


@part
def _describe_train(world: World, handle: int, cells_to_go: int, context: Any) -> None:
    train = world.trains[handle]
    horizon = world.common.horizon
    needed = min(cells_to_go, 400) * train.period
    left = horizon - world.common.now
    context.time_left = left / horizon
    context.time_needed = needed / horizon
    context.urgency = needed / (left + 20)
    context.period = train.period / 2
    context.off_map = train.node == NONE
    context.stops = np.sqrt(train.stops) / 3
    context.map_size = world.common.node_count / 1000
    if train.node != NONE:
        context.on_shared_cell = world.nodes[train.node].shared
        context.followers = np.sqrt(world.planned[RUNNING, train.node]) / 2
    _count_others(world, handle, needed, context)


@part
def _count_others(world: World, handle: int, needed: int, context: Any) -> None:
    for other in range(len(world.trains)):
        train = world.trains[other]
        if other == handle or train.status != ACTIVE:
            continue
        if held_node(train) == NONE:
            quicker = world.to_go[other, train.start] * train.period < needed
            context.waiting += 0.5 / TRAINS
            context.waiting_quicker += quicker / (2 * TRAINS)
            context.waiting_blocked += (train.blocker == handle) / 3
        else:
            context.running += 1 / TRAINS
            context.broken += (train.broken > 0) / 3
            context.stopped += (train.stops > 0) / 3
            context.running_blocked += (train.blocker == handle) / 3
