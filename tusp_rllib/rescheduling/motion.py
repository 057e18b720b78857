"""One step of Flatland's trains, compiled. A test holds it against Flatland, step by step."""

from typing import Any

import numpy as np

from tusp_rllib.kernel import inlined, subroutine
from tusp_rllib.rescheduling.graph import NONE
from tusp_rllib.rescheduling.model import LONGEST_REPAIR, SHORTEST_REPAIR
from tusp_rllib.rescheduling.paths import cell_of
from tusp_rllib.rescheduling.state import World


@inlined
def is_crossing(train: Any) -> bool:
    """Whether a train is too far from the end of its cell to leave it in the next step."""
    return bool(train.node != NONE and train.progress + 1 < train.period)


@subroutine
def move(world: World) -> None:
    """Let trains break down, drive within their cells, and enter the cells that they claim."""
    for handle in range(len(world.trains)):
        train = world.trains[handle]
        if world.common.risk and not train.broken:
            train.broken = _breakdown(world, handle)
        train.advancing = not train.broken and train.claim != NONE
        if train.broken:
            train.broken -= 1
        elif is_crossing(train):
            train.progress += 1
    moved = True
    while moved:  # A train follows into a cell in the step in which another leaves it.
        moved = False
        for handle in range(len(world.trains)):
            train = world.trains[handle]
            if train.advancing and cell_of(world, train.claim).occupant == NONE:
                _enter(world, handle)
                moved = True


@inlined
def _enter(world: World, handle: int) -> None:
    train = world.trains[handle]
    if train.node != NONE:
        cell_of(world, train.node).occupant = NONE
    train.advancing = False
    train.progress = 0
    if world.nodes[train.claim].cell == train.target:
        train.node = NONE
        train.arrival = world.common.now + 1
    else:
        train.node = train.claim
        cell_of(world, train.node).occupant = handle


@inlined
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
    return SHORTEST_REPAIR + 1 + int(luck * (LONGEST_REPAIR - SHORTEST_REPAIR + 1))
