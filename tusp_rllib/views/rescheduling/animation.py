"""A page that plays an episode."""

from collections.abc import Sequence

import numpy as np

from tusp_rllib.batch import Array
from tusp_rllib.rescheduling.graph import NONE, Rails
from tusp_rllib.rescheduling.model import Ending, Episode
from tusp_rllib.views.exhibits import COLOURS
from tusp_rllib.views.pages import render

HALF_STEPS = np.array([(0, -0.5), (0.5, 0), (0, 0.5), (-0.5, 0)])
"""Per heading, in x and y."""


def animation(
    title: str, episode: Episode, frames: Sequence[Array], ending: Ending, policy: str
) -> str:
    """The page. A frame holds the trains' records after one step."""
    rails = episode.rails
    centres = node_centres(rails)
    degrees = 90 * rails.poses[:, 2]
    return render(
        "tusp_rllib.views.rescheduling",
        "episode.html",
        title=title,
        episode=episode,
        ending=ending,
        policy=policy,
        track=track_path(rails),
        targets=[centres[rails.nodes_in(cell)[0]].tolist() for cell in episode.targets],
        colours=COLOURS,
        poses=np.column_stack([centres, degrees]).tolist(),
        frames=[
            [trains["node"].tolist(), np.flatnonzero(trains["broken"]).tolist()]
            for trains in frames
        ],
        arrivals=ending.steps[ending.arrived].tolist(),
    )


def node_centres(rails: Rails) -> Array:
    """Per node, x and y of its cell's centre."""
    return rails.poses[:, 1::-1] + 0.5


def track_path(rails: Rails) -> str:
    """An SVG path, with a curve from border to border for each way through a cell."""
    centres = node_centres(rails)
    entries = centres - HALF_STEPS[rails.poses[:, 2]]
    curves = set()
    for node, side in np.argwhere(rails.onward != NONE):
        # Sorted, so that a rail's two directions give the same curve.
        first, last = sorted(map(tuple, entries[[node, rails.onward[node, side]]]))
        curves.add("M{:g} {:g}Q{:g} {:g} {:g} {:g}".format(*first, *centres[node], *last))
    return "".join(sorted(curves))
