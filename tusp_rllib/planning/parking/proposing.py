"""What a policy would do with a night. The search starts from there."""

from functools import cache

import numpy as np

from tusp_rllib.batch import Array, Observation
from tusp_rllib.errors import InputError
from tusp_rllib.kernels.announcing import announce_compiling
from tusp_rllib.kernels.decorators import interpreted
from tusp_rllib.networks.in_numpy import load_scorer
from tusp_rllib.parking.checker import checked
from tusp_rllib.parking.model import PAPER_MIX, PAPER_YARD, Night, Plan
from tusp_rllib.parking.problem import Parking

_PAPER_UNITS = 17
"""The largest night that pretrained:paper was trained on."""
LARGE_NIGHT = 60
"""From this many units on, more tries of the policy are likelier to succeed than exact search."""
_NOISE = 0.3
_INTERPRETED_CELLS = 3000
"""Events times tracks that plain Python plays in the time that numba takes to load."""


class Proposer:
    """A policy that plays in plain Python until loading its compiled kernels is worth the wait."""

    def __init__(self, name: str) -> None:
        problem, self._scores, _ = load_scorer(name)
        if not isinstance(problem, Parking):
            raise InputError(f"{name}: is a policy for {problem.name}, not for parking")
        self._name = name
        self._problem = problem
        self._cells_left = _INTERPRETED_CELLS
        self._compiled = False

    def prepare(self, night: Night) -> None:
        """Refuse a night that does not fit, and load now what must not count as searching."""
        if reason := self._problem.misfit(night.unnamed()):
            raise InputError(f"{self._name}: the night does not fit the policy: {reason}")
        worth_it = _cells(night) > self._cells_left or len(night.units) >= LARGE_NIGHT
        if worth_it and not self._compiled:
            announce_compiling()
            self._compiled = True
            self.propose(Night(night.yard, night.events[:1], night.standing))

    def propose(self, night: Night, tries: int = 1) -> list[Plan]:
        """The policy's plan; or several, with some noise on its choices."""
        rng = np.random.default_rng(0)

        def choose(observation: Observation) -> Array:
            scores = self._scores(observation)
            noise = _NOISE * rng.gumbel(size=scores.shape) if tries > 1 else 0
            return (scores + noise).argmax(1)

        # A policy with a fixed list of types cannot tell named units from others of their type.
        seen = night if self._problem.observer().any_types else night.unnamed()
        self._cells_left -= tries * _cells(night)
        if self._compiled:
            plans = self._problem.plans(choose, [seen] * tries)
        else:
            with interpreted():
                plans = self._problem.plans(choose, [seen] * tries)
        return [checked(night, plan.tracks, plan.relocations) for plan in plans]


def _cells(night: Night) -> int:
    return len(night.events) * len(night.yard.names)


def shipped_for(night: Night) -> Proposer:
    """The paper's policy for a night like the paper's, and else the quick one for any yard."""
    yard = night.yard
    as_in_paper = (
        yard.capacities == PAPER_YARD.capacities
        and not yard.metric
        and night.unit_types <= PAPER_MIX.keys()
        and all(yard.length(name) == PAPER_YARD.length(name) for name in night.unit_types)
        and len(night.units) <= _PAPER_UNITS
    )
    return _shipped("paper" if as_in_paper else "relations")


@cache
def _shipped(name: str) -> Proposer:
    return Proposer(f"pretrained:{name}")
