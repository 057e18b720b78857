"""When the other trains will pass each node, and one train's best route through that traffic.

The forecast is naive: each train runs along the route that it last saw, and never waits.
"""

from typing import NamedTuple

import numpy as np

from tusp_rllib.batch import Array
from tusp_rllib.kernels.parts import part
from tusp_rllib.rescheduling.graph import NEVER, NONE
from tusp_rllib.rescheduling.simulator.heap import ENTRY, pop, push
from tusp_rllib.rescheduling.simulator.paths import held_node
from tusp_rllib.rescheduling.simulator.state import ACTIVE, State, World
from tusp_rllib.rescheduling.simulator.timekeeping import (
    cancellation,
    cells_via,
    ends_leg,
    next_move,
    on_route,
    soonest_arrival,
)

PASSAGE = np.dtype(
    [
        ("train", "i4"),
        ("time", "i4"),  # When it enters the node, in steps from now.
        ("next", "i4"),  # Another passage of the same node, or NONE.
        ("period", "f4"),
        ("is_first", "?"),  # The train is already next to this node.
        ("is_waiting", "?"),  # It has yet to enter the map.
    ],
    align=True,
)
REACHED = np.dtype([("cost", "f4"), ("cells", "i4"), ("before", "i4"), ("closed", "?")], align=True)
_CELLS_AHEAD = 150
_DEPARTURES_AHEAD = 30
"""A train counts from so many steps before its earliest departure."""
_ONCOMING_WINDOW = 60
"""Oncoming trains weigh more if they pass a cell within so many steps of this one."""
_ONCOMING_ANY_TIME = 0.4
"""What they weigh outside it, which sorts the two directions onto parallel tracks."""
_ALONGSIDE_WINDOW = 20
_ALONGSIDE_WEIGHT = 0.3
_WAITING_WEIGHT = 0.3


class Traffic(NamedTuple):
    """Scratch space, since kernels cannot allocate."""

    first_passage: Array
    """Per node, or NONE."""
    passages: Array
    reached: Array
    """Per node, what the search for a route knows."""
    heap: Array


def new_traffic(state: State) -> Traffic:
    """Enough for any of these worlds."""
    nodes = len(state.marks)
    return Traffic(
        first_passage=np.empty(nodes, np.int32),
        passages=np.empty(state.worlds["train_count"].max() * _CELLS_AHEAD, PASSAGE),
        reached=np.empty(nodes, REACHED),
        heap=np.empty(2 * nodes + 1, ENTRY),
    )


@part
def is_expected(world: World, handle: int) -> bool:
    """Whether a train is on the map, or is soon due to depart and can still gain by that."""
    train = world.trains[handle]
    if train.status != ACTIVE:
        return False
    if held_node(train) != NONE:
        return True
    is_due = train.departure <= world.common.now + _DEPARTURES_AHEAD
    return bool(is_due and soonest_arrival(world, handle) - train.due < cancellation(world, handle))


@part
def forecast_others(world: World, handle: int, traffic: Traffic) -> None:
    """List the passages of all trains but this one."""
    traffic.first_passage[: world.common.node_count] = NONE
    count = 0
    for other in range(len(world.trains)):
        if other == handle or not is_expected(world, other):
            continue
        train = world.trains[other]
        is_waiting = held_node(train) == NONE
        time = max(next_move(world, train), train.held_until) - world.common.now
        node = train.claim if train.claim != NONE else on_route(world, other, train.node)
        for cells in range(_CELLS_AHEAD):
            if node == NONE:
                break
            passage = traffic.passages[count]
            passage.train = other
            passage.time = time + cells * train.period
            passage.period = train.period
            passage.is_first = cells == 0
            passage.is_waiting = is_waiting
            passage.next = traffic.first_passage[node]
            traffic.first_passage[node] = count
            count += 1
            node = on_route(world, other, node)


@part
def find_route(world: World, handle: int, first: int, traffic: Traffic) -> int:
    """A* from a node to the end of a train's leg. Gives that end; `reached` holds the way back.

    A cell costs the steps to cross it, and more for the trains that pass it at about that time.
    """
    train = world.trains[handle]
    reached = traffic.reached
    for node in range(world.common.node_count):
        reached[node].cost = np.inf
        reached[node].closed = False
    reached[first].cost = 0
    reached[first].cells = 0
    reached[first].before = NONE
    push(traffic.heap, 0, 0.0, first)
    size = 1
    while size:
        node = pop(traffic.heap, size)
        size -= 1
        if ends_leg(world, handle, node):
            return node
        here = reached[node]
        if here.closed:
            continue
        here.closed = True
        time = 1 + (here.cells + 1) * train.period
        for after in world.onward[node]:
            if after == NONE or reached[after].closed or world.to_go[handle, after] == NEVER:
                continue
            cost = here.cost + train.period + _friction(world, traffic, after, time, train.period)
            if cost < reached[after].cost:
                reached[after].cost = cost
                reached[after].cells = here.cells + 1
                reached[after].before = node
                ahead = train.period * cells_via(world, handle, train.next_call, after)
                push(traffic.heap, size, cost + ahead, after)
                size += 1
    return first


@part
def _friction(world: World, traffic: Traffic, node: int, time: float, period: float) -> float:
    """The steps that this train and others may lose to each other, for one cell."""
    lost = 0.0
    against = world.nodes[node].against
    index = traffic.first_passage[against] if against != NONE else NONE
    while index != NONE:
        passage = traffic.passages[index]
        closeness = max(1 - abs(passage.time - time) / _ONCOMING_WINDOW, 0.0)
        weight = _WAITING_WEIGHT if passage.is_waiting else 1.0
        lost += weight * (closeness + _ONCOMING_ANY_TIME) * (period + passage.period) / 2
        index = passage.next
    index = traffic.first_passage[node]
    while index != NONE:
        passage = traffic.passages[index]
        closeness = max(1 - abs(passage.time - time) / _ALONGSIDE_WINDOW, 0.0)
        weight = _WAITING_WEIGHT if passage.is_waiting else 1.0
        lost += weight * _ALONGSIDE_WEIGHT * closeness * abs(period - passage.period)
        index = passage.next
    return lost
