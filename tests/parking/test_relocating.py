"""Relocating and combining: checker, simulator and searches against trying everything."""

import math
from dataclasses import replace
from functools import cache
from itertools import permutations, product

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.helpers import night, small_nights
from tusp_rllib.batch import MASK
from tusp_rllib.parking.baselines import greedy_plans
from tusp_rllib.parking.batch import Simulator, _play_out
from tusp_rllib.parking.checker import checked, first_violation
from tusp_rllib.parking.model import Plan, Relocation, Yard
from tusp_rllib.parking.observations import OBSERVATIONS
from tusp_rllib.parking.problem import Parking, generate_nights
from tusp_rllib.parking.rewards import REWARDS
from tusp_rllib.parking.simulator.arrays import pack
from tusp_rllib.parking.simulator.stepping import Rules
from tusp_rllib.planning.parking.search import plan_night
from tusp_rllib.planning.parking.solvers.exact import solve
from tusp_rllib.planning.parking.solvers.positions import Game
from tusp_rllib.planning.parking.solvers.relocating import quick_plan
from tusp_rllib.planning.parking.solvers.relocation_model import RelocationModel

BLOCKED = night([8, 4], "+A-4 B-4", "-B-4", "-A-4").allowing(relocate=True)


@cache
def can_do_with(rest, moves):
    """By the checker alone: whether the night has a plan with exactly so many relocations."""
    if not rest.events:
        return moves == 0
    names = rest.yard.names
    event = rest.events[0]
    first = replace(rest, events=(event,))
    units = 1 if event.arriving else len(event.units)
    tracks = {rest.yard.joined(sources) for sources in product(names, repeat=units)}
    pairs = [Relocation(0, *pair) for pair in permutations(names, 2)]
    return any(
        checked(first, [track], made).solved
        and can_do_with(rest.after([track], made), moves - count)
        for count in range(moves + 1)
        for made in product(pairs, repeat=count)
        for track in tracks
    )


@pytest.mark.slow
@settings(max_examples=120)
@given(small_nights(), st.booleans())
def test_the_searches_relocate_as_seldom_as_trying_everything(given_night, combine):
    moving = given_night.allowing(relocate=True, combine=combine)
    fewest = next((moves for moves in range(3) if can_do_with(moving, moves)), None)
    for verdict in (solve(moving), plan_night(moving, 60)):
        assert verdict.status != "timeout"
        if fewest is None:
            assert verdict.status == "impossible" or len(verdict.plan.relocations) > 2
        else:
            assert (len(verdict.plan.relocations), verdict.fewest_proved) == (fewest, True)
            assert checked(moving, verdict.plan.tracks, verdict.plan.relocations).solved


@pytest.mark.slow
@settings(max_examples=100)
@given(small_nights(), st.booleans(), st.sampled_from([1, 2]))
def test_the_solvers_model_allows_exactly_what_the_checker_does(given_night, combine, moves):
    moving = given_night.allowing(relocate=True, combine=combine)
    status = RelocationModel(moving, math.inf, moves).verdict(math.inf).status
    assert status == ("solved" if can_do_with(moving, moves) else "impossible")


def test_a_night_that_needs_two_relocations_gets_two():
    deep = night([12, 4, 4], "+A-4 B-4 C-4", "-C-4", "-A-4", "-B-4").allowing(relocate=True)
    verdict = solve(deep)
    assert (len(verdict.plan.relocations), verdict.fewest_proved) == (2, True)


def test_a_yard_without_room_to_move_aside_is_proved_impossible():
    full = night([8, 3], "+A-4 B-4", "-B-4").allowing(relocate=True)
    assert solve(full).status == "impossible"


def test_many_coupled_departures_are_put_together():
    arrivals = [f"+{front}-2 {rear}-2" for front, rear in zip("ABCDEFGH", "STUVWXYZ", strict=True)]
    departures = [
        f"-{front}-2 {rear}-2" for front, rear in zip("STUVWXYZ", "DEFGHABC", strict=True)
    ]
    tangled = night([10] * 7, *arrivals, *departures).allowing(relocate=True)
    plan = quick_plan(Game(tangled), math.inf, Plan((), solved=False), {})
    assert plan.solved
    assert 8 <= len(plan.relocations) <= 20  # Each departure needs one at least.


@pytest.mark.parametrize(
    ("moves", "reason"),
    [
        ([(1, "1", "2")], None),
        ([(1, "2", "1")], "a unit must be relocated, but track 2 is empty"),
        ([(1, "1", "1")], "a relocation must leave track 1 for another"),
        ([(1, "1", "3")], "the yard has no track '3'"),
        ([(1, "1", "2")] * 2, "B-4 needs 4 carriages, but track 2 has 0 carriages left"),
        ([(1, "1", "2"), (0, "2", "1")], "a relocation is out of order, or comes after the last"),
    ],
)
def test_the_checker_judges_relocations(moves, reason):
    violation = first_violation(BLOCKED, "112", [Relocation(*move) for move in moves])
    assert violation.reason.startswith(reason) if reason else violation is None


def test_the_checker_allows_neither_move_by_default():
    unmoving = BLOCKED.allowing(relocate=False)
    assert "not allowed" in first_violation(unmoving, "112", [Relocation(1, "1", "2")]).reason
    apart = night([4, 4], "+A-4", "+B-4", "-A-4 B-4")
    assert "not allowed" in first_violation(apart, ["1", "2", "1+2"]).reason
    assert checked(apart.allowing(combine=True), ["1", "2", "1+2"]).solved
    assert not checked(apart.allowing(combine=True), ["1", "2", "2+1"]).solved


@pytest.mark.parametrize("sources", list(permutations(["1", "2", "1+2", "Wash + fuel"], 2)))
def test_combined_tracks_are_read_back_whatever_they_are_called(sources):
    yard = Yard((9,) * 4, names=("1", "2", "1+2", "Wash + fuel"))
    assert yard.sources(yard.joined(sources), 2) == sources


def test_the_env_relocates_by_two_choices_and_shows_the_unit_as_an_arrival():
    rules = Rules(skip_forced=False, relocate=True, rewards=REWARDS["solved"])
    observer = OBSERVATIONS["tracks"](["A-4", "B-4"], 2)
    simulator = Simulator(lambda: pack([BLOCKED]), 1, rules, observer)
    step = simulator.reset(endless=False)
    seen = []
    for track in [0, 0, 1, 0, 1]:
        legal = step.observation[MASK][0].tolist()
        arriving = step.observation["context"][0, 0]
        step = simulator.step(np.array([track]))
        seen.append((legal.index(True), sum(legal), arriving, round(float(step.reward[0]), 2)))
    assert seen == [(0, 1, 1, 0), (0, 1, 0, 0), (1, 1, 1, -0.3), (0, 1, 0, 0), (1, 1, 0, 1)]
    assert step.solved[0]


@pytest.mark.parametrize("combine", [False, True])
def test_greedy_solves_more_with_relocation_and_keeps_its_other_plans(combine):
    nights = [one.allowing(combine=combine) for one in generate_nights("interleaved", 200)]
    unmoved = greedy_plans(nights)
    moved = greedy_plans([one.allowing(relocate=True) for one in nights])
    assert all(
        after == before for before, after in zip(unmoved, moved, strict=True) if before.solved
    )
    assert sum(plan.solved for plan in moved) > sum(plan.solved for plan in unmoved) + 20
    assert any("+" in track for plan in unmoved for track in plan.tracks) == combine


def test_the_checker_passes_every_night_that_the_simulator_calls_solved(monkeypatch):
    nights = [one.allowing(relocate=True) for one in generate_nights("interleaved", 300)]
    states = []
    monkeypatch.setattr(
        "tusp_rllib.parking.batch._play_out",
        lambda *arguments: states.append(_play_out(*arguments)) or states[-1],
    )
    plans = greedy_plans(nights)
    assert [len(plan.tracks) for plan in plans] == states[0].event.tolist()


def test_endless_training_with_both_moves_stays_in_its_space():
    problem = Parking(observation="relations", nights="interleaved", relocate=True, combine=True)
    batch = problem.batch(16, np.random.default_rng(0))
    space = problem.observation_space()
    step = batch.reset()
    rewards = set()
    for _ in range(300):
        assert space.contains({key: column[3] for key, column in step.observation.items()})
        step = batch.step(step.observation[MASK].argmax(1))
        rewards |= {round(float(reward), 2) for reward in step.reward}
    assert {-0.3, 1.0} <= rewards
