"""Choosing among the legal actions while training."""

import math

import numpy as np

from tusp_rllib.batch import Array
from tusp_rllib.kernels.decorators import kernel
from tusp_rllib.learning.settings.training import Selection


def select(
    scores: Array, mask: Array, method: Selection, amount: float, rng: np.random.Generator
) -> Array:
    """One legal action per row, or 0 for a row that has none.

    Every method is a softmax: greedy at temperature 0, and uniform at an infinite one.
    """
    rows = len(scores)
    if method == "epsilon_greedy":
        temperature = np.where(rng.random(rows) < amount, np.inf, 0.0)
    else:
        fixed = {"boltzmann": amount, "categorical": 1.0, "greedy": 0.0, "random": np.inf}
        temperature = np.full(rows, fixed[method], np.float64)
    actions = np.zeros(rows, np.int64)
    running_sum = np.empty(mask.shape[1])  # A kernel cannot allocate.
    _draw(scores, mask, temperature, rng.random(rows), running_sum, actions)
    return actions


@kernel
def _draw(
    scores: Array, mask: Array, temperature: Array, luck: Array, running_sum: Array, actions: Array
) -> None:
    """Per row, the action at which the softmax's running sum passes `luck`, a number in [0, 1)."""
    for row in range(len(scores)):
        best = -1
        for action in range(mask.shape[1]):
            if mask[row, action] and (best < 0 or scores[row, action] > scores[row, best]):
                best = action
        actions[row] = max(best, 0)
        if temperature[row] == 0:
            continue
        total = 0.0
        for action in range(mask.shape[1]):
            if mask[row, action]:
                total += math.exp((scores[row, action] - scores[row, best]) / temperature[row])
            running_sum[action] = total
        for action in range(mask.shape[1]):
            if running_sum[action] > luck[row] * total:
                actions[row] = action
                break
