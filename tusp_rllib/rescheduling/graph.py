"""A grid of rails as the report's two graphs.

In the cell orientation graph, a node is a cell with the heading by which a train enters it. The
junction graph keeps the forks and the stations, and its edges count the cells between them.
"""

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from tusp_rllib.batch import Array
from tusp_rllib.errors import InputError

Position = tuple[int, int]
"""Row and column."""
NONE = -1
"""No node, or no train."""
NEVER = 30_000
"""The distance to what cannot be reached."""
DO_NOTHING, TURN_LEFT, FORWARD, TURN_RIGHT, STOP_MOVING = range(5)
"""Flatland's actions."""
_NORTH_EAST_SOUTH_WEST = np.array([(-1, 0), (0, 1), (1, 0), (0, -1)])
_TURNS = np.array([3, 0, 1, 2])
"""Left, forward, right and back, as quarter turns clockwise."""

NODE = np.dtype(
    [
        ("cell", "i2"),  # Only cells with rails count, and a level-free crossing counts twice.
        ("against", "i2"),  # The node of a train that crosses the same border the other way.
        ("junction", "i2"),  # The first node of the junction graph, at or after this one.
        ("to_junction", "i2"),
        ("left_action", "i1"),  # Flatland's action for each side.
        ("right_action", "i1"),
        ("shared", "?"),  # A switch, a crossing or a station: to enter it can shut others out.
        ("decision", "?"),  # At a fork, or before a cell where paths meet.
    ],
    align=True,
)


@dataclass(frozen=True, eq=False)
class Rails:
    """A map's rails."""

    grid: Array
    """Flatland's: per cell, four bits of exits for each heading."""
    poses: Array
    """Per node: row, column and heading."""
    onward: Array
    """Per node, the next one to the left and to the right, or NONE."""
    nodes: Array
    """NODE records."""
    stations: Array
    """Their cells, sorted."""

    @cached_property
    def node_of(self) -> dict[tuple[Position, int], int]:
        """The node for each of Flatland's configurations: a position and a heading."""
        poses = enumerate(self.poses.tolist())
        return {((row, column), heading): node for node, (row, column, heading) in poses}

    def node_at(self, position: Position, heading: int) -> int:
        """NONE if no train can be there."""
        return self.node_of.get((position, heading), NONE)

    def nodes_in(self, cell: int) -> Array:
        """A cell has a node for each heading by which it can be entered."""
        return np.flatnonzero(self.nodes["cell"] == cell)

    @cached_property
    def junction_graph(self) -> csr_array:
        """Edge weights between nodes. Nodes that are no junction have no edge."""
        lengths: dict[tuple[int, int], int] = {}
        for node in np.flatnonzero(self.nodes["to_junction"] == 0):
            onward = self.onward[node]
            for after in self.nodes[onward[onward != NONE]]:
                if after["junction"] != NONE:
                    edge = (node, after["junction"])
                    lengths[edge] = min(lengths.get(edge, NEVER), 1 + int(after["to_junction"]))
        ends = tuple(np.array(list(lengths), np.int32).reshape(-1, 2).T)
        return csr_array((list(lengths.values()), ends), shape=(len(self.nodes),) * 2)

    @cached_property
    def _distances_by_goals(self) -> dict[tuple[int, ...], Array]:
        return {}

    def distances_to(self, goals: tuple[int, ...]) -> Array:
        """Per node, the cells to the nearest of some nodes of stations, or NEVER."""
        known = self._distances_by_goals
        if goals not in known:
            found = dijkstra(self.junction_graph.T, indices=goals, min_only=True)
            cells = found[self.nodes["junction"]] + self.nodes["to_junction"]
            known[goals] = np.minimum(cells, NEVER).astype("i2")
        return known[goals]

    @cached_property
    def _distances(self) -> Array:
        return np.array([self.distances_to(tuple(self.nodes_in(cell))) for cell in self.stations])

    def distances(self, targets: Array | int) -> Array:
        """Per target cell and node, the cells still to go, or NEVER."""
        return self._distances[self.stations.searchsorted(targets)]

    def distances_via(self, goals: Array, beyond: Array, passable: Array) -> Array:
        """Per node, the cells to one of the `goals` plus what is `beyond` that one, or NEVER."""
        count = len(self.nodes)
        tails, sides = np.nonzero((self.onward != NONE) & passable[:, None])
        # Search backwards from an extra node. Its edges are a cell too long, since 0 is no edge.
        sources = np.append(self.onward[tails, sides], np.full(len(goals), count))
        ends = (sources.astype(np.int32), np.append(tails, goals).astype(np.int32))
        lengths = np.append(np.ones(len(tails)), beyond[goals] + 1.0)
        found = dijkstra(csr_array((lengths, ends), shape=(count + 1, count + 1)), indices=count)
        return np.minimum(found[:count] - 1, NEVER).astype("i2")


def rails_of(
    grid: Array, stations: Sequence[Position], level_free: Collection[Position] = ()
) -> Rails:
    """The graphs of one of Flatland's grids. At a `level_free` crossing, one track is a bridge."""
    exits = (grid[..., None] >> np.arange(15, -1, -1) & 1).reshape(*grid.shape, 4, 4).astype(bool)
    poses = np.argwhere(exits.any(-1))
    if len(poses) >= NEVER:
        raise InputError(f"the map has {len(poses):,} ways into cells; the limit is {NEVER:,}")
    rows, columns, headings = poses.T
    # One row and column more, so that a step off any edge of the map finds no node.
    index = np.full((grid.shape[0] + 1, grid.shape[1] + 1, 4), NONE)
    index[rows, columns, headings] = np.arange(len(poses))

    def entered(towards: Array) -> Array:
        step = _NORTH_EAST_SOUTH_WEST[towards]
        return index[rows + step[:, 0], columns + step[:, 1], towards]

    def through_exit(towards: Array) -> Array:
        return np.where(exits[rows, columns, headings, towards], entered(towards), NONE)

    reached = np.array([through_exit((headings + turn) % 4) for turn in _TURNS])
    leftmost_turns = np.argsort(reached == NONE, axis=0, kind="stable")[:2]
    onward = np.take_along_axis(reached, leftmost_turns, 0).T
    is_fork = onward[:, 1] != NONE

    def is_among(positions: Collection[Position]) -> Array:
        marked = np.zeros(grid.shape, bool)
        for position in positions:
            marked[position] = True
        return marked[rows, columns]

    on_bridge = is_among(level_free) & (headings % 2 == 1)
    _, cells = np.unique(2 * (rows * grid.shape[1] + columns) + on_bridge, return_inverse=True)
    is_station = is_among(stations)
    paths_meet = np.bincount(cells)[cells] > 2

    nodes = np.zeros(len(poses), NODE)
    nodes["cell"] = cells
    nodes["against"] = entered((headings + 2) % 4)
    actions = np.where(is_fork, TURN_LEFT + leftmost_turns, FORWARD)
    nodes["left_action"], nodes["right_action"] = actions
    nodes["shared"] = paths_meet | is_station
    nodes["decision"] = is_fork | paths_meet[onward[:, 0]]
    nodes["junction"], nodes["to_junction"] = _next_junctions(onward[:, 0], is_fork | is_station)
    return Rails(
        grid=grid,
        poses=poses,
        onward=np.ascontiguousarray(onward, "i2"),
        nodes=nodes,
        stations=np.unique(cells[is_station]),
    )


def _next_junctions(following: Array, is_junction: Array) -> tuple[Array, Array]:
    """Each node's next junction and its distance, by doubling strides. A bare ring finds none."""
    stays = is_junction | (following == NONE)
    reach = np.where(stays, np.arange(len(stays)), following)
    length = 1 - stays.astype(int)
    for _ in range(len(stays).bit_length()):
        length = length + length[reach]
        reach = reach[reach]
    found = is_junction[reach]
    return np.where(found, reach, NONE), np.where(found, length, NEVER)
