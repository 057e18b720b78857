"""The five algorithms on the problems other than parking."""

import numpy as np
import pytest

from tests.learning.building import built
from tusp_rllib import InputError, Recipe
from tusp_rllib.batch import MASK, random_stream
from tusp_rllib.registry import ALGORITHMS
from tusp_rllib.rescheduling.baselines import random_actor
from tusp_rllib.rescheduling.batch import Simulator
from tusp_rllib.servicing.problem import Servicing

pytestmark = [pytest.mark.slow, pytest.mark.usefixtures("ray_started")]
SERVICING = {"name": "servicing", "trains": 3, "most_trains": 4}
OPTIONS = {"kind": "options", "width": 16, "context": 32}
PICTURES = {"kind": "convolutional", "rows_as_channels": True}


def quick(name):
    return {"target_every": 1024, "warm_up": 1024} if "dqn" in name else {}


def unchanged_weights(problem, network):
    with built("ppo", problem=problem, network=network) as algorithm:
        before = algorithm.policy().network.state_dict()
        algorithm.train()
        after = algorithm.policy().network.state_dict()
    return [key for key in before if np.array_equal(before[key], after[key])]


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
    assert unchanged_weights(problem, network) == []


def test_a_curriculum_changes_the_nights_at_its_share_of_the_budget(monkeypatch):
    batch = Servicing.batch
    sizes = []

    def watched(problem, *arguments):
        sizes.append(problem.trains)
        return batch(problem, *arguments)

    monkeypatch.setattr(Servicing, "batch", watched)
    stages = [{"until": 0.5, "problem": {"trains": 2}}]
    with built(
        "ppo", problem=SERVICING, network=OPTIONS, curriculum=stages, env_steps=8000
    ) as algorithm:
        algorithm.train_until(3000)
        assert sizes == [(2,)]
        algorithm.train_until(8000)
    assert sizes == [(2,), (3,)]


def test_a_stage_may_not_change_the_observation():
    stages = [{"until": 0.5, "problem": {"observation": "graph"}}]
    recipe = {"algorithm": "ppo", "problem": SERVICING, "network": OPTIONS, "curriculum": stages}
    with pytest.raises(InputError, match="may not change the observation"):
        Recipe.parse(recipe, "study")


@pytest.mark.parametrize("name", ALGORITHMS)
def test_it_learns_rescheduling_and_never_takes_a_masked_choice(name, monkeypatch):
    step = Simulator.step
    taken = []

    def watched(self, actions):
        rows = np.flatnonzero(self._step.deciding)
        taken.extend(self._step.observation[MASK][rows, actions[rows]])
        return step(self, actions)

    monkeypatch.setattr(Simulator, "step", watched)
    problem = {"name": "rescheduling", "trains": 2, "train_maps": 8, "observation": "routes"}
    problem |= {"stop_penalty": 0, "pause": 8, "entry_pause": 8}
    with built(name, quick(name) | {"envs": 128}, problem=problem, env_steps=40_000) as algorithm:
        algorithm.train_until(40_000)
        problem = algorithm.recipe.problem
        episodes = problem.episodes(12, random_stream("validation"))
        learned, chance = (
            problem.score(actor, episodes).metrics["steps_per_train"]
            for actor in (algorithm.policy(), random_actor(0))
        )
    assert learned < 0.7 * chance
    assert len(taken) >= 40_000
    assert all(taken)


@pytest.mark.parametrize(
    ("observation", "kind"),
    [("tree", "dense"), ("stock_tree", "dense"), ("junctions", "graph"), ("neighbours", "peers")],
)
def test_every_observation_of_rescheduling_reaches_all_weights(observation, kind):
    problem = {"name": "rescheduling", "observation": observation, "depth": 3, "train_maps": 2}
    assert unchanged_weights(problem, {"kind": kind, "layers": 2}) == []
