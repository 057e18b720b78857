"""Tunes the points of a rule on training nights, by the cross-entropy method."""

from collections.abc import Callable, Sequence
from functools import partial

import numpy as np

from tusp_rllib import console
from tusp_rllib.batch import Array, random_stream
from tusp_rllib.depot import baselines as depot
from tusp_rllib.depot.batch import play_all
from tusp_rllib.depot.playing import opening_at
from tusp_rllib.depot.problem import Depot
from tusp_rllib.servicing.baselines import POINTS, rule_scores
from tusp_rllib.servicing.batch import simulator_for
from tusp_rllib.servicing.model import Night
from tusp_rllib.servicing.news import Moment
from tusp_rllib.servicing.problem import Servicing
from tusp_rllib.servicing.simulator.observations import Options
from tusp_rllib.servicing.simulator.observations.names import OPTION_FEATURES
from tusp_rllib.servicing.simulator.options.shared import Rules

_CANDIDATES = 32
_ELITE = 8
_NIGHTS_PER_ROUND = 64

Points = dict[str, float]


def tune_points(rounds: int, seed: int) -> Points:
    """Better points for servicing's rule, starting from its present ones."""
    problem = Servicing(trains=(10, 15, 20), mixed=0.35)
    start = {name: POINTS.get(name, 0) for name in OPTION_FEATURES}
    return _tuned(start, problem, _servicing_return, rounds, seed)


def tune_depot_points(rounds: int, seed: int) -> Points:
    """The same for the depot's."""
    return _tuned(depot.POINTS, Depot(), _depot_return, rounds, seed)


def _tuned(
    start: Points,
    problem: Servicing | Depot,
    mean_return: Callable[[Sequence[Night], Points], float],
    rounds: int,
    seed: int,
) -> Points:
    def by_name(points: Array) -> Points:
        return dict(zip(start, points.tolist(), strict=True))

    rng = random_stream("train", seed)
    mean = np.array(list(start.values()))
    spread = np.ones(len(mean))
    for done in range(1, rounds + 1):
        judge = partial(mean_return, problem.episodes(_NIGHTS_PER_ROUND, rng))
        candidates = rng.normal(mean, spread, (_CANDIDATES, len(mean)))
        returns = [judge(by_name(candidate)) for candidate in candidates]
        elite = candidates[np.argsort(returns)[-_ELITE:]]
        mean = elite.mean(0)
        # The last term keeps the spread from collapsing before the last rounds.
        spread = 0.7 * spread + 0.3 * elite.std(0) + 0.04 * (1 - done / rounds)
        console.say(f"Round {done}: mean return {np.mean(returns):.3f}")
    return by_name(mean.round(1))


def _servicing_return(nights: Sequence[Night], points: Points) -> float:
    simulator = simulator_for(nights, Rules(), Options)
    step = simulator.reset(endless=False)
    total = 0.0
    while step.deciding.any():
        step = simulator.step(rule_scores(step.observation, points).argmax(1))
        total += float(step.reward.sum())
    return total / len(nights)


def _depot_return(nights: Sequence[Night], points: Points) -> float:
    played = play_all(depot.rule(points), [opening_at(Moment(night)) for night in nights])
    return float(np.mean([each.earned for each in played]))
