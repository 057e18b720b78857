"""CPU time until a policy solves 99% of the feasible validation nights: ours against SB3's."""

import importlib.util
import math
import time
from collections.abc import Iterator, Sequence
from statistics import median
from typing import Any

from tusp_rllib.batch import Actor, random_stream
from tusp_rllib.console import say
from tusp_rllib.learning.algorithms import algorithm_config
from tusp_rllib.learning.recipe import Recipe
from tusp_rllib.parking.baselines import greedy_plans
from tusp_rllib.parking.exact import solve
from tusp_rllib.parking.model import Night
from tusp_rllib.parking.problem import Parking

TARGET, _NIGHTS, _SEEDS = 0.99, 1000, (0, 1, 2)
_MOST_SECONDS = 70
OURS: dict[str, Any] = {
    "algorithm": "ppo",
    "env_steps": 2_000_000,
    "network": {"width": 24, "context": 64},
    "training": {"lr": 0.01, "consistency": 0.15, "consistency_ramp": 0.3, "entropy_bonus": 0.12},
}


def feasible_nights() -> list[Night]:
    nights = Parking().episodes(_NIGHTS, random_stream("validation", 1))
    greedy = greedy_plans(nights)
    return [
        n for n, plan in zip(nights, greedy, strict=True) if plan.solved or solve(n).plan.solved
    ]


def train(seed: int, settings: dict[str, Any] = OURS) -> Iterator[Actor]:
    recipe = Recipe.parse(settings | {"seed": seed}, "")
    algorithm = algorithm_config(recipe).build_algo()
    try:
        while algorithm.env_steps < recipe.env_steps:
            algorithm.train_until(algorithm.env_steps + 2**16)
            yield algorithm.policy()
    finally:
        algorithm.stop()


def seconds_to_target(training: Iterator[Actor], nights: Sequence[Night]) -> tuple[float, float]:
    """CPU seconds spent, building included and evaluation not, and the last solve rate."""
    spent, rate, began = 0.0, 0.0, time.process_time()
    for actor in training:
        spent += time.process_time() - began
        rate = Parking().score(actor, nights).metrics["solve_rate"]
        if rate >= TARGET or spent > _MOST_SECONDS:
            break
        began = time.process_time()
    return spent, rate


def measure() -> dict[str, Any]:
    if not importlib.util.find_spec("sb3_contrib"):
        say("The race against SB3 needs the extra: pip install '.[bench]'")
        return {"speedup_vs_sb3": None}
    from experiments.benchmarks import sb3

    nights, ours, theirs = feasible_nights(), [], []
    for seed in _SEEDS:
        ours.append(seconds_to_target(train(seed), nights))
        theirs.append(seconds_to_target(sb3.train(Parking(), seed), nights))
    # A miss counts as never for us, but as the time spent for SB3: the speed-up is a lower bound.
    our_time = median(spent if rate >= TARGET else math.inf for spent, rate in ours)
    return {
        "speedup_vs_sb3": median(spent for spent, _ in theirs) / our_time,
        "race": {
            name: [{"cpu_seconds": spent, "solved_of_feasible": rate} for spent, rate in runs]
            for name, runs in (("ours", ours), ("sb3", theirs))
        },
    }
