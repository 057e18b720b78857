"""CPU time until PPO solves 99% of the feasible validation nights: ours against SB3's."""

import importlib.util
import math
import time
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from scipy.stats import bootstrap

from experiments.benchmarks.tuning import Settings, best_settings, search
from experiments.studies.ranges import Document
from tusp_rllib.batch import Actor, Array, random_stream
from tusp_rllib.console import say
from tusp_rllib.learning.algorithms.building import algorithm_config
from tusp_rllib.learning.settings.recipe import Recipe
from tusp_rllib.networks.settings import NetworkSettings
from tusp_rllib.parking.baselines import greedy_plans
from tusp_rllib.parking.model import Night
from tusp_rllib.parking.problem import Parking
from tusp_rllib.planning.parking.solvers.exact import solve

TARGET = 0.99
PROBLEM = Parking(reward="expected")
NETWORK = NetworkSettings(width=32, context=64)
STEPS_PER_EVALUATION = 2**15
_NIGHTS = 1000
_SEEDS = range(10)
_TUNING_SEEDS = range(1000, 1005)
_SAMPLES = 16
_MOST_SECONDS = 70
_MISS_COST = 1000
_SHARED: Document = {
    "env_steps": {"choice": [500_000, 1_000_000, 2_000_000]},
    "lr": {"log_uniform": [0.006, 0.04]},
    "entropy_bonus": {"log_uniform": [0.015, 0.07]},
    "batch_size": {"choice": [512, 1024, 2048]},
    "gae_lambda": {"uniform": [0.92, 1]},
    "epochs": {"choice": [1, 2]},
}
"""The rate and the bonus fall to 0 over the steps, for every contender."""
_OURS_ALONE: Document = {
    "consistency": {"uniform": [0.05, 0.25]},
    "consistency_ramp": {"uniform": [0.05, 0.2]},
    "focus": {"uniform": [0.3, 0.6]},
}
_OWN_NETWORK: Document = {
    "width": {"choice": [64, 128]},
    "env_steps": {"choice": [2_000_000, 3_000_000]},
    "lr": {"log_uniform": [0.001, 0.008]},
    "entropy_bonus": {"log_uniform": [0.005, 0.05]},
}
"""It needs more steps, at a lower rate."""


class Contender(NamedTuple):
    """`train` takes settings from `space` and a seed, and yields a policy now and then."""

    space: Document
    train: Callable[[Settings, int], Iterator[Actor]]


class Run(NamedTuple):
    """Where one training run stood when it reached the target, or was stopped."""

    cpu_seconds: float
    solved_of_feasible: float

    @property
    def time_to_target(self) -> float:
        return self.cpu_seconds if self.solved_of_feasible >= TARGET else math.inf


def contenders() -> dict[str, Contender]:
    """Ours, SB3 with the same network, and SB3 with its own."""
    from experiments.benchmarks import sb3

    with_ours = partial(sb3.train, problem=PROBLEM, network=NETWORK, stride=STEPS_PER_EVALUATION)
    with_its_own = partial(sb3.train, problem=PROBLEM, network=None, stride=STEPS_PER_EVALUATION)
    return {
        "ours": Contender(_SHARED | _OURS_ALONE, train),
        "sb3": Contender(_SHARED, with_ours),
        "sb3_own_network": Contender(_SHARED | _OWN_NETWORK, with_its_own),
    }


def feasible_nights(stream: int) -> list[Night]:
    """The validation nights that are known to have a plan."""
    nights = PROBLEM.episodes(_NIGHTS, random_stream("validation", stream))
    greedy = greedy_plans(nights)
    return [
        night
        for night, plan in zip(nights, greedy, strict=True)
        if plan.solved or solve(night).plan.solved
    ]


def train(settings: Settings, seed: int) -> Iterator[Actor]:
    """Our PPO."""
    training = dict(settings)
    document = {"algorithm": "ppo", "env_steps": training.pop("env_steps"), "seed": seed}
    recipe = Recipe.parse(
        document | {"problem": PROBLEM, "network": NETWORK, "training": training}, ""
    )
    algorithm = algorithm_config(recipe).build_algo()
    try:
        while algorithm.env_steps < recipe.env_steps:
            algorithm.train_until(algorithm.env_steps + STEPS_PER_EVALUATION)
            yield algorithm.policy()
    finally:
        algorithm.stop()


def run_to_target(training: Iterator[Actor], nights: Sequence[Night], seconds: float) -> Run:
    """Building the learner counts as time spent, and evaluation does not."""
    spent = 0.0
    rate = 0.0
    began = time.process_time()
    for actor in training:
        spent += time.process_time() - began
        rate = sum(plan.solved for plan in PROBLEM.plans(actor, nights)) / len(nights)
        if rate >= TARGET or spent > seconds:
            break
        began = time.process_time()
    return Run(cpu_seconds=spent, solved_of_feasible=rate)


def _warmed_up() -> dict[str, Contender]:
    """Imports, Ray's start and the loading of kernels are nobody's training time."""
    if not importlib.util.find_spec("sb3_contrib"):
        say("The race against SB3 needs the extra: pip install '.[bench]'")
        return {}
    found = contenders()
    for contender in found.values():
        first = {key: next(iter(span.values()))[-1] for key, span in contender.space.items()}
        next(contender.train(first, 0))
    return found


def tune() -> None:
    """Search each contender's settings, on other seeds and other nights than the race's."""
    nights = feasible_nights(stream=2)
    for name, contender in _warmed_up().items():
        search(name, contender.space, partial(_mean_time, contender, nights), _SAMPLES)


def _mean_time(
    contender: Contender, nights: Sequence[Night], settings: Settings, best: float
) -> float:
    """After a miss no more seeds are run. It costs more than any hit, by how wide it was."""
    spent = 0.0
    for done, seed in enumerate(_TUNING_SEEDS):
        seconds = min(_MOST_SECONDS, 2 * best, len(_TUNING_SEEDS) * best - spent)
        run = run_to_target(contender.train(settings, seed), nights, seconds)
        if math.isinf(run.time_to_target):
            return _MISS_COST * (len(_TUNING_SEEDS) - done + 1 - run.solved_of_feasible)
        spent += run.cpu_seconds
    return spent / len(_TUNING_SEEDS)


def measure() -> dict[str, Any]:
    """The ratio of the median times, its 95% interval, and every run. The contenders take turns."""
    racing = _warmed_up()
    if not racing:
        return {"speedup_vs_sb3": None}
    nights = feasible_nights(stream=1)
    runs: dict[str, list[Run]] = {name: [] for name in racing}
    for seed in _SEEDS:
        for name, contender in racing.items():
            training = contender.train(best_settings(name), seed)
            runs[name].append(run_to_target(training, nights, _MOST_SECONDS))
    return summary(runs)


def summary(runs: dict[str, list[Run]]) -> dict[str, Any]:
    """A miss is never for us, but the time spent for a peer: a speed-up is a lower bound."""
    ours = np.array([run.time_to_target for run in runs["ours"]])
    speedups: dict[str, Any] = {}
    for name in [name for name in runs if name != "ours"]:
        theirs = np.array([run.cpu_seconds for run in runs[name]])
        drawn = bootstrap((theirs, ours), _ratio_of_medians, method="percentile", rng=0)
        speedups[f"speedup_vs_{name}"] = float(_ratio_of_medians(theirs, ours))
        speedups[f"speedup_vs_{name}_interval"] = list(map(float, drawn.confidence_interval))
    return speedups | {
        "seeds_at_target": {
            name: sum(math.isfinite(run.time_to_target) for run in each)
            for name, each in runs.items()
        },
        "race": {name: [run._asdict() for run in each] for name, each in runs.items()},
    }


def _ratio_of_medians(theirs: Array, ours: Array, axis: int = -1) -> Any:
    return np.median(theirs, axis) / np.median(ours, axis)
