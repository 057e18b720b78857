"""Many worlds as arrays. A world is one map with its trains, and each train is a row.

As in Flatland, a train's *handle* is its index within its world.
"""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from tusp_rllib.batch import Array
from tusp_rllib.kernels.parts import view
from tusp_rllib.rescheduling.graph import NEVER, NODE, NONE, Rails
from tusp_rllib.rescheduling.model import Call, Episode

IDLE, ACTIVE, ARRIVED, DEADLOCKED, TIMED_OUT = range(5)
"""A train's status. An idle row belongs to no world."""
RUNNING, WAITING = range(2)
"""An active train is on the map, or waits to enter it."""

COMMON = np.dtype(
    [
        ("seed", "u8"),
        ("risk", "f8"),  # The chance that a train breaks down in a step.
        ("shortest_repair", "i4"),
        ("longest_repair", "i4"),
        ("first_row", "i4"),
        ("train_count", "i4"),
        ("node_count", "i4"),
        ("radius", "i4"),  # The map's width plus its height.
        ("now", "i4"),  # The steps played.
        ("horizon", "i4"),
        ("turn", "i4"),  # The train that must choose, or NONE.
        ("timetabled", "?"),
        ("over", "?"),
        ("stirring", "?"),  # Some train is under way.
    ],
    align=True,
)
"""What the trains of a world have in common."""

TRAIN = np.dtype(
    [
        ("waits_for", "i8"),  # In the banker's test, a bit for each train in its way.
        ("cell_length", "i8"),  # In units of which it drives a whole number in a step.
        ("speed", "i8"),  # That number.
        ("progress", "i8"),  # How far it has come within its cell.
        ("period", "f8"),  # Steps per cell, on average.
        ("reward", "f4"),  # Since the last call of `Simulator.step`.
        ("penalty", "f4"),  # In steps: what it would pay in all, if it ran freely from now on.
        ("status", "i4"),
        ("node", "i4"),  # NONE off the map.
        ("claim", "i4"),  # The next node, which it keeps until it is there; or NONE.
        ("start", "i4"),
        ("broken", "i4"),  # The steps until it is repaired.
        ("rest", "i4"),  # The steps until it is asked again after a stop.
        ("stops", "i4"),  # In a row.
        ("blocker", "i4"),  # The train that leaves it no way, or NONE.
        ("culprit", "i4"),  # The train that is blamed while this one stands, or NONE.
        ("action", "i4"),  # What Flatland is told.
        ("arrival", "i4"),  # The step in which it arrived, or 0.
        ("departure", "i4"),  # The earliest.
        ("due", "i4"),  # The latest arrival. Without a timetable it is 0, so every step counts.
        ("call_count", "i4"),
        ("next_call", "i4"),
        ("held_until", "i4"),  # The earliest departure from the call that it has served here.
        ("last_node", "i4"),  # Where it was when time was last kept.
        ("entered", "i4"),  # The step in which it came there.
        ("halted", "?"),  # It stood still in the last step, and was not broken.
        ("has_halted", "?"),  # It has done so on `last_node`.
        ("settled", "?"),  # It has nothing more to choose in this step.
        ("ended", "?"),  # Since the last call of `Simulator.step`.
        ("advancing", "?"),  # In `motion.move`, it enters its claim in this step.
        ("obstacle", "?"),  # In the searches of `deadlocks`, it counts as standing for good.
        ("untried", "?"),  # In the banker's test, its way must be searched again.
    ],
    align=True,
)

CALL = np.dtype(
    [
        ("latest_arrival", "i4"),
        ("earliest_departure", "i4"),
        ("penalty", "f4"),  # For coming late or leaving early, once it is served.
        ("served", "?"),
        ("reachable", "?"),  # Some way leads from the start by this call and the later ones.
    ],
    align=True,
)
CALL_WORTH = 100
"""A train gives a call up if serving it would add more steps than this to its lateness."""

CELL = np.dtype(
    [
        ("holder", "i4"),  # A train holds the cell that it claims, or else the one it stands in.
        ("occupant", "i4"),  # The train that stands in it.
    ],
    align=True,
)


class World(NamedTuple):
    """One world's part of the `State`, indexed by handle."""

    common: Any
    trains: Array
    to_go: Array
    calls: Array
    platforms: Array
    via: Array
    signposts: Array
    mask: Array
    onward: Array
    nodes: Array
    cells: Array
    planned: Array
    marks: Array
    queue: Array
    way: Array


class State(NamedTuple):
    """All worlds of a batch."""

    worlds: Array
    """Per world, a COMMON record."""
    trains: Array
    """Per row, a TRAIN record."""
    to_go: Array
    """Per row and node, the cells to the train's target."""
    calls: Array
    """Per row and call, a CALL record."""
    platforms: Array
    """Per row, call and node: whether a halt there serves the call."""
    via: Array
    """Per row, call and node: as `to_go`, by way of the reachable calls from this one on."""
    signposts: Array
    """Per row and node, the side that the train means to take; NONE for the shorter one."""
    mask: Array
    """Per row, the choices that are open."""
    onward: Array
    """Per world, `Rails.onward`."""
    nodes: Array
    """Per world, `Rails.nodes`."""
    cells: Array
    """Per world and cell, a CELL record."""
    planned: Array
    """Per world, RUNNING or WAITING, and node: the trains whose shortest path enters it."""
    marks: Array
    """Scratch space of searches: what is known of each node."""
    queue: Array
    """Scratch space of searches: the nodes to visit."""
    way: Array
    """Scratch space of observations: what lies along a train's way."""

    def load(self, index: int, episode: Episode) -> None:
        """Start an episode in one world."""
        rails = episode.rails
        node_count = len(rails.nodes)
        common = self.worlds[index]
        common["seed"] = episode.seed
        common["risk"] = -np.expm1(-episode.breakdowns.rate)
        common["shortest_repair"] = episode.breakdowns.shortest
        common["longest_repair"] = episode.breakdowns.longest
        common["timetabled"] = episode.timetable is not None
        common["node_count"] = node_count
        common["radius"] = sum(rails.grid.shape)
        common["now"] = 0
        common["horizon"] = episode.horizon
        common["turn"] = NONE
        common["over"] = common["stirring"] = False

        self.onward[index, :node_count] = rails.onward
        self.nodes[index, :node_count] = rails.nodes
        self.cells[index].view(np.int32)[:] = NONE
        self.planned[index] = 0

        rows = self.rows(index)
        self.to_go[rows, :node_count] = list(
            map(rails.distances_to, episode.goals)
        ) or rails.distances(episode.targets)
        self.signposts[rows] = NONE
        trains = self.trains[rows]
        trains.view(np.uint8)[:] = 0
        trains["status"] = ACTIVE
        trains["node"] = trains["last_node"] = trains["claim"] = NONE
        trains["blocker"] = trains["culprit"] = NONE
        trains["start"] = episode.starts
        trains["cell_length"] = episode.periods
        trains["speed"] = episode.strides
        trains["period"] = episode.periods / episode.strides
        if episode.timetable:
            trains["departure"] = episode.timetable.earliest_departures
            trains["due"] = episode.timetable.latest_arrivals
            for row, calls in enumerate(episode.timetable.calls, rows.start):
                self._load_calls(row, calls, rails)

    def _load_calls(self, row: int, calls: Sequence[Call], rails: Rails) -> None:
        train = self.trains[row]
        train["call_count"] = len(calls)
        beyond = self.to_go[row, : len(rails.nodes)]
        on_the_way = beyond != 0
        for index, call in reversed(list(enumerate(calls))):
            record = self.calls[row, index]
            record["latest_arrival"] = call.latest_arrival
            record["earliest_departure"] = call.earliest_departure
            record["served"] = False
            self.platforms[row, index] = False
            self.platforms[row, index, call.nodes] = True
            serving = rails.distances_via(call.nodes, beyond, on_the_way)
            record["reachable"] = serving[train["start"]] < NEVER
            if record["reachable"]:
                beyond = serving
            self.via[row, index, : len(beyond)] = beyond

    def rows(self, index: int) -> slice:
        """The rows of one world's trains."""
        common = self.worlds[index]
        return slice(common["first_row"], common["first_row"] + common["train_count"])


class Room(NamedTuple):
    """The most that a world must hold."""

    nodes: int
    calls: int
    """Per train."""

    @classmethod
    def for_episodes(cls, episodes: Sequence[Episode]) -> "Room":
        """Enough for each of these."""
        return cls(
            nodes=max(len(episode.rails.nodes) for episode in episodes),
            calls=max(episode.most_calls for episode in episodes),
        )


def new_state(first_rows: Array, train_counts: Array, mask: Array, room: Room) -> State:
    """Empty worlds, which write their open choices into `mask`."""
    world_count = len(train_counts)
    most_nodes = room.nodes
    worlds = np.zeros(world_count, COMMON)
    worlds["first_row"] = first_rows
    worlds["train_count"] = train_counts
    return State(
        worlds=worlds,
        trains=np.zeros(len(mask), TRAIN),
        to_go=np.full((len(mask), most_nodes), NEVER, np.int16),
        calls=np.zeros((len(mask), room.calls), CALL),
        platforms=np.zeros((len(mask), room.calls, most_nodes), bool),
        via=np.zeros((len(mask), room.calls, most_nodes), np.int16),
        signposts=np.zeros((len(mask), most_nodes), np.int8),
        mask=mask,
        onward=np.zeros((world_count, most_nodes, 2), np.int16),
        nodes=np.zeros((world_count, most_nodes), NODE),
        cells=np.zeros((world_count, most_nodes), CELL),
        planned=np.zeros((world_count, 2, most_nodes), np.int16),
        marks=np.zeros(most_nodes, np.int32),
        queue=np.zeros(most_nodes, np.int32),
        way=np.zeros(most_nodes, np.int32),
    )


def lone_state(episode: Episode, mask: Array) -> State:
    """One world, with an episode at its start."""
    state = new_state(np.array([0]), np.array([len(mask)]), mask, Room.for_episodes([episode]))
    state.load(0, episode)
    return state


@view
def world_of(state: State, index: int) -> World:
    """Views, so a kernel changes the state through them."""
    common = state.worlds[index]
    first = common.first_row
    end = first + common.train_count
    return World(
        common=common,
        trains=state.trains[first:end],
        to_go=state.to_go[first:end],
        calls=state.calls[first:end],
        platforms=state.platforms[first:end],
        via=state.via[first:end],
        signposts=state.signposts[first:end],
        mask=state.mask[first:end],
        onward=state.onward[index],
        nodes=state.nodes[index],
        cells=state.cells[index],
        planned=state.planned[index],
        marks=state.marks,
        queue=state.queue,
        way=state.way,
    )
