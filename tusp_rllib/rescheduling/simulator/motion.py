"""One step of Flatland's trains, compiled. A test holds it against Flatland, step by step."""

from typing import Any

import numpy as np

from tusp_rllib.kernels.parts import part
from tusp_rllib.rescheduling.graph import DO_NOTHING, NONE, STOP_MOVING
from tusp_rllib.rescheduling.model import RIGHT
from tusp_rllib.rescheduling.simulator.paths import cell_of
from tusp_rllib.rescheduling.simulator.state import World


@part
def is_crossing(train: Any) -> bool:
    """Whether a train is too far from the end of its cell to leave it in the next step."""
    return bool(train.node != NONE and train.progress + train.speed < train.cell_length)


@part
def steps_for(train: Any, cells: int, progress: int) -> int:
    """From so far within a cell, until a train enters the one that is so many further on."""
    return int(-((progress - cells * train.cell_length) // train.speed))


@part
def carried_over(train: Any, progress: int) -> int:
    """From so far within a cell, how far its step out of it takes a train into the next."""
    return int((progress - train.cell_length) % train.speed)


@part
def flatland_action(world: World, train: Any) -> int:
    """What makes Flatland take a train to its claim, or else to the end of its cell."""
    if train.node == NONE:
        # After a breakdown off the map, Flatland would take a stop as a wish to enter.
        return DO_NOTHING if train.claim == NONE else int(world.nodes[train.start].left_action)
    if train.claim == NONE and not is_crossing(train):
        return STOP_MOVING
    if train.claim != NONE and train.claim == world.onward[train.node, RIGHT]:
        return int(world.nodes[train.node].right_action)
    return int(world.nodes[train.node].left_action)


@part
def move(world: World) -> None:
    """Let trains break down, drive within their cells, and enter the cells that they claim."""
    for handle in range(len(world.trains)):
        train = world.trains[handle]
        if world.common.risk and not train.broken:
            train.broken = _breakdown(world, handle)
        train.halted = not train.broken and train.node != NONE and not is_crossing(train)
        train.advancing = not train.broken and train.claim != NONE
        if train.broken:
            train.broken -= 1
        elif is_crossing(train):
            train.progress += train.speed
    _hold_back_blocked(world)
    for train in world.trains:
        if train.advancing and train.node != NONE:
            cell_of(world, train.node).occupant = NONE
    for handle in range(len(world.trains)):
        if world.trains[handle].advancing:
            _enter(world, handle)


@part
def _hold_back_blocked(world: World) -> None:
    """A train may follow into a cell in the step in which another leaves it, and only then."""
    held_back = True
    while held_back:
        held_back = False
        for train in world.trains:
            if not train.advancing:
                continue
            occupant = cell_of(world, train.claim).occupant
            if occupant != NONE and not world.trains[occupant].advancing:
                train.advancing = False
                held_back = True


@part
def _enter(world: World, handle: int) -> None:
    train = world.trains[handle]
    train.halted = False
    train.progress = 0 if train.node == NONE else carried_over(train, train.progress)
    if world.to_go[handle, train.claim] == 0:
        train.node = NONE
        train.arrival = world.common.now + 1
    else:
        train.node = train.claim
        cell_of(world, train.node).occupant = handle


@part
def _breakdown(world: World, handle: int) -> int:
    """Its steps, or 0. The draw is a hash (SplitMix64), so it does not depend on the play."""
    draw = world.common.now * len(world.trains) + handle
    mixed = (world.common.seed << np.uint64(32)) + np.uint64(draw)
    mixed *= np.uint64(0x9E3779B97F4A7C15)
    mixed = (mixed ^ mixed >> np.uint64(30)) * np.uint64(0xBF58476D1CE4E5B9)
    mixed = (mixed ^ mixed >> np.uint64(27)) * np.uint64(0x94D049BB133111EB)
    luck = (mixed ^ mixed >> np.uint64(31)) / 2.0**64 / world.common.risk
    if luck >= 1:
        return 0
    # Flatland adds one step to the duration that it draws.
    shortest = world.common.shortest_repair
    return int(shortest + 1 + int(luck * (world.common.longest_repair - shortest + 1)))
