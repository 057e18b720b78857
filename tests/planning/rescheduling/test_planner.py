from itertools import cycle

import numpy as np
import pytest
from flatland.envs.step_utils.speed_counter import SpeedCounter
from flatland.envs.step_utils.states import TrainState

from experiments.problems import references_of
from tests.rescheduling.small import (
    EAST,
    WEST,
    call_at,
    generated,
    journeys,
    steps_of,
    timetabled,
    with_breakdowns,
)
from tusp_rllib import FlatlandPlanner, FlatlandPolicy
from tusp_rllib.planning.rescheduling.planner import Planner
from tusp_rllib.rescheduling.baselines import shortest_path
from tusp_rllib.rescheduling.checker import drive
from tusp_rllib.rescheduling.flatland.mirror import episode_of
from tusp_rllib.rescheduling.flatland.railenv import official_env, rail_env
from tusp_rllib.rescheduling.graph import DO_NOTHING, FORWARD, STOP_MOVING
from tusp_rllib.rescheduling.model import OFFICIAL_TESTS
from tusp_rllib.rescheduling.problem import Rescheduling
from tusp_rllib.rescheduling.scores import ending_of


def planned(episode, effort=0.05):
    return drive(rail_env(episode, scored=True), Planner(episode, effort))


def test_two_trains_pass_at_the_loop_and_the_one_with_time_takes_it():
    head_on = journeys((1, EAST), (11, WEST))
    assert planned(timetabled(head_on, [0, 0], [12, 14])).steps.tolist() == [12, 14]
    assert planned(timetabled(head_on, [0, 0], [14, 12])).steps.tolist() == [14, 12]


@pytest.mark.parametrize("speed", [0.8, 0.75, 2 / 3, 5 / 7, 0.6180339, 0.4, 0.33])
def test_any_speed_is_used_to_the_full_by_the_planner_and_by_a_policy(speed):
    def new_env():
        env = rail_env(timetabled(journeys((1, EAST), (1, EAST)), [1, 6], [90, 90]), scored=True)
        for agent in env.agents:
            agent.speed_counter = SpeedCounter(speed)
        return env

    soonest = drive(new_env(), lambda env: np.full(2, FORWARD)).steps.tolist()
    episode = episode_of(new_env())
    assert drive(new_env(), Planner(episode)).steps.tolist() == soonest
    *_, (simulator, _) = steps_of(episode, shortest_path, observation="routes")
    assert ending_of(simulator.state, 0).steps.tolist() == soonest


@pytest.mark.slow
@pytest.mark.parametrize("kind", [FlatlandPlanner, FlatlandPolicy])
def test_odd_speeds_bring_no_deadlock(kind):
    env = official_env(OFFICIAL_TESTS[2], seed=1)
    for agent, speed in zip(env.agents, cycle([0.8, 5 / 7, 0.6180339, 0.45]), strict=False):
        agent.speed_counter = SpeedCounter(speed)
    policy = kind()
    while not env.dones["__all__"]:
        env.step(policy.act_many(env.get_agent_handles(), [env]))
    assert sum(agent.state == TrainState.DONE for agent in env.agents) >= 18


def test_a_target_may_be_any_nodes_and_is_not_reached_on_others():
    episode = timetabled(journeys((2, EAST)), [0], [90])
    env = rail_env(episode, scored=True)
    env.agents[0].targets = {((1, 6), WEST), ((0, 7), EAST)}
    assert drive(env, Planner(episode_of(env))).steps.tolist() == [2 + 6]


def test_a_train_that_stands_for_good_is_reported():
    episode = timetabled(journeys((1, EAST), (1, EAST), horizon=200), [0, 0], [90, 90])
    stands = [FORWARD] * 4 + [STOP_MOVING] * 200
    env = rail_env(episode, scored=True)
    ending = drive(env, lambda env: np.array([stands[env._elapsed_steps], DO_NOTHING]))
    assert (ending.stalled.tolist(), ending.deadlocked.any()) == ([True, False], False)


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
