"""The results of `tusp flatland`, as text and as JSON."""

import json
from collections.abc import Sequence
from statistics import fmean
from typing import Any, NamedTuple

from tusp_rllib.rescheduling.model import Ending
from tusp_rllib.rescheduling.scores import score_endings
from tusp_rllib.views.exhibits import interval, shown

_SCORES = {"normalized_reward": "normalized reward", "idle_reward": "if no train departs"}
"""Flatland gives these as plain numbers, not as percentages."""


class Results(NamedTuple):
    """How a policy did on some episodes of one kind."""

    title: str
    horizon: int
    """The longest."""
    endings: Sequence[Ending]


def as_json(results: Results) -> str:
    """Each metric's mean over the episodes, with its interval."""
    endings = results.endings
    score = score_endings([results.title] * len(endings), endings)
    found: dict[str, Any] = {
        "episodes": len(endings),
        "trains": len(endings[0].arrived),
        "horizon": results.horizon,
    }
    found |= {metric: value for metric, value in score.metrics.items() if "/" not in metric}
    for metric, values in score.details.items():
        found[f"{metric}_interval"] = interval(metric, values)
    if endings[0].punctuality:
        found["normalized_rewards"] = score.details["normalized_reward"]
        found["stops"] = sum(
            ending.punctuality.served.size for ending in endings if ending.punctuality
        )
        found.setdefault("stops_served", 1.0)
    return json.dumps(found)


def as_text(results: Results) -> str:
    """A line for each metric, Flatland's score first."""
    count = len(results.endings)
    details = score_endings([results.title] * count, results.endings).details
    lines = [f"{results.title}."]
    if count > 1:
        lines = [f"{results.title}. Maps: {count:,}, with 95% intervals over them."]
    for metric, label in _SCORES.items():
        if metric in details:
            lines.append(f"{label}: {_as_score(metric, details.pop(metric))}")
    for metric, values in details.items():
        lines.append(f"{metric.replace('_', ' ')}: {shown(metric, values)}")
    return "\n".join(lines)


def _as_score(metric: str, values: Sequence[float]) -> str:
    if len(values) == 1:
        return f"{values[0]:.4f}"
    low, high = interval(metric, values)
    return f"{fmean(values):.4f} [{low:.4f}, {high:.4f}]"
