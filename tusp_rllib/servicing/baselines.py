"""Policies that learn nothing."""

from collections.abc import Mapping, Sequence

import numpy as np

from tusp_rllib.batch import MASK, OPTION_SCALE, Array, Observation, Step, take
from tusp_rllib.servicing.batch import Play, Simulator, plays_of
from tusp_rllib.servicing.model import Night, Plan
from tusp_rllib.servicing.simulator.observations import Options
from tusp_rllib.servicing.simulator.observations.names import OPTION_FEATURES
from tusp_rllib.servicing.simulator.options.shared import Rules
from tusp_rllib.servicing.simulator.state import DEPART, TASK

_DEFAULT = Rules()
POINTS = {
    "waits": 0.8,
    "moves": -1.7,
    "departs": 11.3,
    "serves": -6.0,
    "splits": -5.9,
    "combines": 8.0,
    "seconds": -5.1,
    "delay": -1.4,
    "crosses_gateway": 3.7,
    "before_arrival": -0.3,
    "before_call": 3.9,
    "misses_call": -14.6,
    "length": 2.0,
    "work": 0.5,
    "needs_work": -3.6,
    "is_next": -1.5,
    "is_second": -0.9,
    "slack": -0.4,
    "blockers": -0.7,
    "on_gateway": 15.5,
    "must_split": 12.4,
    "must_join": 2.8,
    "in_place": -10.0,
    "empties": -1.9,
    "frees": -1.6,
    "frees_rank": -3.7,
    "leaves_facility": -4.0,
    "leaves_done": 11.8,
    "origin_seconds": 0.9,
    "opens": 2.0,
    "room": 0.7,
    "neighbours": -0.6,
    "by_near_end": 2.9,
    "track_seconds": -0.8,
    "other_seconds": -0.9,
    "for_its_task": 12.7,
    "wastes_facility": -10.3,
    "places": 4.5,
    "busy_for": -3.2,
    "buries": -2.5,
    "buries_rank": 1.2,
    "buries_work": -3.0,
    "buried": 0.3,
    "could_go_first": -0.4,
    "same_kind": 2.4,
    "rank_gap": -0.5,
    "meets_partner": 10.7,
    "stays_there": 3.9,
    "facility_seconds": -4.7,
    "facility_change": -6.0,
    "cut_off": -1.1,
    "cut_off_change": -2.0,
}
"""What each feature is worth to the rule, from `python -m experiments.tune_servicing_rule`."""


def random_plays(nights: Sequence[Night], seed: int = 0, rules: Rules = _DEFAULT) -> list[Play]:
    """The thesis's: any option, but a departure as soon as one is possible."""
    return _by_chance(nights, seed, rules, preferred=(DEPART,))


def greedy_plays(nights: Sequence[Night], seed: int = 0, rules: Rules = _DEFAULT) -> list[Play]:
    """The thesis's: random moves, but always a task or a departure if there is one."""
    return _by_chance(nights, seed, rules, preferred=(DEPART, TASK))


def random_plans(nights: Sequence[Night], seed: int = 0) -> list[Plan]:
    """The plans of `random_plays`."""
    return [play.plan for play in random_plays(nights, seed)]


def greedy_plans(nights: Sequence[Night], seed: int = 0) -> list[Plan]:
    """The plans of `greedy_plays`."""
    return [play.plan for play in greedy_plays(nights, seed)]


def _by_chance(
    nights: Sequence[Night], seed: int, rules: Rules, preferred: tuple[int, ...]
) -> list[Play]:
    rng = np.random.default_rng(seed)

    def choose(simulator: Simulator, step: Step) -> Array:
        legal = step.observation[MASK][step.deciding]
        bonus = np.isin(simulator.state.options["kind"][step.deciding], preferred)
        return np.where(legal, rng.random(legal.shape) + bonus, -1).argmax(1)

    as_in_the_thesis = rules._replace(one_at_a_time=True, prompt_tasks=False, foresight=True)
    return plays_of(nights, choose, as_in_the_thesis, Options)


def rule_scores(observation: Observation, points: Mapping[str, float] = POINTS) -> Array:
    """Each option's points; minus infinity if it is not offered."""
    weights = np.array([points.get(name, 0) for name in OPTION_FEATURES], np.float32)
    mask = observation[MASK]
    scores = np.full(mask.shape, -np.inf, np.float32)
    scores[mask] = observation["options"][mask] @ (weights / OPTION_SCALE)
    return scores


def rule_plays(nights: Sequence[Night]) -> list[Play]:
    """Always the option with the most points, of the thesis's offer, for which they are tuned."""

    def choose(_: Simulator, step: Step) -> Array:
        return rule_scores(take(step.observation, step.deciding)).argmax(1)

    return plays_of(nights, choose, _DEFAULT, Options)


def rule_plans(nights: Sequence[Night]) -> list[Plan]:
    """The plans of `rule_plays`."""
    return [play.plan for play in rule_plays(nights)]
