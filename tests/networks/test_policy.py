import json
import pickle

import numpy as np
import pytest
import safetensors.torch
import torch

from tusp_rllib import InputError, load_policy
from tusp_rllib.networks.base import as_tensors
from tusp_rllib.networks.policy import Policy, build_network
from tusp_rllib.networks.settings import NetworkSettings
from tusp_rllib.parking.problem import Parking


def untrained(problem, **network):
    settings = NetworkSettings(**network)
    return Policy(problem, settings, build_network(problem.observation_space(), settings))


def first_observation(problem):
    return problem.batch(8, np.random.default_rng(0)).reset().observation


def test_an_exported_policy_scores_as_before(tmp_path):
    policy = untrained(Parking(lookahead=3, nights="crowded"), width=8)
    path = tmp_path / "policy"
    path.write_bytes(policy.to_bytes())
    loaded = load_policy(path)
    observation = first_observation(policy.problem)
    assert loaded.problem == policy.problem
    assert np.array_equal(loaded.scores(observation), policy.scores(observation))


@pytest.mark.parametrize("kind", ["items", "attention"])
def test_padding_and_the_order_of_tracks_change_no_score(kind):
    problem = Parking(observation="relations")
    network = untrained(problem, kind=kind, layers=2).network
    observation = as_tensors(first_observation(problem))
    padded = torch.cat([observation["items"].flip(1), torch.zeros(8, 5, 64)], 1)
    moved = network(observation | {"items": padded}).scores[:, :9].flip(1)
    assert torch.allclose(moved, network(observation).scores, atol=1e-6)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (pickle.dumps({"weights": 1}), "not a usable policy"),
        (b"", "not a usable policy"),
        (safetensors.torch.save({"x": torch.zeros(1)}), "not a policy that tusp-rllib exported"),
        (
            safetensors.torch.save(
                {"x": torch.zeros(1)}, {"tusp_rllib": json.dumps({"version": 2})}
            ),
            "needs a newer tusp-rllib",
        ),
    ],
    ids=["pickle", "empty", "foreign", "newer"],
)
def test_other_files_are_refused(tmp_path, content, message):
    path = tmp_path / "policy"
    path.write_bytes(content)
    with pytest.raises(InputError, match=message):
        load_policy(path)
