"""A grid of rails as the report's two graphs.

In the cell orientation graph, a node is a cell with the heading by which a train enters it. The
junction graph keeps the forks and the stations, and its edges count the cells between them.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from tusp_rllib.batch import Array

NONE, NEVER = -1, 30_000
_NORTH_EAST_SOUTH_WEST = np.array([(-1, 0), (0, 1), (1, 0), (0, -1)])
_TURNS = np.array([3, 0, 1, 2])
"""Left, forward, right and back, as quarter turns clockwise."""
DO_NOTHING, FORWARD, STOP_MOVING = 0, 2, 4
"""Flatland's actions. Left is 1 and right is 3."""

NODE = np.dtype(
    [
        ("cell", "i2"),
        ("against", "i2"),  # The node of a train that crosses the same border the other way.
        ("junction", "i2"),  # The first node of the junction graph, at or after this one.
        ("to_junction", "i2"),
        ("left_action", "i1"),
        ("right_action", "i1"),
        ("shared", "?"),  # A switch, a crossing or a station: to enter it can shut others out.
        ("decision", "?"),  # At a fork, or before a cell where paths meet.
    ],
    align=True,
)


@dataclass(frozen=True, eq=False)
class Rails:
    grid: Array
    """Flatland's: per cell, four bits of exits for each heading."""
    places: Array
    """Per node: row, column and heading."""
    onward: Array
    """Per node, the next one to the left and to the right, or NONE."""
    nodes: Array
    stations: Array
    """Their cells, sorted."""

    def node_at(self, position: tuple[int, int], heading: int) -> int:
        found = np.flatnonzero((self.places == (*position, heading)).all(1))
        return int(found[0]) if found.size else NONE

    @cached_property
    def junction_graph(self) -> csr_array:
        """Edge weights between nodes. Nodes that are no junction have no edge."""
        nodes, edges = self.nodes, dict[tuple[int, int], int]()
        for node in np.flatnonzero(nodes["to_junction"] == 0):
            for after in nodes[self.onward[node][self.onward[node] != NONE]]:
                if after["junction"] != NONE:
                    edge, length = (node, after["junction"]), 1 + int(after["to_junction"])
                    edges[edge] = min(edges.get(edge, NEVER), length)
        ends = tuple(np.array(list(edges), np.int32).reshape(-1, 2).T)
        return csr_array((list(edges.values()), ends), shape=(len(nodes), len(nodes)))

    @cached_property
    def _distances(self) -> Array:
        backward, nodes = self.junction_graph.T, self.nodes
        goals = (np.flatnonzero(nodes["cell"] == cell) for cell in self.stations)
        found = np.array([dijkstra(backward, indices=goal, min_only=True) for goal in goals])
        return np.minimum(found[:, nodes["junction"]] + nodes["to_junction"], NEVER).astype("i2")

    def distances(self, targets: Array) -> Array:
        """Per target and node, the cells still to go, or NEVER."""
        return self._distances[self.stations.searchsorted(targets)]


def rails_of(grid: Array, stations: Sequence[tuple[int, int]]) -> Rails:
    exits = (grid[..., None] >> np.arange(15, -1, -1) & 1).reshape(*grid.shape, 4, 4).astype(bool)
    places = np.argwhere(exits.any(-1))
    row, column, heading = places.T
    # One row and column more, so that a step off any edge of the map finds no node.
    index = np.full((grid.shape[0] + 1, grid.shape[1] + 1, 4), NONE)
    index[row, column, heading] = np.arange(len(places))

    def entered(towards: Array) -> Array:
        step = _NORTH_EAST_SOUTH_WEST[towards]
        return index[row + step[:, 0], column + step[:, 1], towards]

    ways = (heading + _TURNS[:, None]) % 4
    reached = np.array(
        [np.where(exits[row, column, heading, it], entered(it), NONE) for it in ways]
    )
    turns = np.argsort(reached == NONE, axis=0, kind="stable")[:2]
    onward = np.take_along_axis(reached, turns, 0).T
    fork = onward[:, 1] != NONE

    nodes = np.zeros(len(places), NODE)
    cells, nodes["cell"] = np.unique(row * grid.shape[1] + column, return_inverse=True)
    nodes["against"] = entered((heading + 2) % 4)
    nodes["left_action"], nodes["right_action"] = np.where(fork, 1 + turns, FORWARD)
    halts = np.unique(cells.searchsorted([r * grid.shape[1] + c for r, c in stations]))
    meeting, halting = np.bincount(nodes["cell"])[nodes["cell"]] > 2, np.isin(nodes["cell"], halts)
    nodes["shared"] = meeting | halting
    nodes["decision"] = fork | meeting[onward[:, 0]]
    nodes["junction"], nodes["to_junction"] = _next_junctions(onward[:, 0], fork | halting)
    return Rails(grid, places, np.ascontiguousarray(onward, "i2"), nodes, halts)


def _next_junctions(following: Array, junction: Array) -> tuple[Array, Array]:
    """By doubling each node's stride. A ring without a junction finds none."""
    stays = junction | (following == NONE)
    reach, length = np.where(stays, np.arange(len(stays)), following), 1 - stays.astype(int)
    for _ in range(len(stays).bit_length()):
        reach, length = reach[reach], length + length[reach]
    return np.where(junction[reach], reach, NONE), np.where(junction[reach], length, NEVER)
