"""The five algorithms on the problems other than parking."""

import numpy as np
import pytest

from tests.learning.test_algorithms import built
from tusp_rllib import InputError, Recipe
from tusp_rllib.batch import random_stream
from tusp_rllib.learning.recipe import ALGORITHMS
from tusp_rllib.servicing.problem import Servicing

pytestmark = pytest.mark.usefixtures("ray_started")
SERVICING = {"name": "servicing", "trains": 3, "most_trains": 4}
OPTIONS = {"kind": "options", "width": 16, "context": 32}
PICTURES = {"kind": "convolutional", "rows_as_channels": True}


def quick(name):
    return {"target_every": 1024, "warm_up": 1024} if "dqn" in name else {}


@pytest.mark.parametrize("name", ALGORITHMS)
def test_it_learns_servicing(name):
    with built(
        name, quick(name), problem=SERVICING, network=OPTIONS, env_steps=30_000
    ) as algorithm:
        problem = algorithm.recipe.problem
        nights = problem.episodes(100, random_stream("validation"))
        before = problem.score(algorithm.policy(), nights).metrics["solve_rate"]
        algorithm.train_until(30_000)
        assert problem.score(algorithm.policy(), nights).metrics["solve_rate"] > max(before, 0.6)


@pytest.mark.parametrize(
    ("observation", "network"), [("graph", OPTIONS), ("channels", PICTURES), ("image", PICTURES)]
)
def test_every_observation_of_servicing_reaches_all_weights(observation, network):
    problem = SERVICING | {"observation": observation, "offer": "one"}
    with built("ppo", problem=problem, network=network) as algorithm:
        before = {key: x.clone() for key, x in algorithm.policy().network.state_dict().items()}
        algorithm.train()
        after = algorithm.policy().network.state_dict()
    assert [key for key in before if np.array_equal(before[key], after[key])] == []


def test_a_curriculum_changes_the_nights_at_its_share_of_the_budget(monkeypatch):
    batch, sizes = Servicing.batch, []
    monkeypatch.setattr(Servicing, "batch", lambda it, *a: sizes.append(it.trains) or batch(it, *a))
    stages = [{"until": 0.5, "problem": {"trains": 2}}]
    with built("ppo", problem=SERVICING, network=OPTIONS, curriculum=stages, env_steps=8000) as it:
        it.train_until(3000)
        assert sizes == [(2,)]
        it.train_until(8000)
    assert sizes == [(2,), (3,)]


def test_a_stage_may_not_change_the_observation():
    stages = [{"until": 0.5, "problem": {"observation": "graph"}}]
    recipe = {"algorithm": "ppo", "problem": SERVICING, "network": OPTIONS, "curriculum": stages}
    with pytest.raises(InputError, match="may not change the observation"):
        Recipe.parse(recipe, "study")
