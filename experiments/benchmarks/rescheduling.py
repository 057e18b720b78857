"""The report's binary tree against Flatland's own, for the same trains at the same moments."""

import time
from collections.abc import Iterator
from typing import Any

import numpy as np

from experiments.benchmarks.simulator import steps_per_second
from tusp_rllib import console
from tusp_rllib.batch import blank, random_stream, take
from tusp_rllib.errors import InputError
from tusp_rllib.rescheduling.batch import simulator_for
from tusp_rllib.rescheduling.generator import require_flatland
from tusp_rllib.rescheduling.model import Episode
from tusp_rllib.rescheduling.observations import BinaryTree, Moment, StockTree
from tusp_rllib.rescheduling.problem import Rescheduling, baseline
from tusp_rllib.rescheduling.simulator.state import ACTIVE

_LEVELS = 7
_MAPS = 10
_DECISIONS_BETWEEN = 10


def measure() -> dict[str, Any]:
    """The time and size of each tree, and the simulator's speed. Nothing without Flatland."""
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


def _microseconds_per_tree() -> dict[str, float]:
    seconds = {"binary": 0.0, "stock": 0.0}
    trees = 0
    binary = BinaryTree(_LEVELS)
    for episode in Rescheduling().episodes(_MAPS, random_stream("train", 0)):
        into = blank(binary.boxes(), len(episode.starts))
        stock = StockTree(_LEVELS).flatland_builder()
        for count, (moment, env) in enumerate(_moments(episode)):
            if count == 0:
                stock.reset(env)
                binary.observe(moment, into)  # Loads the kernel.
            began = time.thread_time()
            binary.observe(moment, into)
            between = time.thread_time()
            stock.get_many(moment.rows.tolist())
            seconds["stock"] += time.thread_time() - between
            seconds["binary"] += between - began
            trees += len(moment.rows)
    return {name: 1e6 * spent / trees for name, spent in seconds.items()}


def _moments(episode: Episode) -> Iterator[tuple[Moment, Any]]:
    """All trains and their `RailEnv` at every tenth decision, until the rule brings one home."""
    problem, actor = baseline("rule")
    simulator = simulator_for([episode], problem.game(in_flatland=True))
    step = simulator.reset(endless=False)
    rows = np.arange(len(episode.starts))
    while step.deciding.any() and (simulator.state.trains["status"] == ACTIVE).all():
        moment = Moment(
            state=simulator.state,
            rows=rows,
            worlds=np.zeros_like(rows),
            flatland_trees={},
        )
        yield moment, simulator.stages[0].env
        for _ in range(_DECISIONS_BETWEEN):
            if step.deciding.any():
                choice = actor(take(step.observation, step.deciding))
                step = simulator.step(choice.repeat(len(rows)))
