"""The kernels give what torch's own layers give."""

import pytest
import torch
from gymnasium import spaces

from tusp_rllib.networks.items import ItemNetwork
from tusp_rllib.networks.options import OptionNetwork
from tusp_rllib.networks.settings import NetworkSettings


def _network(width, context, layers):
    torch.manual_seed(0)
    boxes = {"items": spaces.Box(0, 1, (5, 11)), "context": spaces.Box(0, 1, (3,))}
    space = spaces.Dict(boxes | ({"habit": spaces.Box(0, 6, (1,))} if layers == 1 else {}))
    network = ItemNetwork(space, NetworkSettings(width=width, context=context, layers=layers))
    for weight in network.parameters(recurse=False):
        torch.nn.init.normal_(weight)
    return network


def _observation(rows):
    items = torch.randn(rows, 5, 11)
    items[..., 0] = 1
    items[torch.rand(rows, 5) < 0.3] = 0
    return {"items": items, "context": torch.randn(rows, 3), "habit": torch.randint(7, (rows, 1))}


@pytest.mark.parametrize("rows", [0, 1, 250])
@pytest.mark.parametrize("sizes", [(48, 96, 1), (5, 7, 1), (24, 40, 2), (15, 160, 2), (130, 17, 2)])
def test_the_fused_network_has_the_outputs_and_gradients_of_its_layers(sizes, rows):
    _assert_as_its_layers(_network(*sizes), _observation(rows), actions=5)


def _assert_as_its_layers(network, observation, actions):
    pull = torch.randn(len(observation["context"]), actions + 1)

    def outcome(scores, value):
        outputs = torch.cat([scores, value[:, None]], 1)
        return outputs, *torch.autograd.grad((outputs * pull).sum(), list(network.parameters()))

    fused = network(observation)
    assert "Judge" in fused.scores.grad_fn.name()
    expected = outcome(*network.layer_by_layer(observation))
    torch.testing.assert_close(outcome(*fused), expected, atol=1e-4, rtol=1e-4)


def test_a_broken_weight_shows_in_the_scores():
    network = _network(48, 96, 1)
    network.embed.weight.data[3, 0] = torch.nan
    assert network(_observation(4)).scores.isnan().all()


def test_the_gradient_of_an_input_can_still_be_had():
    observation = _observation(4)
    observation["items"].requires_grad_()
    _network(48, 96, 1)(observation).scores.sum().backward()
    assert observation["items"].grad.any()


@pytest.mark.parametrize(
    "misfit",
    [
        {"items": torch.ones(4, 5, 12)},
        {"items": torch.ones(4, 6, 11)},
        {"context": torch.ones(3, 3)},
        {"habit": torch.full((4, 1), 7)},
        {"habit": torch.full((4, 1), -1)},
    ],
)
def test_an_observation_that_does_not_fit_is_refused(misfit):
    with pytest.raises(ValueError, match="the network"):
        _network(48, 96, 1)(_observation(4) | misfit)


def _option_network(width, context, layers):
    torch.manual_seed(0)
    space = spaces.Dict({"options": spaces.Box(0, 1, (9, 21)), "context": spaces.Box(0, 1, (19,))})
    network = OptionNetwork(space, NetworkSettings(width=width, context=context, layers=layers))
    torch.nn.init.normal_(network.score, std=0.1)
    return network


def _options(rows, actions):
    """The first row has all options on offer, and the second none."""
    mask = torch.rand(rows, actions) < torch.rand(rows, 1)
    mask[:1] = True
    mask[1:2] = False
    options = torch.randint(-127, 128, (rows, actions, 21), dtype=torch.int8)
    return {"options": options, "context": torch.randn(rows, 19), "action_mask": mask}


@pytest.mark.parametrize(("rows", "actions"), [(1, 9), (250, 3), (120, 40), (4, 900)])
@pytest.mark.parametrize("sizes", [(32, 64, 1), (5, 7, 1), (24, 160, 2), (70, 17, 3)])
def test_the_fused_option_network_has_the_outputs_and_gradients_of_its_layers(sizes, rows, actions):
    _assert_as_its_layers(_option_network(*sizes), _options(rows, actions), actions)


@pytest.mark.parametrize(
    "misfit",
    [
        {"options": torch.ones(4, 9, 20, dtype=torch.int8)},
        {"action_mask": torch.ones(4, 10)},
        {"context": torch.ones(3, 19)},
    ],
)
def test_options_that_do_not_fit_are_refused(misfit):
    with pytest.raises(ValueError, match="the network"):
        _option_network(32, 64, 1)(_options(4, 9) | misfit)
