from dataclasses import replace

import numpy as np
import pytest
import torch

from tests.learning.building import built, config_for, running
from tusp_rllib import InputError, Recipe, load_policy
from tusp_rllib.batch import random_stream
from tusp_rllib.learning.settings.fine_tuning import starting_weights
from tusp_rllib.networks.base import as_tensors
from tusp_rllib.networks.policy import build_network, load_weights
from tusp_rllib.networks.policy_file import read_policy_file

pytestmark = pytest.mark.slow
needs_ray = pytest.mark.usefixtures("ray_started")
PAPER = "pretrained:paper"


def first_observation(problem):
    return problem.batch(64, random_stream("validation")).reset().observation


def test_the_policys_problem_and_network_are_the_defaults():
    recipe = Recipe(algorithm="ppo", start_from="pretrained:general", problem={"nights": "crowded"})
    assert recipe.network == read_policy_file("pretrained:general").network
    assert (recipe.problem.observation, recipe.problem.nights) == ("arrangements", "crowded")
    assert recipe.training.lr < Recipe(algorithm="ppo").training.lr


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"start_from": "absent.safetensors"}, "start_from: absent.safetensors: no such policy"),
        ({"problem": {"name": "servicing"}}, "the policy is for parking, not for servicing"),
        ({"network": {"kind": "attention"}}, "network is 'items', not 'attention'"),
        ({"network": {"width": 8}}, "does not fit: its network has width: 48"),
        ({"problem": {"lookahead": 2}}, "does not fit: it was trained on other observations"),
    ],
)
def test_a_policy_that_does_not_fit_is_refused(settings, message):
    with pytest.raises(InputError, match=message):
        Recipe.parse({"algorithm": "ppo", "start_from": PAPER} | settings, "study")


def test_added_features_leave_the_policy_as_it_was():
    earlier = load_policy("pretrained:relations")
    problem = earlier.problem.model_copy(update={"observation": "arrangements"})
    network = build_network(problem.observation_space(), earlier.settings)
    load_weights(network, starting_weights(read_policy_file("pretrained:relations"), problem))
    scores = replace(earlier, problem=problem, network=network).scores(first_observation(problem))
    assert scores == pytest.approx(earlier.scores(first_observation(earlier.problem)), abs=1e-3)


def test_only_a_weight_that_starts_at_zero_may_be_missing():
    file = read_policy_file(PAPER)

    def load_without(missing):
        network = build_network(file.problem.observation_space(), file.network)
        load_weights(network, {name: w for name, w in file.weights.items() if name != missing})
        return network

    assert not load_without("habits").habits.any()
    with pytest.raises(ValueError, match="lacks the weight 'score'"):
        load_without("score")


@needs_ray
@pytest.mark.parametrize(("name", "training"), [("ppo", {"separate_critic": True}), ("dqn", {})])
def test_every_copy_of_the_network_starts_as_the_policy_without_its_file(name, training, tmp_path):
    file = read_policy_file(PAPER)
    path = tmp_path / "policy"
    path.write_bytes(file.to_bytes())
    config = config_for(name, training, start_from=path)
    path.unlink()
    with running(config) as algorithm:
        snapshot = algorithm.snapshot()
    for copy in ("network", "critic" if name == "ppo" else "target"):
        for key, weight in file.weights.items():
            assert np.array_equal(snapshot[f"learner.weights.{copy}.{key}"], weight)


@needs_ray
def test_plain_dqn_does_not_unlearn_a_policy_of_ppo():
    with built(
        "dqn", {"warm_up": 0, "target_every": 1024}, start_from=PAPER, env_steps=20_000
    ) as algorithm:
        problem = algorithm.recipe.problem
        nights = problem.episodes(300, random_stream("validation"))
        before = problem.score(algorithm.policy(), nights).metrics["solve_rate"]
        algorithm.train_to(1)
        assert problem.score(algorithm.policy(), nights).metrics["solve_rate"] > before - 0.02


@needs_ray
def test_logits_become_q_values_and_back_without_changing_the_policy(tmp_path):
    observation = first_observation(load_policy(PAPER).problem)

    def scores(algorithm):
        with torch.no_grad():
            return algorithm.env_runner.module.judge(as_tensors(observation)).scores.numpy()

    with built("ppo", start_from=PAPER) as algorithm:
        logits = scores(algorithm)
    with built("dqn", {"temperature": 0.1, "dueling": False}, start_from=PAPER) as algorithm:
        assert scores(algorithm) == pytest.approx(0.1 * logits, abs=1e-5)
        (tmp_path / "policy").write_bytes(algorithm.policy().to_bytes())
    with built("reinforce", start_from=tmp_path / "policy") as algorithm:
        assert scores(algorithm) == pytest.approx(logits, abs=1e-5)
