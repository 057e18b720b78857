"""Policies that learn nothing."""

from collections.abc import Mapping

import numpy as np

from tusp_rllib.batch import MASK, OPTION_SCALE, Actor, Array, Observation
from tusp_rllib.depot.deciding.features import OPTION_FEATURES

POINTS = {
    "drives": -1.0,
    "serves": 1.0,
    "splits": 1.0,
    "joins": 1.0,
    "starts_in": -1.0,
    "more_digs": -1.0,
    "more_cut_off": -1.0,
    "more_pressure": -1.0,
    "more_chores": -2.0,
    "more_join_moves": -1.0,
    "more_must_move": -1.0,
    "more_wasting": -0.5,
    "more_buried_work": -0.5,
    "faults_1": -3.0,
    "delay_1": -3.0,
    "unserved_1": -2.0,
    "faults_2": -1.0,
    "delay_2": -1.0,
    "more_rush_faults": -1.0,
    "more_rush_late": -1.0,
    "more_rush_clear": 0.5,
    "more_spare": 0.5,
    "more_good_places_for_first": 0.5,
    "can_be_served": 0.5,
}
"""What each feature is worth, from `python -m experiments.tune_servicing_rule --depot`."""


def rule(points: Mapping[str, float] = POINTS) -> Actor:
    """Keep the next event on time, get the work done, shut nothing in, and drive little."""
    weights = np.array([points.get(name, 0) for name in OPTION_FEATURES], np.float32)

    def choose(observation: Observation) -> Array:
        mask = observation[MASK]
        scores = np.full(mask.shape, -np.inf, np.float32)
        scores[mask] = observation["options"][mask] @ (weights / OPTION_SCALE)
        return scores.argmax(1)

    return choose


def by_chance(seed: int) -> Actor:
    """Any option."""
    rng = np.random.default_rng(seed)
    return lambda observation: (observation[MASK] * rng.random(observation[MASK].shape)).argmax(1)
