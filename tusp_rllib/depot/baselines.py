"""Policies that learn nothing."""

from collections.abc import Mapping

import numpy as np

from tusp_rllib.batch import MASK, OPTION_SCALE, Actor, Array, Observation
from tusp_rllib.depot.deciding.features import OPTION_FEATURES

POINTS = {
    "drives": -2.3,
    "serves": 5.9,
    "splits": -2.3,
    "joins": 2.4,
    "starts_in": 1.1,
    "more_digs": -5.2,
    "more_cut_off": 0.6,
    "more_pressure": -4.0,
    "more_chores": -4.7,
    "more_join_moves": -1.7,
    "more_must_move": -0.2,
    "more_wasting": -1.4,
    "more_buried_work": -1.4,
    "faults_1": -3.0,
    "delay_1": -4.9,
    "unserved_1": -1.7,
    "faults_2": -1.6,
    "delay_2": -1.6,
    "more_rush_faults": -1.4,
    "more_rush_late": -1.8,
    "more_rush_clear": 0.5,
    "more_spare": 1.9,
    "more_good_places_for_first": 1.1,
    "can_be_served": -0.2,
    "harm": -0.5,
    "more_due_pressure": -1.0,
    "more_overdue": -1.0,
    "more_too_far": -1.0,
    "more_queueing": -0.5,
    "more_later_crossings": -1.0,
    "more_detours": -0.5,
}
"""What each feature is worth. `experiments.tune_servicing_rule --depot` finds none better."""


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
