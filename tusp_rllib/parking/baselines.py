"""Policies that learn nothing."""

from collections.abc import Sequence

import numpy as np

from tusp_rllib.batch import MASK, Array, Step
from tusp_rllib.parking.arrays import NONE
from tusp_rllib.parking.model import Night, Plan
from tusp_rllib.parking.simulator import Simulator, play


def random_plans(nights: Sequence[Night], seed: int = 0) -> list[Plan]:
    """Any legal track, each as likely as the others."""
    rng = np.random.default_rng(seed)

    def choose(_: Simulator, step: Step) -> Array:
        legal = step.observation[MASK][step.deciding]
        return np.where(legal, rng.random(legal.shape), -1).argmax(1)

    return play(nights, choose)


def greedy_plans(nights: Sequence[Night]) -> list[Plan]:
    """The paper's rule: join the same type, else open an empty track; the highest track wins."""
    return play(nights, _greedy)


def _greedy(simulator: Simulator, step: Step) -> Array:
    state, rows = simulator.state, np.flatnonzero(step.deciding)
    train = simulator.nights.units[state.night[rows], state.event[rows]]
    height = state.height[rows]
    front = np.take_along_axis(state.stack[rows], height[..., None] - 1, axis=2)
    joins = ((train[:, None] == front) | (train[:, None] == NONE)).all(2)
    rank = np.where(height == 0, 2, np.where(joins, 3, 1)) * state.mask[rows]
    return (rank * rank.shape[1] + np.arange(rank.shape[1])).argmax(1)
