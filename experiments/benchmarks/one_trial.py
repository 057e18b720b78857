"""One trial on two cores against one, by wall time to the same solve rate."""

import math
import time
from collections.abc import Sequence
from statistics import median
from typing import Any

import numpy as np

from experiments.benchmarks import race
from experiments.benchmarks.tuning import best_settings
from tusp_rllib.kernels.threads import use_cores
from tusp_rllib.learning.algorithms.building import algorithm_config
from tusp_rllib.learning.settings.recipe import Recipe
from tusp_rllib.parking.model import Night

_DEPOT_SEEDS = range(3)
_DEPOT_STEPS = 60_000
_PARKING_SEEDS = range(5)


def measure() -> dict[str, Any]:
    """The depot with threads, and parking with a remote runner."""
    depot = [_gain_from_threads(seed) for seed in _DEPOT_SEEDS]
    nights = race.feasible_nights(stream=1)
    parking = [[_seconds_to_target(n, seed, nights) for n in (0, 1)] for seed in _PARKING_SEEDS]
    alone, with_runner = map(median, zip(*parking, strict=True))
    return {
        "one_trial_two_cores": median(depot),
        "one_trial_two_cores_by_seed": depot,
        "parking_trial_with_a_runner": alone / with_runner,
        "parking_trial_seconds_without_and_with": parking,
    }


def _gain_from_threads(seed: int) -> float:
    """Both learn the same weights, so they reach every solve rate at the same step."""
    document = {"algorithm": "ppo", "problem": {"name": "depot"}, "env_steps": _DEPOT_STEPS}
    recipe = Recipe.parse(document | {"seed": seed}, "")
    seconds = []
    snapshots = []
    for cores in (2, 1):
        use_cores(cores)
        algorithm = algorithm_config(recipe).build_algo()
        algorithm.train_until(1)  # Start-up.
        began = time.monotonic()
        algorithm.train_to(1)
        seconds.append(time.monotonic() - began)
        snapshots.append(algorithm.snapshot())
        algorithm.stop()
    np.testing.assert_equal(*snapshots)
    return seconds[1] / seconds[0]


def _seconds_to_target(runners: int, seed: int, nights: Sequence[Night]) -> float:
    """The policies are scored afterwards, or the runner would play on while the clock stands."""
    training = race.train(best_settings("ours") | {"runners": runners}, seed)
    next(training)  # Start-up.
    began = time.monotonic()
    for seconds, actor in [(time.monotonic() - began, actor) for actor in training]:
        if np.mean([plan.solved for plan in race.PROBLEM.plans(actor, nights)]) >= race.TARGET:
            return seconds
    return math.inf
