"""Policies that learn nothing."""

from collections.abc import Sequence

import numpy as np

from tusp_rllib.batch import MASK, Array, Step
from tusp_rllib.parking.batch import Simulator, play
from tusp_rllib.parking.model import Night, Plan
from tusp_rllib.parking.simulator.arrays import NONE

# How much the greedy rule likes a track, by what it shows. An illegal track has 0.
_OTHER_TYPE = 1
_EMPTY = 2
_OWN_TYPE = 3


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
    state = simulator.state
    rows = np.flatnonzero(step.deciding)
    train = simulator.nights.units[state.night[rows], state.event[rows]]
    held = state.held[rows, None]
    train = np.where(held == NONE, train, held)  # A relocated unit is parked like an arrival.
    height = state.height[rows]
    front = np.take_along_axis(state.stack[rows], height[..., None] - 1, axis=2)
    shows_own_type = ((train[:, None] == front) | (train[:, None] == NONE)).all(2)
    rank = np.select([height == 0, shows_own_type], [_EMPTY, _OWN_TYPE], _OTHER_TYPE)
    rank *= state.mask[rows]
    tracks = rank.shape[1]
    # Adding the track's index breaks ties toward the highest.
    return (rank * tracks + np.arange(tracks)).argmax(1)
