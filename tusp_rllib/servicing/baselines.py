"""Policies that learn nothing."""

from collections.abc import Mapping, Sequence

import numpy as np

from tusp_rllib.batch import MASK, OPTION_SCALE, Array, Observation, Step, take
from tusp_rllib.servicing.model import Night, Plan
from tusp_rllib.servicing.observations import Options
from tusp_rllib.servicing.observations.features import FEATURES
from tusp_rllib.servicing.options import Rules
from tusp_rllib.servicing.simulator import Simulator, play_nights
from tusp_rllib.servicing.state import DEPART, TASK

_AS_IN_THE_THESIS = Rules(one_at_a_time=True, prompt_tasks=False)
POINTS = {
    "moves": -3.0,
    "departs": 10.0,
    "splits": -6.0,
    "combines": 10.0,
    "seconds": -1.0,
    "misses_call": -8.0,
    "on_gateway": 8.0,
    "must_split": 4.0,
    "in_place": -8.0,
    "frees": 2.0,
    "leaves_facility": -6.0,
    "leaves_done": 7.0,
    "for_its_task": 5.0,
    "wastes_facility": -9.0,
    "places": 1.0,
    "busy_for": -2.0,
    "buries": -2.0,
    "buries_work": -1.5,
    "buried": -2.0,
    "meets_partner": 7.0,
    "stays_there": 6.0,
    "facility_change": -2.0,
    "cut_off_change": -1.0,
}
"""What an option's features are worth to the rule, from `python -m experiments.points`."""


def random_plans(nights: Sequence[Night], seed: int = 0) -> list[Plan]:
    """The thesis's: any option, but a departure as soon as one is possible."""
    return _by_chance(nights, seed, preferred=(DEPART,))


def greedy_plans(nights: Sequence[Night], seed: int = 0) -> list[Plan]:
    """The thesis's: random moves, but always a task or a departure if there is one."""
    return _by_chance(nights, seed, preferred=(DEPART, TASK))


def _by_chance(nights: Sequence[Night], seed: int, preferred: tuple[int, ...]) -> list[Plan]:
    rng = np.random.default_rng(seed)

    def choose(simulator: Simulator, step: Step) -> Array:
        legal = step.observation[MASK][step.deciding]
        bonus = np.isin(simulator.state.options["kind"][step.deciding], preferred)
        return np.where(legal, rng.random(legal.shape) + bonus, -1).argmax(1)

    return play_nights(nights, choose, _AS_IN_THE_THESIS, Options)


def rule_scores(observation: Observation, points: Mapping[str, float] = POINTS) -> Array:
    """Each option's points; minus infinity if it is not offered."""
    weights = np.array([points.get(name, 0) for name in FEATURES.names or ()], np.float32)
    mask = observation[MASK]
    scores = np.full(mask.shape, -np.inf, np.float32)
    scores[mask] = observation["options"][mask] @ (weights / OPTION_SCALE)
    return scores


def rule_plans(nights: Sequence[Night]) -> list[Plan]:
    """Always the option with the most points."""

    def choose(_: Simulator, step: Step) -> Array:
        return rule_scores(take(step.observation, step.deciding)).argmax(1)

    return play_nights(nights, choose, Rules(), Options)
