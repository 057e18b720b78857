"""Many worlds as arrays. A world is one map with its trains, and each train is a row."""

from typing import Any, NamedTuple

import numpy as np

from tusp_rllib.batch import Array
from tusp_rllib.kernel import inlined, pasted
from tusp_rllib.rescheduling.graph import NEVER, NODE, NONE
from tusp_rllib.rescheduling.model import Ending, Episode

IDLE, ACTIVE, ARRIVED, DEADLOCKED, LATE = range(5)
RUNNING, WAITING = range(2)


def _record(whole: str, flags: str, *others: tuple[str, str]) -> np.dtype[np.void]:
    fields = [*others, *((name, "i4") for name in whole.split())]
    return np.dtype(fields + [(name, "?") for name in flags.split()], align=True)


WORLD = _record(
    "first count size radius now horizon turn", "over stirring", ("seed", "u8"), ("risk", "f8")
)
"""`turn` is the train that must choose. `stirring` says that some train is under way."""
TRAIN = _record(
    "status node claim start target period progress broken rest stops blocker order finished",
    "settled ended marked untried",
    ("waits_for", "i8"),
    ("reward", "f4"),
)
"""`node` is NONE off the map. A train keeps its `claim` to a next node until it is there."""
CELL = _record("holder standing", "")
"""A train holds the cell that it claims, or else the one that it stands in."""


class State(NamedTuple):
    world: Any
    trains: Array
    to_go: Array
    """Per train and node, the cells to its target."""
    mask: Array
    onward: Array
    nodes: Array
    cells: Array
    planned: Array
    """Per node, the trains whose shortest path enters it: those RUNNING, and those WAITING."""
    work: Array
    """Rows of scratch space, a number per node."""

    def load(self, number: int, episode: Episode) -> None:
        world, rails, size = self.world[number], episode.rails, len(episode.rails.nodes)
        world["size"], world["radius"] = size, sum(rails.grid.shape)
        world["now"], world["horizon"], world["turn"] = 0, episode.horizon, NONE
        world["over"] = world["stirring"] = False
        world["seed"], world["risk"] = episode.seed, -np.expm1(-episode.breakdown_rate)
        self.onward[number, :size], self.nodes[number, :size] = rails.onward, rails.nodes
        self.cells[number].view(np.int32)[:] = NONE
        self.planned[number] = 0
        self.to_go[self.rows(number), :size] = rails.distances(episode.targets)
        trains = self.trains[self.rows(number)]
        trains.view(np.uint8)[:] = 0
        trains["node"] = trains["claim"] = trains["blocker"] = NONE
        trains["start"], trains["target"] = episode.starts, episode.targets
        trains["period"], trains["status"] = episode.periods, ACTIVE

    def rows(self, number: int) -> slice:
        first, count = self.world[number]["first"], self.world[number]["count"]
        return slice(first, first + count)

    def ending(self, number: int) -> Ending:
        trains = self.trains[self.rows(number)]
        arrived = trains["status"] == ARRIVED
        steps = np.where(arrived, trains["finished"], self.world[number]["horizon"])
        return Ending(arrived, trains["status"] == DEADLOCKED, steps)


def new_state(firsts: Array, counts: Array, mask: Array, nodes: int) -> State:
    world = np.zeros(len(counts), WORLD)
    world["first"], world["count"] = firsts, counts
    per_node = len(counts), nodes
    return State(
        world,
        np.zeros(len(mask), TRAIN),
        np.full((len(mask), nodes), NEVER, np.int16),
        mask,
        np.zeros((*per_node, 2), np.int16),
        np.zeros(per_node, NODE),
        np.zeros(per_node, CELL),
        np.zeros((len(counts), 2, nodes), np.int16),
        np.zeros((3, nodes), np.int32),
    )


@pasted
def world_of(state: State, number: int) -> State:
    """One world's part of the arrays, in which trains count from 0."""
    world = state.world[number]
    first, last = world.first, world.first + world.count
    return State(
        world,
        state.trains[first:last],
        state.to_go[first:last],
        state.mask[first:last],
        state.onward[number],
        state.nodes[number],
        state.cells[number],
        state.planned[number],
        state.work,
    )


@inlined
def place(train: Any) -> int:
    """The node that it holds, or NONE."""
    return int(train.node if train.claim == NONE else train.claim)


@inlined
def holder(it: State, node: int) -> int:
    return int(it.cells[it.nodes[node].cell].holder)


@inlined
def ahead(it: State, number: int, node: int, side: int) -> int:
    """The next node on one side. Off the map, the only way leads to the train's start."""
    if node == NONE:
        return NONE if side else int(it.trains[number].start)
    return int(it.onward[node, side])


@inlined
def shorter_side(it: State, number: int, node: int) -> int:
    if node == NONE or it.onward[node, 1] == NONE:
        return 0
    return int(it.to_go[number, it.onward[node, 1]] < it.to_go[number, it.onward[node, 0]])


@inlined
def on_shortest(it: State, number: int, node: int) -> int:
    """The next node of a train's shortest path; NONE at its target, or if it cannot get there."""
    if node != NONE and not 0 < it.to_go[number, node] < NEVER:
        return NONE
    return ahead(it, number, node, shorter_side(it, number, node))


@inlined
def count_path(it: State, number: int, change: int) -> None:
    """Add a train's shortest path to `planned`, or take it out."""
    node = place(it.trains[number])
    counts, node = it.planned[WAITING if node == NONE else RUNNING], on_shortest(it, number, node)
    while node != NONE:
        counts[node] += change
        node = on_shortest(it, number, node)


@inlined
def oncoming(it: State, node: int, other: int) -> bool:
    """Whether the train that holds this node's cell faces a train that enters the node."""
    against, there = it.nodes[node].against, place(it.trains[other])
    return bool(against != NONE and against in (it.onward[there, 0], it.onward[there, 1]))
