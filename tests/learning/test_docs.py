"""The examples of docs/rllib.md do what the page says."""

import re

import pytest
import torch
from gymnasium import spaces
from ray.rllib.algorithms.dqn.dqn_learner import QF_NEXT_PREDS, QF_TARGET_NEXT_PREDS

from tests.helpers import ROOT
from tusp_rllib import MaskedQModule, load_policy
from tusp_rllib.batch import MASK, with_mask
from tusp_rllib.parking.env import ParkingEnv

pytestmark = [pytest.mark.slow, pytest.mark.usefixtures("ray_started")]


@pytest.fixture
def example(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def run(heading):
        section = (ROOT / "docs/rllib.md").read_text().split(f"# {heading}\n")[1]
        names = {}
        exec(re.search(r"```python\n(.*?)```", section, re.S)[1], names)
        return names

    return run


def test_our_algorithm_exports_its_policy(example):
    assert example("Our algorithms")["results"]["env_runners"]["episode_return_mean"] > 0
    assert load_policy("policy.safetensors").problem.name == "parking"


def test_a_plain_tuner_finds_the_learning_rate_that_learns(example):
    rates = {
        trial.config["lr"]: trial.metrics["evaluation"]["env_runners"]["solve_rate"]
        for trial in example("Tune")["trials"]
    }
    assert rates[1e-2] > rates[1e-6] + 0.2


@pytest.mark.parametrize("name", ["PPO", "DQN", "APPO"])
def test_a_stock_algorithm_learns_and_never_takes_a_masked_action(name, example, monkeypatch):
    step = ParkingEnv.step
    legal = []

    def watched(env, action):
        legal.append(env.batch.state.mask[0, action] or not env.batch.state.deciding[0])
        return step(env, action)

    monkeypatch.setattr(ParkingEnv, "step", watched)
    returns = example(name)["returns"]
    assert max(returns) > 0.33  # Random choices solve 0.15 of the nights.
    assert len(legal) > 5000
    assert all(legal[1:])  # RLlib's check of the env takes one random action.


def test_stock_dqn_gets_next_values_of_legal_actions_only():
    module = MaskedQModule(
        observation_space=with_mask({"features": spaces.Box(0, 1, (2,))}, 3),
        action_space=spaces.Discrete(3),
        model_config={"network": {"kind": "dense"}, "double_q": True},
    )
    module.make_target_networks()
    observation = {"features": torch.ones(4, 2), MASK: torch.eye(4, 3).bool()}
    outputs = module.forward_train({"obs": observation, "new_obs": observation})
    for key in (QF_NEXT_PREDS, QF_TARGET_NEXT_PREDS):
        assert outputs[key][:3].argmax(1).tolist() == [0, 1, 2]
        assert not outputs[key][3].any()
