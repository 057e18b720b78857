"""One step of Flatland's trains, compiled. A test holds it against Flatland, step by step."""

import numpy as np

from tusp_rllib.kernel import inlined, subroutine
from tusp_rllib.rescheduling.graph import NONE
from tusp_rllib.rescheduling.model import BREAKDOWN_STEPS
from tusp_rllib.rescheduling.state import State

_SHORTEST, _LONGEST = BREAKDOWN_STEPS


@subroutine
def move(it: State) -> None:
    for number in range(len(it.trains)):
        train = it.trains[number]
        if it.world.risk and not train.broken:
            train.broken = _breakdown(it, number)
        works = not train.broken
        train.marked = works and train.claim != NONE
        train.progress += works and train.node != NONE and train.progress + 1 < train.period
        train.broken = max(train.broken - 1, 0)
    moved = True
    while moved:  # A train follows into a cell in the step in which another leaves it.
        moved = False
        for number in range(len(it.trains)):
            train = it.trains[number]
            if train.marked and it.cells[it.nodes[train.claim].cell].standing == NONE:
                _enter(it, number)
                train.marked, moved = False, True


@inlined
def _enter(it: State, number: int) -> None:
    train = it.trains[number]
    if train.node != NONE:
        it.cells[it.nodes[train.node].cell].standing = NONE
    train.node, train.progress = train.claim, 0
    if it.nodes[train.node].cell == train.target:
        train.node, train.finished = NONE, it.world.now + 1
    else:
        it.cells[it.nodes[train.node].cell].standing = number


@inlined
def _breakdown(it: State, number: int) -> int:
    """Its steps, or 0. The draw is a hash (SplitMix64), so it does not depend on the play."""
    mixed = (it.world.seed << np.uint64(32)) + np.uint64(it.world.now * len(it.trains) + number)
    mixed *= np.uint64(0x9E3779B97F4A7C15)
    mixed = (mixed ^ mixed >> np.uint64(30)) * np.uint64(0xBF58476D1CE4E5B9)
    mixed = (mixed ^ mixed >> np.uint64(27)) * np.uint64(0x94D049BB133111EB)
    luck = (mixed ^ mixed >> np.uint64(31)) / 2.0**64 / it.world.risk
    # Flatland adds one step to the duration that it draws.
    return _SHORTEST + 1 + int(luck * (_LONGEST - _SHORTEST + 1)) if luck < 1 else 0
