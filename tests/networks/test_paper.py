"""Our form of the paper's network and image, against the weights that its authors published."""

import h5py
import pytest
import torch

from tusp_rllib import generate_nights, load_policy, read_nights
from tusp_rllib.networks.policy import Policy, build_network
from tusp_rllib.networks.settings import NetworkSettings
from tusp_rllib.parking.problem import Parking

PROBLEM = Parking(observation="paper_image", masked=False)
SETTINGS = NetworkSettings(kind="paper")


def new_network():
    return build_network(PROBLEM.observation_space(), SETTINGS)


def authors_policy(path):
    network = new_network()
    with h5py.File(path) as file, torch.no_grad():

        def load(layer, name, rearrange):
            layer.weight[:] = rearrange(torch.tensor(file[f"{name}/{name}/kernel:0"][()]))
            layer.bias[:] = torch.tensor(file[f"{name}/{name}/bias:0"][()])

        # With Keras's padding, these rows of the kernels meet an image of height 1.
        load(network.first, "conv2d_1", lambda kernel: kernel[1:2].permute(3, 2, 0, 1))
        load(network.second, "conv2d_2", lambda kernel: kernel[0:1].permute(3, 2, 0, 1))
        load(network.hidden, "dense_1", torch.t)
        load(network.score, "dense_2", torch.t)
    return Policy(PROBLEM, SETTINGS, network)


@pytest.mark.slow
@pytest.mark.parametrize(("name", "solved"), [("1521137844", 0.808), ("1521138212", 0.840)])
def test_the_authors_networks_solve_what_they_did_for_the_authors(data, tmp_path, name, solved):
    exported = tmp_path / "policy.safetensors"
    policy = authors_policy(data / f"parking/authors-networks/{name}.h5")
    exported.write_bytes(policy.to_bytes(half=True))
    assert exported.stat().st_size < 2e6
    nights = read_nights(data / "parking/paper-nights.jsonl")
    score = PROBLEM.score(load_policy(exported), nights)
    assert score.metrics["solve_rate"] == pytest.approx(solved, abs=0.005)


def test_first_weights_have_glorots_bound_for_the_square_kernel():
    torch.manual_seed(0)
    first = new_network().first
    bound = (6 / (4 * 4 * (33 + 32))) ** 0.5
    assert first.weight.abs().max().item() == pytest.approx(bound, rel=0.01)
    assert not first.bias.any()


@pytest.mark.slow
def test_the_replica_solves_as_many_nights_as_the_papers_network():
    replica = load_policy("pretrained:replica")
    assert replica.settings == SETTINGS
    assert not replica.problem.masked
    score = PROBLEM.score(replica, generate_nights(count=500))
    assert score.metrics["solve_rate"] >= 0.81
