"""The metrics of a set of episodes."""

from collections.abc import Sequence
from statistics import fmean

from tusp_rllib.batch import Score
from tusp_rllib.rescheduling.model import Ending, Episode


def score_endings(episodes: Sequence[Episode], endings: Sequence[Ending]) -> Score:
    """An episode is solved if every train arrives. `details` has each episode's means."""
    solved = [bool(ending.arrived.all()) for ending in endings]
    details = {
        "arrived": [float(ending.arrived.mean()) for ending in endings],
        "deadlocked": [float(ending.deadlocked.mean()) for ending in endings],
        "steps_per_train": [float(ending.steps.mean()) for ending in endings],
    }
    metrics = {"solve_rate": fmean(solved)}
    metrics |= {metric: fmean(values) for metric, values in details.items()}
    for name in dict.fromkeys(episode.name for episode in episodes):
        own = [index for index, episode in enumerate(episodes) if episode.name == name]
        for metric in ("arrived", "deadlocked"):
            metrics[f"{metric}/{name}"] = fmean(details[metric][index] for index in own)
    return Score(metrics=metrics, solved=solved, details=details)
