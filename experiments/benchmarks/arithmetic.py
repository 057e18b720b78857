"""The arithmetic that training needs, and the most that this core can do."""

import time
from collections.abc import Callable

import numpy as np
import torch
from torch.utils.flop_counter import FlopCounterMode

from tusp_rllib.batch import Array, blank
from tusp_rllib.kernels.decorators import kernel
from tusp_rllib.kernels.matrices import lay_out, matrix_of
from tusp_rllib.kernels.products import NO_FLOOR, multiply
from tusp_rllib.learning.settings.recipe import Recipe
from tusp_rllib.learning.settings.training import DQNTraining
from tusp_rllib.networks.base import as_tensors
from tusp_rllib.networks.items import ItemNetwork
from tusp_rllib.networks.settings import NetworkSettings

_SHAPE = (384, 128, 64)
"""Rows, depth and columns of a product that stays in the core's cache."""
_SECONDS = 0.1


def per_step(recipe: Recipe) -> float:
    """Floating-point operations in the network's products, by torch's count, per env step."""
    space = recipe.problem.observation_space()
    assert isinstance(recipe.network, NetworkSettings)
    network = ItemNetwork(space, recipe.network)
    with FlopCounterMode(display=False) as counter:
        scores, value = network.layer_by_layer(as_tensors(blank(space.spaces, 1)))
        forward = counter.get_total_flops()
        (scores.sum() + value.sum()).backward()
        learning = counter.get_total_flops()
    training = recipe.training
    if isinstance(training, DQNTraining):
        return forward + training.replay_ratio * (learning + forward * (1 + training.double))
    return forward + learning * getattr(training, "epochs", 1)


def peak() -> float:
    """Float32 operations per CPU second, by the fastest of our product, numpy's and torch's."""
    rows, depth, columns = _SHAPE
    matrices = lay_out([(rows, depth), (depth, columns), (1, columns), (rows, columns)])
    matrices.cells.fill(1)
    left, right, zeros, out = (matrix_of(matrices, index) for index in range(4))
    large = np.ones((1024, 1024), np.float32)
    tensor = torch.from_numpy(large)
    return max(
        2 * rows * depth * columns * _rate(lambda: _product(left, right, zeros, out)),
        2 * len(large) ** 3 * _rate(lambda: large @ large),
        2 * len(large) ** 3 * _rate(lambda: tensor @ tensor),
    )


@kernel
def _product(left: Array, right: Array, start: Array, out: Array) -> None:
    multiply(left, right, start, NO_FLOOR, out)


def _rate(work: Callable[[], object]) -> float:
    work()
    began = time.process_time()
    calls = 0
    while (spent := time.process_time() - began) < _SECONDS:
        work()
        calls += 1
    return calls / spent
