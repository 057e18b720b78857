"""The report's binary tree against Flatland's own, for the same trains at the same moments."""

import time
from typing import Any

import numpy as np

from experiments.benchmarks.simulator import steps_per_second
from tusp_rllib import console
from tusp_rllib.batch import blank, random_stream, take
from tusp_rllib.errors import InputError
from tusp_rllib.rescheduling.generator import require_flatland
from tusp_rllib.rescheduling.observations import BinaryTree, StockTree
from tusp_rllib.rescheduling.problem import Rescheduling, baseline
from tusp_rllib.rescheduling.simulator import simulator_for
from tusp_rllib.rescheduling.state import ACTIVE

_LEVELS, _MAPS, _EVERY = 7, 10, 10


def _microseconds_per_tree() -> dict[str, float]:
    """Until the rule brings a train home, each gets both trees at every tenth decision."""
    (problem, actor), binary = baseline("rule"), BinaryTree(_LEVELS)
    spent: list[tuple[float, float, float]] = []
    for episode in problem.episodes(_MAPS, random_stream("train", 0)):
        simulator = simulator_for([episode], problem.game(in_flatland=True))
        step, trains = simulator.reset(endless=False), len(episode.starts)
        stock, into = StockTree(_LEVELS).in_flatland(), blank(binary.boxes(), trains)
        stock.reset(simulator.stages[0].env)
        binary.observe(simulator, np.arange(1), np.arange(1), into)  # Loads the kernel.
        rows = np.arange(trains)
        while step.deciding.any() and (simulator.state.trains["status"] == ACTIVE).all():
            began = time.thread_time()
            binary.observe(simulator, 0 * rows, rows, into)
            between = time.thread_time()
            stock.get_many(rows.tolist())
            spent.append((between - began, time.thread_time() - between, len(rows)))
            for _ in range(_EVERY):
                if step.deciding.any():
                    step = simulator.step(
                        actor(take(step.observation, step.deciding)).repeat(trains)
                    )
    ours, theirs, trees = np.sum(spent, 0)
    return {"binary": 1e6 * ours / trees, "stock": 1e6 * theirs / trees}


def measure() -> dict[str, Any]:
    try:
        require_flatland()
    except InputError as error:
        console.say(f"Skipped: {error}")
        return {}
    costs = _microseconds_per_tree()
    trees = {"binary": BinaryTree(_LEVELS), "stock": StockTree(_LEVELS)}
    sizes = {name: tree.boxes()["features"].low.size for name, tree in trees.items()}
    return {
        "tree_microseconds": costs,
        "tree_speedup": costs["stock"] / costs["binary"],
        "tree_numbers": sizes,
        "tree_times_smaller": sizes["stock"] / sizes["binary"],
        "rescheduling_steps_per_second": steps_per_second(Rescheduling(train_maps=10), 1792),
    }
