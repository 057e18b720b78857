"""The report's table for any set of policies, and the animation of an episode."""

from collections.abc import Sequence

import numpy as np

from tusp_rllib.batch import Array
from tusp_rllib.rescheduling.graph import NONE
from tusp_rllib.rescheduling.model import Ending, Episode
from tusp_rllib.views.exhibits import COLOURS, Exhibit, Scores, breakdown, in_order
from tusp_rllib.views.pages import render

_HALF_STEPS = np.array([(0, -0.5), (0.5, 0), (0, 0.5), (-0.5, 0)])


def exhibits(scores: Scores) -> list[Exhibit]:
    return [
        Exhibit(
            f"Trains {key}, by map, setting and number of trains",
            "As shares of all trains, played in Flatland itself.",
            table=breakdown(scores, f"{key}/", "episodes", in_order),
        )
        for key in ("arrived", "deadlocked")
    ]


def animation(episode: Episode, frames: Sequence[Array], ending: Ending, policy: str) -> str:
    """A page that plays an episode. A frame holds the trains' records after one step."""
    rails = episode.rails
    centres, headings = rails.places[:, 1::-1] + 0.5, rails.places[:, 2]
    entries = centres - _HALF_STEPS[headings]
    curves = {
        "M{:g} {:g}Q{:g} {:g} {:g} {:g}".format(*ends[0], *centres[node], *ends[1])
        for node, side in np.argwhere(rails.onward != NONE)
        for ends in [sorted(map(tuple, entries[[node, rails.onward[node, side]]]))]
    }
    targets = centres[rails.nodes["cell"].searchsorted(episode.targets)]
    return render(
        "tusp_rllib.views.rescheduling",
        "episode.html",
        episode=episode,
        ending=ending,
        policy=policy,
        track="".join(sorted(curves)),
        targets=targets.tolist(),
        colours=COLOURS,
        places=np.column_stack([centres, 90 * headings]).tolist(),
        frames=[[it["node"].tolist(), np.flatnonzero(it["broken"]).tolist()] for it in frames],
        arrivals=ending.steps[ending.arrived].tolist(),
    )
