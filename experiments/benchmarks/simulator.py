"""The simulator alone, and how the cost of training grows."""

import multiprocessing
import resource
import time
from concurrent.futures import ProcessPoolExecutor
from typing import Any

import numpy as np

from tusp_rllib.batch import MASK, Problem, random_stream
from tusp_rllib.learning.sampling.exploration import select
from tusp_rllib.learning.settings.recipe import Recipe
from tusp_rllib.parking.model import PAPER_YARD
from tusp_rllib.parking.problem import Parking

_ENVS = 512
_ROUNDS = 5
"""The median of so many is taken, since a busy machine slows single rounds."""


def steps_per_second(problem: Problem, envs: int, seconds: float = 1.5) -> float:
    """Decisions per CPU second under random legal play, with observations and new nights."""
    rng = random_stream("train", 0)
    batch = problem.batch(envs, rng)
    step = batch.reset()
    rates = []
    scores = np.zeros(step.observation[MASK].shape, np.float32)
    for _ in range(_ROUNDS):
        steps = 0
        spent = 0.0
        while spent < seconds / _ROUNDS:
            actions = select(scores, step.observation[MASK], "random", 0, rng)
            steps += int(step.deciding.sum())
            began = time.thread_time()
            step = batch.step(actions)
            spent += time.thread_time() - began
        rates.append(steps / spent)
    return float(np.median(rates))


def _peak_megabytes() -> float:
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024


def _training_cost(problem: dict[str, Any], envs: int) -> dict[str, float]:
    import torch

    from tusp_rllib.learning.algorithms.building import algorithm_config

    torch.set_num_threads(1)
    recipe = Recipe.parse({"algorithm": "ppo", "problem": problem, "training": {"envs": envs}}, "")
    algorithm = algorithm_config(recipe).build_algo()
    algorithm.train()  # The first call compiles and allocates.
    metrics = algorithm.train_until(recipe.env_steps, seconds=4).metrics()
    return {
        "microseconds_per_step": 1e6 / metrics["steps_per_second"],
        "peak_mb": _peak_megabytes(),
    }


def measure() -> dict[str, Any]:
    """The simulator's speed, and the cost of a step with ten times the envs or the yard."""
    cases: dict[str, tuple[dict[str, Any], int]] = {
        "base": ({"nights": "crowded"}, _ENVS),
        "ten_times_the_envs": ({"nights": "crowded"}, 10 * _ENVS),
        "ten_times_the_yard": (
            {"nights": "crowded", "capacities": PAPER_YARD.capacities * 10},
            _ENVS,
        ),
    }
    growth = {}
    for name, (problem, envs) in cases.items():
        # A process each, so that peak memory is the case's own.
        with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
            growth[name] = pool.submit(_training_cost, problem, envs).result()
        simulated = steps_per_second(Parking.parse(problem, ""), envs, seconds=1)
        growth[name]["simulator_microseconds_per_step"] = 1e6 / simulated
    return {
        "simulator_steps_per_second": steps_per_second(Parking(), _ENVS),
        "simulator_steps_per_second_relations": steps_per_second(
            Parking(observation="relations"), _ENVS
        ),
        "growth": growth,
    }
