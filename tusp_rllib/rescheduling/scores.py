"""The figures of a set of episodes."""

from collections.abc import Sequence
from statistics import fmean

from tusp_rllib.batch import Score
from tusp_rllib.rescheduling.model import Ending, Episode


def score_endings(episodes: Sequence[Episode], endings: Sequence[Ending]) -> Score:
    """An episode is solved if every train arrives. `details` has each episode's shares."""
    solved = [bool(ending.arrived.all()) for ending in endings]
    figures = {
        "arrived": [float(ending.arrived.mean()) for ending in endings],
        "deadlocked": [float(ending.deadlocked.mean()) for ending in endings],
        "steps_per_train": [float(ending.steps.mean()) for ending in endings],
    }
    metrics = {"solve_rate": fmean(solved)} | {key: fmean(it) for key, it in figures.items()}
    for name in dict.fromkeys(episode.name for episode in episodes):
        for key in ("arrived", "deadlocked"):
            own = zip(episodes, figures[key], strict=True)
            metrics[f"{key}/{name}"] = fmean(share for it, share in own if it.name == name)
    return Score(metrics, solved, figures)
