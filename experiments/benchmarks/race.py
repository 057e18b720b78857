"""CPU time until a policy solves 99% of the feasible validation nights: ours against SB3's."""

import importlib.util
import math
import time
from collections.abc import Iterator, Sequence
from statistics import median
from typing import Any, NamedTuple

from tusp_rllib.batch import Actor, random_stream
from tusp_rllib.console import say
from tusp_rllib.learning.algorithms import algorithm_config
from tusp_rllib.learning.recipe import Recipe
from tusp_rllib.parking.baselines import greedy_plans
from tusp_rllib.parking.exact import solve
from tusp_rllib.parking.model import Night
from tusp_rllib.parking.problem import Parking

TARGET = 0.99
_NIGHTS = 1000
_SEEDS = (0, 1, 2)
_STEPS_PER_EVALUATION = 2**16
_MOST_SECONDS = 70
OURS: dict[str, Any] = {
    "algorithm": "ppo",
    "env_steps": 2_000_000,
    "network": {"width": 24, "context": 64},
    "training": {"lr": 0.01, "consistency": 0.15, "consistency_ramp": 0.3, "entropy_bonus": 0.12},
}


class Run(NamedTuple):
    """Where one training run stood when it reached the target, or was stopped."""

    cpu_seconds: float
    solved_of_feasible: float


def feasible_nights() -> list[Night]:
    """The validation nights that are known to have a plan."""
    nights = Parking().episodes(_NIGHTS, random_stream("validation", 1))
    greedy = greedy_plans(nights)
    return [
        night
        for night, plan in zip(nights, greedy, strict=True)
        if plan.solved or solve(night).plan.solved
    ]


def train(seed: int, settings: dict[str, Any] = OURS) -> Iterator[Actor]:
    """Yields our policy after every few updates."""
    recipe = Recipe.parse(settings | {"seed": seed}, "")
    algorithm = algorithm_config(recipe).build_algo()
    try:
        while algorithm.env_steps < recipe.env_steps:
            algorithm.train_until(algorithm.env_steps + _STEPS_PER_EVALUATION)
            yield algorithm.policy()
    finally:
        algorithm.stop()


def run_to_target(training: Iterator[Actor], nights: Sequence[Night]) -> Run:
    """Building the learner counts as time spent, and evaluation does not."""
    spent = 0.0
    rate = 0.0
    began = time.process_time()
    for actor in training:
        spent += time.process_time() - began
        rate = Parking().score(actor, nights).metrics["solve_rate"]
        if rate >= TARGET or spent > _MOST_SECONDS:
            break
        began = time.process_time()
    return Run(cpu_seconds=spent, solved_of_feasible=rate)


def measure() -> dict[str, Any]:
    """The ratio of the median times, and every run."""
    if not importlib.util.find_spec("sb3_contrib"):
        say("The race against SB3 needs the extra: pip install '.[bench]'")
        return {"speedup_vs_sb3": None}
    from experiments.benchmarks import sb3

    nights = feasible_nights()
    ours: list[Run] = []
    theirs: list[Run] = []
    for seed in _SEEDS:
        ours.append(run_to_target(train(seed), nights))
        theirs.append(run_to_target(sb3.train(Parking(), seed), nights))
    # A miss counts as never for us, but as the time spent for SB3: the speed-up is a lower bound.
    our_time = median(
        run.cpu_seconds if run.solved_of_feasible >= TARGET else math.inf for run in ours
    )
    return {
        "speedup_vs_sb3": median(run.cpu_seconds for run in theirs) / our_time,
        "race": {"ours": [run._asdict() for run in ours], "sb3": [run._asdict() for run in theirs]},
    }
