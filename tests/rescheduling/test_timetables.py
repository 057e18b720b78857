from dataclasses import replace

import numpy as np
import pytest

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
from tusp_rllib.batch import MASK, random_stream
from tusp_rllib.rescheduling.baselines import random_actor, shortest_path
from tusp_rllib.rescheduling.checker import drive
from tusp_rllib.rescheduling.flatland.mirror import episode_of
from tusp_rllib.rescheduling.flatland.railenv import official_env, rail_env
from tusp_rllib.rescheduling.model import OFFICIAL_TESTS, STOP
from tusp_rllib.rescheduling.piloting import PolicyPilot
from tusp_rllib.rescheduling.problem import Rescheduling
from tusp_rllib.rescheduling.scores import ending_of
from tusp_rllib.rescheduling.timetables import with_timetable


def first_open(seen):
    return seen[MASK].argmax(1)


def played(episode, actor, **settings):
    """Each train's return in steps, and the ending."""
    returns = 0
    for simulator, step in steps_of(episode, actor, **{"observation": "routes"} | settings):
        returns += step.reward * episode.horizon
        state = simulator.state
    return returns, ending_of(state, 0)


def test_a_train_leaves_no_sooner_than_it_may_and_pays_its_lateness():
    episode = timetabled(journeys((1, EAST)), departures=[7], arrivals=[15])
    returns, ending = played(episode, shortest_path)
    assert ending.steps.tolist() == [8 + 10]
    assert returns == pytest.approx([-3], abs=1e-4)
    assert not ending.punctuality.on_time.any()


def test_a_train_that_never_leaves_pays_its_travel_time_and_terminates():
    episode = timetabled(journeys((1, EAST), periods=2), departures=[0], arrivals=[40])
    *_, (_, last) = steps_of(episode, lambda _: [STOP], guard="safe")
    returns, ending = played(episode, lambda _: [STOP], guard="safe")
    assert (last.terminated.all(), last.truncated.any()) == (True, False)
    assert returns == pytest.approx([-22], abs=1e-4)
    assert ending.punctuality.normalized_reward == ending.punctuality.idle_reward == 0.78


def test_a_train_halts_at_a_call_until_its_departure():
    calls = ((call_at((1, 6), EAST, latest_arrival=2, earliest_departure=20),),)
    episode = timetabled(journeys((1, EAST)), [0], [90], calls)
    returns, ending = played(episode, shortest_path)
    assert ending.steps.tolist() == [20 + 4]
    assert ending.punctuality.served.tolist() == [True]
    assert returns == pytest.approx([-0.2 * 5], abs=1e-4)


def test_a_call_earns_its_bonus_and_is_given_up_when_it_costs_more_than_its_worth():
    episode = timetabled(journeys((1, EAST)), [0], [12], ((call_at((0, 6), EAST),),))
    (plain,), _ = played(episode, first_open)
    (with_bonus,), _ = played(episode, first_open, call_bonus=7)
    (given_up,), _ = played(episode, first_open, call_bonus=7, call_worth=0)
    assert with_bonus == pytest.approx(plain + 7, abs=1e-3)
    assert given_up == pytest.approx(-2 - 1, abs=1e-3)


def test_a_call_that_cannot_be_reached_is_passed_over():
    calls = ((call_at((1, 6), WEST), call_at((0, 6), EAST)),)
    episode = timetabled(journeys((1, EAST)), [0], [90], calls)
    _, ending = played(episode, first_open)
    assert ending.arrived.all()
    assert ending.punctuality.served.tolist() == [False, True]


def test_a_slow_train_is_blamed_for_the_lateness_behind_it():
    episode = timetabled(journeys((2, EAST), (1, EAST), periods=[3, 1]), [0, 0], [90, 12])
    (free, late), _ = played(episode, shortest_path)
    (blamed, still_late), _ = played(episode, shortest_path, blame=0.5)
    assert free == 0
    assert still_late == late < -10
    assert blamed == pytest.approx(0.5 * late, abs=1e-3)


@pytest.mark.slow
@pytest.mark.parametrize("guard", ["none", "safe"])
def test_the_rewards_sum_to_flatlands_own_score(guard):
    settings = {"observation": "routes", "guard": guard, "pause": 3, "entry_pause": 20}
    game = Rescheduling(**settings).game()
    for episode in generated(3, tests=2, intermediate_stops=2):
        episode = with_breakdowns(episode, 0.005)
        returns, ours = played(episode, random_actor(0), engine="flatland", **settings)
        theirs = drive(rail_env(episode, scored=True), PolicyPilot(episode, random_actor(0), game))
        assert np.array_equal(ours.steps, theirs.steps)
        assert ours.deadlocked.tolist() == theirs.deadlocked.tolist()
        assert ours.stalled.tolist() == theirs.stalled.tolist()
        assert ours.punctuality.served.tolist() == theirs.punctuality.served.tolist()
        assert ours.punctuality.idle_reward == pytest.approx(theirs.punctuality.idle_reward)
        score = 1 + returns.mean() / episode.horizon
        assert score == pytest.approx(theirs.punctuality.normalized_reward, abs=1e-5)
        assert score == pytest.approx(ours.punctuality.normalized_reward, abs=1e-5)


@pytest.mark.parametrize("stops", [0, 1])
def test_our_timetables_follow_flatlands_formulas(stops):
    test = OFFICIAL_TESTS[2]
    theirs = episode_of(official_env(test, seed=1, stops=stops))
    untimed = replace(theirs, timetable=None, horizon=test.site.horizon(test.trains))
    cells = theirs.rails.nodes["cell"]
    stations = [[cells[call.nodes[0]] for call in calls] for calls in theirs.timetable.calls]
    assert max(map(len, stations)) == stops
    ours = with_timetable(untimed, stations, random_stream("train", 0))
    assert ours.horizon == theirs.horizon
    our_times, their_times = (
        times.latest_arrivals - times.earliest_departures
        for times in (ours.timetable, theirs.timetable)
    )
    assert np.array_equal(our_times, their_times)


def test_tests_are_played_alone_unless_the_reports_maps_are_asked_for():
    assert Rescheduling(tests=[0, 3]).describe_episodes() == "Flatland's tests 0, 3"
    assert [one.name for one in generated(2, tests=0, trains=3)] == ["test 0", "medium A 3"]
    assert "tests" not in Rescheduling(tests=1, pause=3).inherited({"trains": 5})
    both = generated(2, trains=3, intermediate_stops=[0, 2])
    assert [bool(one.most_calls) for one in both] == [False, True]
