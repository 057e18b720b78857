"""RLlib's ways to get and set weights reach the network that plays."""

import logging

import numpy as np
import pytest

from tusp_rllib import Recipe, algorithm_config

pytestmark = [pytest.mark.slow, pytest.mark.usefixtures("ray_started")]


def built(seed=0, **training):
    recipe = Recipe(algorithm="ppo", training={"envs": 16} | training, env_steps=500, seed=seed)
    return algorithm_config(recipe).build_algo()


def flat(network):
    return np.concatenate([weight.detach().numpy().ravel() for weight in network.parameters()])


@pytest.mark.parametrize("runners", [0, 1])
def test_the_module_is_the_trained_one(runners):
    algorithm = built(runners=runners)
    untrained = flat(algorithm.get_module().network)
    algorithm.train()
    trained = flat(algorithm.policy().network)
    assert np.array_equal(flat(algorithm.get_module().network), trained)
    assert not np.array_equal(untrained, trained)
    algorithm.stop()


def test_weights_and_states_carry_over():
    first, second = built(0), built(1)
    state = first.get_state()
    before = flat(first.policy().network)
    first.set_weights(second.get_weights())
    assert np.array_equal(flat(first.policy().network), flat(second.policy().network))
    first.set_state(state)
    assert np.array_equal(flat(first.policy().network), before)
    left_out = ["learner_group", "snapshot"]
    assert first.get_state(not_components=left_out).keys().isdisjoint(left_out)
    first.stop()
    second.stop()


def test_training_past_the_budget_says_so(caplog):
    algorithm = built()
    algorithm.train_to(1)
    with caplog.at_level(logging.WARNING):
        algorithm.train()
    assert "the budget is spent" in caplog.text
    algorithm.stop()
