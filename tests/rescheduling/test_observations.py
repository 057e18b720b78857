import numpy as np
import pytest

from tests.rescheduling.small import EAST, WEST, generated, journeys, steps_of
from tusp_rllib.batch import take
from tusp_rllib.rescheduling.baselines import random_actor, shortest_path
from tusp_rllib.rescheduling.observations import OBSERVATIONS, routes, tree
from tusp_rllib.rescheduling.problem import Rescheduling


def at_the_fork(observation):
    """What the eastbound train sees there, with a slow one coming towards it on the main line."""
    episode = journeys((1, EAST), (7, WEST), periods=[1, 4])
    for simulator, step in steps_of(episode, lambda _: [0], observation=observation, depth=3):
        if step.deciding[0] and step.observation["action_mask"][0, 1]:
            assert episode.rails.places[simulator.state.trains["node"]].tolist()[1] == [1, 7, WEST]
            return {key: column[0] for key, column in step.observation.items()}
    raise AssertionError("the train never reached the fork")


def test_the_tree_shows_the_oncoming_train_on_its_branch_only():
    root, loop, line, *deeper = at_the_fork("tree")["features"]
    assert (root[tree.FORK], root[tree.TO_GO]) == (127, np.ceil(127 * 7 / 30))
    assert (line[tree.TRAINS], line[tree.TRAINS + 1], line[tree.DEADLOCKS]) == (0, 64, 64)
    assert (loop[tree.TRAINS + 1], loop[tree.DEADLOCKS], loop[tree.TO_DEADLOCK]) == (0, 0, 127)
    assert (loop[tree.STEPS], line[tree.STEPS]) == (np.ceil(127 * 9 / 30), np.ceil(127 * 7 / 30))
    assert not np.any(deeper)


def test_routes_show_the_loop_as_the_clear_way():
    loop, line, _ = at_the_fork("routes")["items"]
    assert (loop[routes.DETOUR] * routes.CELLS, loop[routes.NOT_CLEAR]) == (pytest.approx(2), 0)
    assert (line[routes.DETOUR], line[routes.NOT_CLEAR]) == (0, 1)


def test_the_junction_graph_marks_the_taken_edge():
    seen = at_the_fork("junctions")
    loop, line = seen["nodes"][seen["edges"][0]]
    assert (loop[6], line[6]) == (0, 127)


def test_neighbours_start_with_the_trains_own_tree():
    seen = at_the_fork("neighbours")
    assert np.array_equal(seen["peers"][0], at_the_fork("tree")["features"])
    assert seen["relations"][:, 0].tolist() == [127, 127, 0, 0]
    assert seen["peers"][1].any()


@pytest.mark.parametrize("name", OBSERVATIONS)
def test_an_observation_varies_and_stays_in_its_space(name):
    space, seen = Rescheduling(observation=name, depth=3).observation_space(), set()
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
    cells = [it.rails.distances(it.targets)[0, it.starts[0]] for it in episodes]
    assert score.details["steps_per_train"] == [2 + count for count in cells]
