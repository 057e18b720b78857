from unittest.mock import patch

import numpy as np
import pytest

from tests.learning.building import config_for, running
from tusp_rllib.learning.algorithms import one_pass
from tusp_rllib.learning.algorithms.ppo import MaskedPPOLearner

pytestmark = pytest.mark.usefixtures("ray_started")


class StepByStep(MaskedPPOLearner):
    """A subclass takes the general path."""


def learned(config):
    with (
        patch.object(one_pass, "fill_gradients", wraps=one_pass.fill_gradients) as passes,
        running(config) as algorithm,
    ):
        before = algorithm.snapshot()
        metrics = algorithm.train_until(1).metrics()
        changes = {
            key: algorithm.snapshot()[key] - before[key] for key in before if "weights" in key
        }
    return passes.call_count, changes, metrics


@pytest.mark.parametrize(("observation", "layers"), [("tracks", 1), ("relations", 2)])
def test_one_pass_learns_what_the_separate_steps_do(observation, layers):
    def config():
        # Plain RMSprop's steps keep the gradient's size, which Adam's would hide.
        training = {"optimizer": "plain_rmsprop", "lr": 0.02, "epochs": 2, "clip": 0.001}
        settings = {"problem": {"observation": observation}, "network": {"layers": layers}}
        return config_for("ppo", training, **settings).training(vf_clip_param=0.5)

    passes, changes, metrics = learned(config())
    none, expected, expected_metrics = learned(config().learners(learner_class=StepByStep))
    assert passes > 4
    assert none == 0
    assert metrics["clip_fraction"] > 0.1
    for key in ("loss", "kl", "policy_entropy", "gradient_norm", "explained_variance"):
        assert metrics[key] == pytest.approx(expected_metrics[key], rel=0.01, abs=1e-5)
    for key, change in expected.items():
        assert np.abs(changes[key] - change).max() <= 0.01 * np.abs(change).max()


@pytest.mark.parametrize("training", [{"consistency": 0.1}, {"separate_critic": True}])
def test_what_one_pass_lacks_takes_the_separate_steps(training):
    assert learned(config_for("ppo", training))[0] == 0
