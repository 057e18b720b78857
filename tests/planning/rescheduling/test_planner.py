import numpy as np
import pytest

from experiments.problems import references_of
from tests.rescheduling.small import (
    EAST,
    WEST,
    call_at,
    generated,
    journeys,
    timetabled,
    with_breakdowns,
)
from tusp_rllib.planning.rescheduling.planner import Planner
from tusp_rllib.rescheduling.checker import drive
from tusp_rllib.rescheduling.flatland.railenv import rail_env
from tusp_rllib.rescheduling.problem import Rescheduling


def planned(episode, effort=0.05):
    return drive(rail_env(episode, scored=True), Planner(episode, effort))


def test_two_trains_pass_at_the_loop_and_the_one_with_time_takes_it():
    head_on = journeys((1, EAST), (11, WEST))
    assert planned(timetabled(head_on, [0, 0], [12, 14])).steps.tolist() == [12, 14]
    assert planned(timetabled(head_on, [0, 0], [14, 12])).steps.tolist() == [14, 12]


def test_a_train_takes_a_detour_to_its_call_and_keeps_its_times():
    calls = ((call_at((0, 6), EAST, latest_arrival=10, earliest_departure=20),),)
    ending = planned(timetabled(journeys((1, EAST)), [0], [30], calls))
    assert ending.punctuality.served.all()
    assert (ending.steps.tolist(), ending.punctuality.normalized_reward) == ([25], 1)


def test_a_call_is_worth_a_long_wait_but_not_the_arrival():
    def ending(horizon):
        calls = ((call_at((1, 6), EAST, latest_arrival=200, earliest_departure=150),),)
        return planned(timetabled(journeys((1, EAST), horizon=horizon), [0], [160], calls))

    assert ending(200).punctuality.served.all()
    assert ending(140).arrived.all()


def test_a_train_stays_off_the_map_if_running_would_cost_more():
    ending = planned(timetabled(journeys((1, EAST), horizon=70, periods=4), [60], [30]))
    assert ending.punctuality.normalized_reward == ending.punctuality.idle_reward


@pytest.mark.slow
def test_search_improves_on_planning_in_turn_and_repeats():
    [episode] = generated(1, tests=3)
    in_turn, searched, again = (planned(episode, effort) for effort in (0, 0.05, 0.05))
    assert searched.punctuality.normalized_reward > in_turn.punctuality.normalized_reward + 0.02
    assert np.array_equal(searched.steps, again.steps)


@pytest.mark.slow
def test_through_many_breakdowns_the_plan_stays_valid_and_flatland_follows_it():
    for episode in generated(3, tests=2, intermediate_stops=2):
        episode = with_breakdowns(episode, 0.01)
        planner = Planner(episode, effort=0.02)

        def checked(env, planner=planner):
            trains = planner.state.trains
            before = trains["node"].copy()
            claims = trains["claim"].copy()
            actions = planner(env)
            assert (
                (trains["node"] == before) | (trains["node"] == claims) | (trains["arrival"] > 0)
            ).all()
            booked = planner.plan.reservations
            is_pair = np.arange(1, booked.shape[1]) < planner.plan.counts[:, None]
            assert (booked["leave"][:, :-1] <= booked["enter"][:, 1:])[is_pair].all()
            return actions

        ending = drive(rail_env(episode, scored=True), checked)
        assert ending.arrived.any()
        assert not ending.deadlocked.any()


@pytest.mark.slow
def test_a_study_shows_the_planner_as_its_best_reference():
    problem = Rescheduling(tests=1, trains=5)
    scores = references_of(problem, generated(2, tests=1, trains=5), [False] * 2)
    planner, rule = (scores[name].metrics for name in ("planner", "rule"))
    assert planner["normalized_reward/test 1"] >= rule["normalized_reward/test 1"]
    assert planner["arrived/medium A 5"] == 1
