"""A plan for one night, as close to the shipped policy's habits as the night allows."""

import time
from collections.abc import Mapping
from functools import cache
from typing import NamedTuple

import numpy as np

from tusp_rllib.batch import Array, Observation
from tusp_rllib.networks.policy import Policy, load_policy
from tusp_rllib.parking.checker import checked
from tusp_rllib.parking.model import PAPER_MIX, PAPER_YARD, Event, Night, Plan, Verdict
from tusp_rllib.parking.problem import Parking
from tusp_rllib.planning.parking.shortages import shortage

_PAPER_UNITS = 17
"""The largest night that pretrained:paper was trained on."""
_LARGE_NIGHT = 60
"""From this many units on, more tries of the policy are likelier to succeed than exact search."""
_TRIES, _NOISE = 16, 0.3
_HABIT_EFFORT, _KEEPING_EFFORT = 0.1, 3.0
"""Solver seconds for getting closer to the habits, and to an old plan."""


class Wish(NamedTuple):
    track: str
    weight: int


@cache
def _shipped(name: str) -> Policy:
    """Loaded and compiled, so that neither counts against a time limit."""
    policy = load_policy(f"pretrained:{name}")
    policy.problem.score(policy, [Night(PAPER_YARD, (Event(True, ("SLT-4",)),))])
    return policy


def policy_for(night: Night) -> Policy:
    yard = night.yard
    as_in_paper = (
        yard.capacities == PAPER_YARD.capacities
        and not yard.metric
        and all(u in PAPER_MIX and yard.length(u) == PAPER_YARD.length(u) for u in night.unit_types)
        and len(night.units) <= _PAPER_UNITS
    )
    return _shipped("paper" if as_in_paper else "general")


def propose(night: Night, tries: int = 1) -> list[Plan]:
    """The policy's plan; or several, with some noise on its choices."""
    policy, rng = policy_for(night), np.random.default_rng(0)
    assert isinstance(policy.problem, Parking)

    def noisy(observation: Observation) -> Array:
        scores = policy.scores(observation)
        return (scores + _NOISE * rng.gumbel(size=scores.shape)).argmax(1)

    return policy.problem.plans(policy if tries == 1 else noisy, [night] * tries)


def plan_night(night: Night, time_limit: float, keep: Mapping[int, str] | None = None) -> Verdict:
    """`keep` gives events the tracks that they had. As few as possible of those change."""
    policy_for(night)
    began = time.monotonic()
    deadline, keep = began + time_limit, keep or {}
    if (kept := checked(night, [keep.get(event, "") for event in range(len(night.events))])).solved:
        return Verdict("solved", kept)
    if shortage(night):
        return Verdict("impossible")
    [proposal] = propose(night)
    if proposal.solved and not keep:
        return Verdict("solved", proposal)
    start = proposal
    # A try in a batch costs about a third of the first play.
    affordable = (time.monotonic() - began) * _TRIES / 3 < deadline - time.monotonic()
    if not start.solved and len(night.units) >= _LARGE_NIGHT and affordable:
        start = max(propose(night, _TRIES), key=lambda plan: len(plan.tracks))
    wishes = _habits(night, proposal)
    wishes |= {
        e: Wish(track, len(night.events)) for e, track in keep.items() if track in night.yard.names
    }
    return _closest(night, wishes, start, deadline, _KEEPING_EFFORT if keep else _HABIT_EFFORT)


def _habits(night: Night, proposal: Plan) -> dict[int, Wish]:
    """Where the policy parked each train, or after it got stuck, the last train like it."""
    usual, wishes = {}, {}
    for index, event in enumerate(night.events):
        if event.arriving and index < len(proposal.tracks):
            usual[event] = proposal.tracks[index]
        if event in usual:
            wishes[index] = Wish(usual[event], 1)
    return wishes


def _closest(
    night: Night, wishes: dict[int, Wish], start: Plan, deadline: float, effort: float
) -> Verdict:
    from tusp_rllib.parking.exact import NightModel, decide  # Most nights need no solver.

    best = Verdict("solved" if start.solved else "timeout", start)
    try:
        problem = NightModel(night, deadline)
    except TimeoutError:
        return best
    if not start.solved and (best := decide(problem, deadline)).status != "solved":
        return Verdict(best.status, start)
    model, index, granted = problem.model, night.yard.names.index, []
    for event, (track, weight) in wishes.items():
        granted.append((met := model.new_bool_var("")) * weight)
        model.add(problem.tracks[event] == index(track)).only_enforce_if(met)
        model.add_hint(met, True)
    model.maximize(sum(granted))
    closer = problem.verdict(deadline, effort)

    def closeness(verdict: Verdict) -> int:
        tracks = verdict.plan.tracks
        return sum(wish.weight for event, wish in wishes.items() if tracks[event] == wish.track)

    return max(closer, best, key=closeness) if closer.status == "solved" else best
