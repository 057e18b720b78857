"""Policies that learn nothing. They read the observation `routes`."""

from dataclasses import dataclass

import numpy as np

from tusp_rllib.batch import MASK, Actor, Array, Observation
from tusp_rllib.rescheduling.model import STOP
from tusp_rllib.rescheduling.observations import routes
from tusp_rllib.rescheduling.observations.routes import CELLS, TRAINS


def random_actor(seed: int) -> Actor:
    rng = np.random.default_rng(seed)
    return lambda seen: np.where(seen[MASK], rng.random(seen[MASK].shape), -1).argmax(1)


def _cheapest(cost: Array, stop: Array | float, seen: Observation) -> Array:
    cost = np.where(seen["items"][..., 0] > 0, cost, 1e6)
    cost[:, STOP] = stop
    return np.where(seen[MASK], cost, np.inf).argmin(1)


def shortest_path(seen: Observation) -> Array:
    """Wait if the shorter side is taken."""
    return _cheapest(seen["items"][..., routes.DETOUR], 1e-3, seen)


@dataclass(frozen=True)
class Rule:
    """Take the shortest clear way. Wait if it is a long detour, or to enter a full map.

    The figures are the best of `python -m experiments.grid`, in cells and in trains.
    """

    longest_detour: float = 20
    not_clear: float = 60
    most_on_map: float = 200

    def __call__(self, seen: Observation) -> Array:
        items, context = seen["items"], seen["context"]
        blocked = items[..., routes.NOT_CLEAR] > 0
        detour = np.where(blocked, items[..., routes.DETOUR], items[..., routes.CLEAR_DETOUR])
        detour = CELLS * detour + self.not_clear * blocked
        cost = detour + 1e4 * (detour > self.longest_detour)
        full = context[:, routes.CROWD] * TRAINS > self.most_on_map - 0.5
        return _cheapest(cost, np.where(full & (context[:, routes.OFF_MAP] > 0), -1, 1e3), seen)
