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
_TRIES = 16
_NOISE = 0.3
_HABIT_EFFORT = 0.1
"""Solver seconds for getting closer to the policy's habits."""
_KEEPING_EFFORT = 3.0
"""Solver seconds for getting closer to an old plan."""


class _Wish(NamedTuple):
    """A track that an event should get if it can."""

    track: str
    weight: int


@cache
def _shipped(name: str) -> Policy:
    """Loaded and compiled, so that neither counts against a time limit."""
    policy = load_policy(f"pretrained:{name}")
    policy.problem.score(policy, [Night(PAPER_YARD, (Event(True, ("SLT-4",)),))])
    return policy


def policy_for(night: Night) -> Policy:
    """The paper's policy for a night like the paper's, and else the general one."""
    yard = night.yard
    as_in_paper = (
        yard.capacities == PAPER_YARD.capacities
        and not yard.metric
        and night.unit_types <= PAPER_MIX.keys()
        and all(yard.length(name) == PAPER_YARD.length(name) for name in night.unit_types)
        and len(night.units) <= _PAPER_UNITS
    )
    return _shipped("paper" if as_in_paper else "general")


def propose(night: Night, tries: int = 1) -> list[Plan]:
    """The policy's plan; or several, with some noise on its choices."""
    policy = policy_for(night)
    rng = np.random.default_rng(0)
    assert isinstance(policy.problem, Parking)

    def noisy(observation: Observation) -> Array:
        scores = policy.scores(observation)
        return (scores + _NOISE * rng.gumbel(size=scores.shape)).argmax(1)

    return policy.problem.plans(policy if tries == 1 else noisy, [night] * tries)


def plan_night(night: Night, time_limit: float, keep: Mapping[int, str] | None = None) -> Verdict:
    """`keep` gives events the tracks that they had. As few as possible of those change."""
    keep = keep or {}
    policy_for(night)  # Loading is not searching.
    began = time.monotonic()
    deadline = began + time_limit
    kept = checked(night, [keep.get(event, "") for event in range(len(night.events))])
    if kept.solved:
        return Verdict("solved", kept)
    if shortage(night):
        return Verdict("impossible")
    [proposal] = propose(night)
    if proposal.solved and not keep:
        return Verdict("solved", proposal)

    start = proposal
    # A try in a batch costs about a third of the first play.
    affordable = (time.monotonic() - began) * _TRIES / 3 < deadline - time.monotonic()
    if not proposal.solved and len(night.units) >= _LARGE_NIGHT and affordable:
        start = max(propose(night, _TRIES), key=lambda plan: len(plan.tracks))

    wishes = _habits(night, proposal)
    for event, track in keep.items():
        if track in night.yard.names:
            # One kept track outweighs all habits together.
            wishes[event] = _Wish(track=track, weight=len(night.events))
    return _closest(night, wishes, start, deadline, _KEEPING_EFFORT if keep else _HABIT_EFFORT)


def _habits(night: Night, proposal: Plan) -> dict[int, _Wish]:
    """Where the policy parked each train, or after it got stuck, the last train like it."""
    usual_track = {}
    wishes = {}
    for index, event in enumerate(night.events):
        if event.arriving and index < len(proposal.tracks):
            usual_track[event] = proposal.tracks[index]
        if event in usual_track:
            wishes[index] = _Wish(track=usual_track[event], weight=1)
    return wishes


def _closest(
    night: Night, wishes: dict[int, _Wish], start: Plan, deadline: float, effort: float
) -> Verdict:
    """Find any plan unless `start` is one, and then spend `effort` on granting more wishes."""
    # Most nights need no solver, and importing it takes longer than planning them.
    from tusp_rllib.parking.exact import decide
    from tusp_rllib.parking.night_model import NightModel

    first = Verdict("solved" if start.solved else "timeout", start)
    try:
        night_model = NightModel(night, deadline)
    except TimeoutError:
        return first
    if not start.solved:
        first = decide(night_model, deadline)
    if first.status != "solved":
        return Verdict(first.status, start)

    model = night_model.model
    gains = []
    for event, wish in wishes.items():
        granted = model.new_bool_var("")
        track = night.yard.names.index(wish.track)
        model.add(night_model.tracks[event] == track).only_enforce_if(granted)
        model.add_hint(granted, True)
        gains.append(granted * wish.weight)
    model.maximize(sum(gains))
    closer = night_model.verdict(deadline, effort)

    def closeness(verdict: Verdict) -> int:
        tracks = verdict.plan.tracks
        return sum(wish.weight for event, wish in wishes.items() if tracks[event] == wish.track)

    return max(closer, first, key=closeness) if closer.status == "solved" else first
