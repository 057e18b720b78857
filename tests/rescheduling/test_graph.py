import numpy as np
import pytest

from tests.rescheduling.small import EAST, RAILS, WEST, generated
from tusp_rllib.rescheduling.flatland.railenv import rail_env
from tusp_rllib.rescheduling.graph import NEVER, rails_of


@pytest.mark.parametrize("site", ["medium", "big"])
def test_distances_are_those_of_flatlands_distance_map(site):
    for episode in generated(3, maps=site):
        theirs = rail_env(episode).distance_map.get()[:, *episode.rails.poses.T]
        ours = episode.rails.distances(episode.targets)
        assert np.array_equal(np.where(ours == NEVER, np.inf, ours), theirs)
        assert (ours[range(7), episode.starts] < NEVER).all()


def test_the_junction_graph_keeps_forks_and_stations():
    west, fork, east = (RAILS.node_at((1, column), EAST) for column in (1, 4, 11))
    graph = RAILS.junction_graph
    assert (graph[west, fork], graph[fork, east]) == (3, 7)
    assert graph.nnz == 4


def test_decisions_are_at_forks_and_before_switches():
    deciding = RAILS.poses[RAILS.nodes["decision"]].tolist()
    assert [(r, c) for r, c, heading in deciding if heading == EAST] == [
        (0, 8),
        (1, 3),
        (1, 4),
        (1, 7),
    ]
    assert [1, 8, WEST] in deciding


def test_choices_map_to_flatlands_left_and_forward():
    fork, plain = RAILS.nodes[[RAILS.node_at((1, 4), EAST), RAILS.node_at((0, 8), EAST)]]
    assert (fork["left_action"], fork["right_action"], plain["left_action"]) == (1, 2, 2)


def test_a_level_free_crossing_is_two_cells():
    grid = np.array([[0b1000_0100_0010_0001]], np.uint16)
    assert rails_of(grid, []).nodes["cell"].tolist() == [0, 0, 0, 0]
    assert rails_of(grid, [], level_free={(0, 0)}).nodes["cell"].tolist() == [0, 1, 0, 1]


def test_a_way_by_a_call_may_not_pass_the_target():
    start, on_loop, behind = (RAILS.node_at(at, EAST) for at in ((1, 1), (0, 6), (1, 10)))
    passable = RAILS.nodes["cell"] != RAILS.nodes["cell"][RAILS.node_at((1, 9), EAST)]
    nothing = np.zeros(len(RAILS.nodes), int)
    assert RAILS.distances_via(np.array([on_loop]), nothing + 3, passable)[start] == 6 + 3
    assert RAILS.distances_via(np.array([behind]), nothing, passable)[start] == NEVER
