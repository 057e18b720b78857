"""Tunes the points of servicing's rule on training nights, by the cross-entropy method."""

import numpy as np

from tusp_rllib import console
from tusp_rllib.batch import Array, random_stream
from tusp_rllib.servicing.baselines import POINTS, rule_scores
from tusp_rllib.servicing.batch import simulator_for
from tusp_rllib.servicing.model import Night
from tusp_rllib.servicing.problem import Servicing
from tusp_rllib.servicing.simulator.observations import Options
from tusp_rllib.servicing.simulator.observations.names import OPTION_FEATURES
from tusp_rllib.servicing.simulator.options.shared import Rules

_CANDIDATES = 32
_ELITE = 8
_NIGHTS_PER_ROUND = 64


def tune_points(rounds: int, seed: int) -> dict[str, float]:
    """Better points for the rule, starting from its present ones."""
    problem = Servicing(trains=(10, 15, 20), mixed=0.35)
    rng = random_stream("train", seed)
    mean = np.array([POINTS.get(name, 0) for name in OPTION_FEATURES])
    spread = np.ones(len(mean))
    for done in range(1, rounds + 1):
        nights = problem.episodes(_NIGHTS_PER_ROUND, rng)
        candidates = rng.normal(mean, spread, (_CANDIDATES, len(mean)))
        returns = [_mean_return(_by_name(candidate), nights) for candidate in candidates]
        elite = candidates[np.argsort(returns)[-_ELITE:]]
        mean = elite.mean(0)
        # The last term keeps the spread from collapsing before the last rounds.
        spread = 0.7 * spread + 0.3 * elite.std(0) + 0.04 * (1 - done / rounds)
        console.say(f"Round {done}: mean return {np.mean(returns):.3f}")
    return _by_name(mean.round(1))


def _by_name(points: Array) -> dict[str, float]:
    return dict(zip(OPTION_FEATURES, points.tolist(), strict=True))


def _mean_return(points: dict[str, float], nights: list[Night]) -> float:
    simulator = simulator_for(nights, Rules(), Options)
    step = simulator.reset(endless=False)
    total = 0.0
    while step.deciding.any():
        step = simulator.step(rule_scores(step.observation, points).argmax(1))
        total += float(step.reward.sum())
    return total / len(nights)
