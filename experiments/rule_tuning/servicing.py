"""Tunes the points of servicing's rule on training nights, by the cross-entropy method."""

import numpy as np

from tusp_rllib import console
from tusp_rllib.batch import random_stream
from tusp_rllib.servicing.baselines import POINTS, rule_scores
from tusp_rllib.servicing.model import Night
from tusp_rllib.servicing.observations import Options
from tusp_rllib.servicing.observations.features import FEATURES
from tusp_rllib.servicing.options import Rules
from tusp_rllib.servicing.problem import Servicing
from tusp_rllib.servicing.simulator import simulator_for

_CANDIDATES, _ELITE, _NIGHTS = 32, 8, 64


def _mean_return(points: dict[str, float], nights: list[Night]) -> float:
    simulator = simulator_for(nights, Rules(), Options)
    step, total = simulator.reset(endless=False), 0.0
    while step.deciding.any():
        step = simulator.step(rule_scores(step.observation, points).argmax(1))
        total += float(step.reward.sum())
    return total / len(nights)


def tune_points(rounds: int, seed: int) -> dict[str, float]:
    """Better points for the rule, starting from its present ones."""
    problem, rng = Servicing(trains=(10, 15, 20), mixed=0.35), random_stream("train", seed)
    names = list(FEATURES.names or ())
    mean, spread = np.array([POINTS.get(name, 0) for name in names]), np.ones(len(names))
    for number in range(1, rounds + 1):
        nights, tried = (
            problem.episodes(_NIGHTS, rng),
            rng.normal(mean, spread, (_CANDIDATES, len(mean))),
        )
        returns = [_mean_return(dict(zip(names, it, strict=True)), nights) for it in tried]
        elite = tried[np.argsort(returns)[-_ELITE:]]
        mean, spread = (
            elite.mean(0),
            0.7 * spread + 0.3 * elite.std(0) + 0.04 * (1 - number / rounds),
        )
        console.say(f"Round {number}: mean return {np.mean(returns):.3f}")
    return dict(zip(names, mean.round(1).tolist(), strict=True))
