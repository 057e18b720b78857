"""A plan: when each train enters each cell of its route, and the same sorted by cell.

A train has a cell from the step in which it enters to the step in which it enters the next. Another
may follow in that very step, but the two may not swap cells.
"""

from typing import NamedTuple

import numpy as np

from tusp_rllib.batch import Array
from tusp_rllib.kernels.parts import part
from tusp_rllib.rescheduling.graph import NEVER, NONE
from tusp_rllib.rescheduling.simulator.state import State, World

FOREVER = 2**30
"""A step after all others. NEVER is a distance, and must fit 16 bits."""

VISIT = np.dtype(
    [
        ("node", "i4"),
        ("enter", "i4"),
        ("stay", "i4"),  # The least steps until it can enter the next cell.
        ("call", "i4"),  # The call that it serves here, or NONE.
        ("reserved", "i4"),  # What its reservation says that `enter` is.
    ]
)
ROUTE = np.dtype(
    [
        ("cost", "f8"),
        ("floor", "f8"),  # No route for this train can cost less.
        ("first", "i4"),  # The visit that it is on. Off the map, the one that it begins with.
        ("end", "i4"),  # Behind its last visit. A cancelled train has none.
        ("delayed", "i4"),  # The first visit whose delay is yet to be passed on, or FOREVER.
    ],
    align=True,
)
RESERVATION = np.dtype([("enter", "i4"), ("leave", "i4"), ("train", "i4"), ("visit", "i4")])


class Plan(NamedTuple):
    """No two reservations of a cell overlap. The time before each is a *gap*, as is the rest."""

    routes: Array
    """Per train."""
    visits: Array
    """Per train, in order. A route that ends before the target leaves the train there for good."""
    reservations: Array
    """Per cell, in order of time."""
    counts: Array
    """Per cell, its reservations."""


def new_plan(state: State) -> Plan:
    """An empty plan for a state of one world."""
    trains = len(state.trains)
    cells = state.nodes["cell"].max() + 1
    distances = np.concatenate([state.to_go.ravel(), state.via.ravel()])
    longest = int(distances.max(initial=0, where=distances < NEVER))
    return Plan(
        routes=np.zeros(trains, ROUTE),
        visits=np.zeros((trains, 2 * longest + 50), VISIT),
        # A train can pass a cell more than once. `routing` keeps out of a cell that is full.
        reservations=np.zeros((cells, 2 * trains + 4 * (state.calls.shape[1] + 1)), RESERVATION),
        counts=np.zeros(cells, np.int32),
    )


@part
def leave_time(world: World, plan: Plan, handle: int, index: int) -> int:
    """When a visit frees its cell."""
    if index + 1 < plan.routes[handle].end:
        return int(plan.visits[handle, index + 1].enter)
    visit = plan.visits[handle, index]
    return int(visit.enter + 1) if world.to_go[handle, visit.node] == 0 else FOREVER


@part
def gap_start(plan: Plan, cell: int, gap: int) -> int:
    """The first step in which a train can enter the cell in this gap."""
    return int(plan.reservations[cell, gap - 1].leave) if gap > 0 else 0


@part
def gap_end(plan: Plan, cell: int, gap: int) -> int:
    """The last step in which it can leave."""
    return int(plan.reservations[cell, gap].enter) if gap < plan.counts[cell] else FOREVER


@part
def gap_after(plan: Plan, cell: int, time: int) -> int:
    """The first gap that ends after this time."""
    low = 0
    high = int(plan.counts[cell])
    while low < high:
        middle = (low + high) // 2
        if plan.reservations[cell, middle].enter > time:
            high = middle
        else:
            low = middle + 1
    return low


@part
def find(plan: Plan, cell: int, handle: int, index: int) -> int:
    """Where a visit stands among its cell's reservations. Every visit of a route has one."""
    for slot in range(plan.counts[cell]):
        reservation = plan.reservations[cell, slot]
        if reservation.train == handle and reservation.visit == index:
            return slot
    raise AssertionError("a visit has no reservation")


@part
def reserve_visit(world: World, plan: Plan, handle: int, index: int, leave: int) -> None:
    """Enter a visit in its cell, which must be free until `leave`."""
    visit = plan.visits[handle, index]
    visit.reserved = visit.enter
    cell = world.nodes[visit.node].cell
    slot = plan.counts[cell]
    while slot > 0 and plan.reservations[cell, slot - 1].enter > visit.enter:
        plan.reservations[cell, slot] = plan.reservations[cell, slot - 1]
        slot -= 1
    reservation = plan.reservations[cell, slot]
    reservation.enter = visit.enter
    reservation.leave = leave
    reservation.train = handle
    reservation.visit = index
    plan.counts[cell] += 1


@part
def release_visit(world: World, plan: Plan, handle: int, index: int) -> None:
    """Take a visit out of its cell."""
    cell = world.nodes[plan.visits[handle, index].node].cell
    for slot in range(find(plan, cell, handle, index), plan.counts[cell] - 1):
        plan.reservations[cell, slot] = plan.reservations[cell, slot + 1]
    plan.counts[cell] -= 1


@part
def reserve(world: World, plan: Plan, handle: int) -> None:
    """Enter a train's whole route in the cells."""
    for index in range(plan.routes[handle].first, plan.routes[handle].end):
        reserve_visit(world, plan, handle, index, leave_time(world, plan, handle, index))


@part
def release(world: World, plan: Plan, handle: int) -> None:
    """Take a train's route out of the cells, and leave it with none."""
    route = plan.routes[handle]
    for index in range(route.first, route.end):
        release_visit(world, plan, handle, index)
    route.first = route.end = 0


@part
def park(world: World, plan: Plan, handle: int, until: int) -> None:
    """Give a train that is on the map, and has no route, the cell that it stands in."""
    visit = plan.visits[handle, 0]
    visit.node = world.trains[handle].node
    visit.enter = world.common.now
    visit.call = NONE
    plan.routes[handle].end = 1
    reserve_visit(world, plan, handle, 0, until)
