"""The simulator, its masks, the checker and the exact solver tell one story."""

import math
from dataclasses import replace
from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.helpers import night, small_nights
from tusp_rllib.batch import MASK
from tusp_rllib.parking.batch import Simulator
from tusp_rllib.parking.checker import checked, first_violation
from tusp_rllib.parking.model import Event
from tusp_rllib.parking.rewards import REWARDS
from tusp_rllib.parking.simulator.arrays import pack
from tusp_rllib.parking.simulator.stepping import Rules
from tusp_rllib.planning.parking.solvers.exact import impossible_on_nameless_tracks, solve


def simulator_of(one, **rules):
    return Simulator(lambda: pack([one]), 1, Rules(**({"rewards": REWARDS["solved"]} | rules)))


def allowed(one, tracks):
    """By the checker: the tracks that can serve the next event."""
    so_far = replace(one, events=one.events[: len(tracks) + 1])
    return [name for name in one.yard.names if not first_violation(so_far, [*tracks, name])]


def has_plan(one, tracks=()):
    done = len(tracks) == len(one.events)
    return done or any(has_plan(one, (*tracks, name)) for name in allowed(one, tracks))


@settings(max_examples=300)
@given(small_nights(), st.booleans(), st.randoms(use_true_random=False))
def test_the_mask_offers_exactly_what_the_checker_allows(one, skip_forced, random):
    simulator = simulator_of(one, skip_forced=skip_forced)
    step = simulator.reset(endless=False)
    state = simulator.state

    def played():
        return [one.yard.names[track] for track in state.plan[0, : state.event[0]]]

    while not step.terminated[0]:
        legal = np.flatnonzero(step.observation[MASK][0])
        assert [one.yard.names[track] for track in legal] == allowed(one, played())
        assert len(legal) > 1 or not skip_forced or state.event[0] == 0
        step = simulator.step(np.array([random.choice(legal) if len(legal) else 0]))
    assert step.solved[0] == checked(one, played()).solved == step.reward[0]
    assert step.solved[0] or not allowed(one, played())


@pytest.mark.slow
@settings(max_examples=300)
@given(small_nights())
def test_the_exact_solver_agrees_with_trying_everything(one):
    assert solve(one).status == ("solved" if has_plan(one) else "impossible")


def test_the_papers_reward_pays_each_step_and_allows_three_tries():
    one = night([4, 8], "+A-4 B-4", "-A-4", "-B-4")
    simulator = simulator_of(one, masked=False, tries=3, rewards=REWARDS["paper"])
    simulator.reset(endless=False)
    seen = []
    for track in [0, 0, 1, 1, 0, 0, 0]:
        step = simulator.step(np.array([track]))
        seen.append((step.reward[0], step.terminated[0]))
    assert seen == [(-1, 0), (-1, 0), (0.5, 0), (1, 0), (-1, 0), (-1, 0), (-1, 1)]


@pytest.mark.parametrize(
    ("tracks", "event", "reason"),
    [
        ("1", 0, "A-4+B-4 needs 8 carriages, but track 1 has 4 carriages left"),
        ("3", 0, "the yard has no track '3'"),
        ("21", 1, "B-4 must leave, but track 1 is empty"),
        ("22", 1, "B-4 must leave, but track 2 has A-4 in front"),
        ("2", 1, "the plan gives no track for this event"),
    ],
)
def test_the_checker_names_the_first_broken_rule(tracks, event, reason):
    violation = first_violation(night([4, 8], "+A-4 B-4", "-B-4"), tracks)
    assert (violation.event, violation.reason) == (event, reason)


@pytest.mark.slow
@settings(max_examples=200)
@given(small_nights())
def test_the_proof_on_nameless_tracks_never_refuses_a_night_that_has_a_plan(one):
    arrivals = tuple(Event(True, train) for train in one.standing if train)
    one = replace(one, standing=(), events=(*arrivals, *one.events))
    impossible = impossible_on_nameless_tracks(one, math.inf)
    interleaved = any(b.arriving > a.arriving for a, b in pairwise(one.events))
    assert impossible != has_plan(one) or (interleaved and not impossible)
