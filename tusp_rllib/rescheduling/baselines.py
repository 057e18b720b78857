"""Policies that learn nothing. They read the observation `routes`."""

from dataclasses import dataclass

import numpy as np

from tusp_rllib.batch import MASK, Actor, Array, Observation
from tusp_rllib.rescheduling.model import STOP
from tusp_rllib.rescheduling.observations.base import named
from tusp_rllib.rescheduling.observations.routes import CELLS, CHOICE, CONTEXT, TRAINS

# Costs that rank a choice before or after every real detour.
_ENTRY_BARRED = -1
_ANY_DETOUR = 1e-3
_WAIT = 1e3
_LONG_DETOUR = 1e4
_NO_WAY = 1e6


def random_actor(seed: int) -> Actor:
    """Takes any open choice, each as likely."""
    rng = np.random.default_rng(seed)
    return lambda seen: np.where(seen[MASK], rng.random(seen[MASK].shape), -1).argmax(1)


def shortest_path(seen: Observation) -> Array:
    """Wait if the shorter side is taken."""
    return _cheapest(seen, named(seen["items"], CHOICE)["detour"], stop_cost=_ANY_DETOUR)


@dataclass(frozen=True)
class Rule:
    """Take the shortest clear way. Wait if it is a long detour, or to enter a full map.

    The defaults, in cells and trains, come from `python -m experiments.tune_rescheduling_rule`.
    """

    longest_detour: float = 20
    not_clear: float = 60
    """What a way with an oncoming train counts on top of its detour."""
    most_on_map: float = 200

    def __call__(self, seen: Observation) -> Array:
        choices = named(seen["items"], CHOICE)
        context = named(seen["context"], CONTEXT)
        blocked = choices["not_clear"] > 0
        detour = CELLS * np.where(blocked, choices["detour"], choices["clear_detour"])
        detour = detour + self.not_clear * blocked
        costs = detour + _LONG_DETOUR * (detour > self.longest_detour)
        full = context["running"] * TRAINS > self.most_on_map - 0.5
        barred = full & (context["off_map"] > 0)
        return _cheapest(seen, costs, stop_cost=np.where(barred, _ENTRY_BARRED, _WAIT))


def _cheapest(seen: Observation, way_costs: Array, stop_cost: Array | float) -> Array:
    costs = np.where(named(seen["items"], CHOICE)["exists"] > 0, way_costs, _NO_WAY)
    costs[:, STOP] = stop_cost
    return np.where(seen[MASK], costs, np.inf).argmin(1)
