"""A map as a grid and as graphs: the report's Tables 3.1 and 3.2, and its Figures 3.1 and 3.2."""

from typing import NamedTuple

import numpy as np

from tusp_rllib.batch import Array
from tusp_rllib.rescheduling.graph import NONE, Rails
from tusp_rllib.views.pages import render
from tusp_rllib.views.rescheduling.animation import HALF_STEPS, node_centres, track_path


class Graph(NamedTuple):
    """Some of a map's nodes."""

    nodes: Array
    edges: list[tuple[int, int]]
    """From each of them, along each way, to the next of them."""


def graphs(rails: Rails) -> dict[str, Graph]:
    """The cell orientation graph, the report's junction graph, and our smaller one."""
    return {
        "Cell orientation graph": _keeping(rails, np.ones(len(rails.nodes), bool)),
        "Junction graph: switches and stations": _keeping(rails, rails.nodes["shared"]),
        "Junction graph: forks and stations": _keeping(rails, rails.nodes["to_junction"] == 0),
    }


def _keeping(rails: Rails, kept: Array) -> Graph:
    """Every fork must be kept, so that the nodes between have one way on."""
    edges = []
    for node, side in np.argwhere((rails.onward != NONE) & kept[:, None]):
        end = rails.onward[node, side]
        for _ in rails.nodes:  # A ring without a kept node would never end.
            if end == NONE or kept[end]:
                break
            end = rails.onward[end, 0]
        if end != NONE and kept[end]:
            edges.append((int(node), int(end)))
    return Graph(nodes=np.flatnonzero(kept), edges=edges)


def size_table(rails: Rails) -> list[list[str]]:
    """Each encoding's nodes, edges and empty cells, under a header."""
    height, width = rails.grid.shape
    rows = [
        [f"{width}x{height}", "Nodes", "Edges", "Empty"],
        ["Grid", str(rails.grid.size), "", str(np.count_nonzero(rails.grid == 0))],
    ]
    for name, graph in graphs(rails).items():
        rows.append([name, str(len(graph.nodes)), str(len(graph.edges)), "0"])
    return rows


def encodings_page(maps: list[Rails]) -> str:
    """For each map its table, and a chart of each encoding."""
    sections = [
        {
            "shape": rails.grid.shape,
            "table": size_table(rails),
            "track": track_path(rails),
            "graphs": {name: _drawing(rails, graph) for name, graph in graphs(rails).items()},
        }
        for rails in maps
    ]
    return render("tusp_rllib.views.rescheduling", "encodings.html", sections=sections)


def _drawing(rails: Rails, graph: Graph) -> dict[str, str]:
    """SVG paths. A node lies to the right of its cell's centre, so that its heading shows."""
    points = node_centres(rails) + 0.5 * HALF_STEPS[(rails.poses[:, 2] + 1) % 4]
    return {
        "nodes": "".join("M{:g} {:g}h0".format(*points[node]) for node in graph.nodes),
        "edges": "".join(
            "M{:g} {:g}L{:g} {:g}".format(*points[tail], *points[head])
            for tail, head in graph.edges
        ),
    }
