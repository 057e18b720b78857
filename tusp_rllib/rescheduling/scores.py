"""How episodes ended, and the metrics of a set of them."""

from collections import defaultdict
from collections.abc import Sequence
from statistics import fmean

import numpy as np

from tusp_rllib.batch import Score
from tusp_rllib.rescheduling.graph import NONE
from tusp_rllib.rescheduling.model import STALL_STEPS, Ending, Punctuality
from tusp_rllib.rescheduling.simulator.state import ARRIVED, DEADLOCKED, TIMED_OUT, State
from tusp_rllib.rescheduling.simulator.timekeeping import idle_penalty

BROKEN_DOWN = "arrived", "deadlocked", "normalized_reward"
"""The metrics that are also given for each kind of episode."""


def ending_of(state: State, index: int) -> Ending:
    """How the trains of a world that is over have fared."""
    common = state.worlds[index]
    trains = state.trains[state.rows(index)]
    arrived = trains["status"] == ARRIVED
    stood = common["horizon"] - trains["entered"] - trains["period"]
    return Ending(
        arrived=arrived,
        deadlocked=trains["status"] == DEADLOCKED,
        stalled=(trains["status"] == TIMED_OUT) & (trains["node"] != NONE) & (stood >= STALL_STEPS),
        steps=np.where(arrived, trains["arrival"], common["horizon"]),
        punctuality=_punctuality(state, index) if common["timetabled"] else None,
    )


def _punctuality(state: State, index: int) -> Punctuality:
    trains = state.trains[state.rows(index)]
    calls = state.calls[state.rows(index)]
    worst = int(state.worlds[index]["horizon"]) * len(trains)
    return Punctuality(
        normalized_reward=1 - float(trains["penalty"].sum(dtype=float)) / worst,
        idle_reward=1 - idle_penalty(state, index) / worst,
        on_time=(trains["status"] == ARRIVED) & (trains["arrival"] <= trains["due"]),
        served=calls["served"][np.arange(calls.shape[1]) < trains["call_count"][:, None]],
    )


def score_endings(names: Sequence[str], endings: Sequence[Ending]) -> Score:
    """An episode is solved if every train arrives. `details` has each episode's means.

    `names` are the episodes' kinds. A metric counts only the episodes that have it.
    """
    details = defaultdict(list)
    by_kind = defaultdict(list)
    for name, ending in zip(names, endings, strict=True):
        for metric, value in _metrics(ending).items():
            details[metric].append(value)
            if metric in BROKEN_DOWN:
                by_kind[f"{metric}/{name}"].append(value)
    solved = [bool(ending.arrived.all()) for ending in endings]
    metrics = {"solve_rate": fmean(solved)}
    metrics |= {metric: fmean(values) for metric, values in (details | by_kind).items()}
    return Score(metrics=metrics, solved=solved, details=dict(details))


def _metrics(ending: Ending) -> dict[str, float]:
    metrics = {
        "arrived": float(ending.arrived.mean()),
        "deadlocked": float(ending.deadlocked.mean()),
        "stalled": float(ending.stalled.mean()),
        "steps_per_train": float(ending.steps.mean()),
    }
    punctuality = ending.punctuality
    if punctuality:
        metrics["normalized_reward"] = punctuality.normalized_reward
        metrics["idle_reward"] = punctuality.idle_reward
        metrics["on_time"] = float(punctuality.on_time.mean())
        if punctuality.served.size:
            metrics["stops_served"] = float(punctuality.served.mean())
    return metrics
