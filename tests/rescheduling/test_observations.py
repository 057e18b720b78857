import numpy as np
import pytest

from tests.rescheduling.small import EAST, WEST, generated, journeys, steps_of, timetabled
from tusp_rllib.batch import take
from tusp_rllib.rescheduling.baselines import random_actor, shortest_path
from tusp_rllib.rescheduling.observations import OBSERVATIONS, forecast
from tusp_rllib.rescheduling.observations.base import named
from tusp_rllib.rescheduling.observations.junctions import JUNCTION
from tusp_rllib.rescheduling.observations.routes import CELLS, CHOICE
from tusp_rllib.rescheduling.observations.tree import BRANCH
from tusp_rllib.rescheduling.problem import Rescheduling


def at_the_fork(observation):
    """What the eastbound train sees there, with a slow one coming towards it on the main line."""
    episode = journeys((1, EAST), (7, WEST), periods=[1, 4])
    for simulator, step in steps_of(episode, lambda _: [0], observation=observation, depth=3):
        if step.deciding[0] and step.observation["action_mask"][0, 1]:
            assert episode.rails.poses[simulator.state.trains["node"]].tolist()[1] == [1, 7, WEST]
            return {key: column[0] for key, column in step.observation.items()}
    raise AssertionError("the train never reached the fork")


def test_the_tree_shows_the_oncoming_train_on_its_branch_only():
    features = at_the_fork("tree")["features"]
    root, loop, line, *_ = named(features, BRANCH)
    assert (root["is_fork"], root["to_go"]) == (127, np.ceil(127 * 7 / 30))
    assert (line["ahead"], line["oncoming"], line["deadlocks"]) == (0, 64, 64)
    assert (loop["oncoming"], loop["deadlocks"], loop["to_deadlock"]) == (0, 0, 127)
    assert (loop["steps"], line["steps"]) == (np.ceil(127 * 9 / 30), np.ceil(127 * 7 / 30))
    assert not features[3:].any()


def test_routes_show_the_loop_as_the_clear_way():
    loop, line, _ = named(at_the_fork("routes")["items"], CHOICE)
    assert (loop["detour"] * CELLS, loop["not_clear"]) == (pytest.approx(2), 0)
    assert (line["detour"], line["not_clear"]) == (0, 1)


def test_the_forecast_shows_how_long_the_line_is_blocked():
    loop, line, _ = named(np.expm1(at_the_fork("forecast")["items"]), forecast.CHOICE)
    assert (loop["detour"], loop["blocked"], loop["regret"]) == (pytest.approx(0.2), 0, 0)
    assert (line["detour"], line["oncoming"]["count"]) == (0, pytest.approx(1))
    # The slow train needs three more cells of four steps each, less what it has driven.
    assert 1.0 < line["blocked"] <= 1.6
    assert line["regret"] > 0


def test_the_forecast_shows_the_timetable():
    episode = timetabled(journeys((1, EAST)), departures=[5], arrivals=[20])
    _, step = next(steps_of(episode, None, observation="forecast"))
    [context] = named(np.expm1(step.observation["context"]), forecast.CONTEXT)
    # It can enter in step 6 and arrive in step 16. A cancellation would cost 11 steps.
    assert (context["slack"], context["departure_gain"]) == pytest.approx((0.4, 11 / 20))


def test_the_junction_graph_marks_the_taken_edge():
    seen = at_the_fork("junctions")
    loop, line = named(seen["nodes"], JUNCTION)[seen["edges"][0]]
    assert (loop["train_oncoming"], line["train_oncoming"]) == (0, 127)


def test_neighbours_start_with_the_trains_own_tree():
    seen = at_the_fork("neighbours")
    assert np.array_equal(seen["peers"][0], at_the_fork("tree")["features"])
    assert seen["relations"][:, 0].tolist() == [127, 127, 0, 0]
    assert seen["peers"][1].any()


@pytest.mark.slow
@pytest.mark.parametrize("name", OBSERVATIONS)
def test_an_observation_varies_and_stays_in_its_space(name):
    space = Rescheduling(observation=name, depth=3).observation_space()
    seen = set()
    [episode] = generated(1, settings="B")
    for _, step in steps_of(episode, random_actor(0), observation=name, depth=3, pause=9):
        for row in np.flatnonzero(step.deciding | step.truncated):
            own = take(step.observation, row)
            assert space.contains(own)
            seen.add(b"".join(part.tobytes() for part in own.values()))
    assert len(seen) > 20


def test_a_lone_train_on_its_shortest_path_takes_its_distance():
    episodes = generated(4, trains=1)
    score = Rescheduling(observation="routes").score(shortest_path, episodes, thorough=True)
    cells = [lone.rails.distances(lone.targets)[0, lone.starts[0]] for lone in episodes]
    assert score.details["steps_per_train"] == [2 + count for count in cells]
