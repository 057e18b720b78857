"""The losses' values by hand, and their gradients against torch's and RLlib's own."""

import math

import numpy as np
import pytest
import torch
from pytest import approx
from ray.rllib.algorithms.ppo.torch.ppo_torch_learner import PPOTorchLearner
from torch import tensor

from tusp_rllib.learning import masking
from tusp_rllib.learning.algorithms import losses
from tusp_rllib.learning.algorithms.building import algorithm_config
from tusp_rllib.learning.algorithms.losses import Softmax
from tusp_rllib.learning.algorithms.optimizers import build_optimizers, gradient_norm
from tusp_rllib.learning.settings.recipe import Recipe

MASK = np.array([[True, True, False], [False, False, False]])
ROWS = 40


def test_the_dueling_mean_counts_legal_actions_only():
    q = masking.dueling(tensor([[1.0, 3, 100], [1, 1, 1]]), tensor([10.0, 0]), tensor(MASK))
    assert q[0, :2].tolist() == [9, 11]
    assert q.isfinite().all()


def test_targets_ignore_illegal_actions_and_are_zero_without_a_legal_one():
    target = np.float32([[1, 3, 100]] * 2)
    online = np.float32([[5, 4, 100]] * 2)
    assert losses.next_value(target, target, MASK, 0).tolist() == [3, 0]
    assert losses.next_value(target, online, MASK, 0).tolist() == [1, 0]
    softmax = losses.next_value(target, target, MASK, 2 / math.log(3))
    assert softmax.tolist() == approx([0.25 * 1 + 0.75 * 3, 0])


def test_a_choice_that_has_become_rare_weighs_less_and_none_weighs_more():
    weight = losses.staleness_weight(np.log([0.1, 0.5, 0.9]), np.log([0.5] * 3))
    assert weight.tolist() == approx([0.2, 1, 1])


@pytest.mark.parametrize(("huber", "value", "slope"), [(True, 1.25, -0.5), (False, 2.25, -1.5)])
def test_huber_and_squared_losses(huber, value, slope):
    errors = np.float32([0.5, -3])
    loss = losses.td_loss(errors, np.float32([1, 0.5]), np.array([2, 0]), 3, huber=huber)
    assert loss.value == (0.125 + value) / 2
    assert loss.gradients[0].tolist() == [[0, 0, 0.25], [slope / 2, 0, 0]]


def test_inconsistency_is_the_entropy_of_each_habits_average():
    certain = np.float32([[1, 0], [0, 1], [1, 0], [1, 0], [0, 1]])
    assert losses.inconsistency(certain, np.array([1, 1, 3, 3, 0])).value == approx(math.log(2) / 2)
    assert losses.inconsistency(certain, np.zeros(5)).value == 0


def random_policy():
    """Scores, their masked logits, and a legal action per row."""
    torch.manual_seed(0)
    scores = torch.randn(ROWS, 6, requires_grad=True)
    action = torch.randint(6, (ROWS,))
    mask = torch.rand(ROWS, 6) < 0.6
    mask[torch.arange(ROWS), action] = True
    return scores, masking.masked(scores, mask), action


def assert_alike(ours, expected, *inputs):
    found = [
        (loss, *torch.autograd.grad(3 * loss, inputs, retain_graph=True))
        for loss in (ours, expected)
    ]
    torch.testing.assert_close(*found, atol=1e-5, rtol=1e-4)


def test_reinforce_has_torchs_gradient():
    scores, logits, action = random_policy()
    advantage = torch.randn(ROWS)
    policy = Softmax.of(losses.as_array(logits))
    ours = losses.reinforce(policy, action.numpy(), advantage.numpy(), 0.3).of(logits)
    known = torch.distributions.Categorical(logits=logits)
    assert_alike(ours, -(known.log_prob(action) * advantage + 0.3 * known.entropy()).mean(), scores)


def test_inconsistency_has_torchs_gradient():
    scores, logits, _ = random_policy()
    habit = torch.tensor([0, 1, 4, 4] * (ROWS // 4))
    policy = Softmax.of(losses.as_array(logits))
    ours = losses.inconsistency(policy.probabilities, habit.numpy()).of(logits)
    averages = torch.stack([logits.softmax(1)[habit == each].mean(0) for each in (1, 4)])
    assert_alike(ours, -(averages * averages.log()).sum() / 2, scores)


@pytest.mark.parametrize("settings", [{}, {"use_kl_loss": True, "vf_clip_param": 0.7}])
def test_ppo_has_the_loss_gradient_and_metrics_of_rllibs(settings):
    config = algorithm_config(Recipe.parse({"algorithm": "ppo"}, "")).training(**settings)
    spec = config.get_multi_rl_module_spec(
        spaces={"default_policy": (config.observation_space, config.action_space)}
    )
    learner = config.learner_class(config=config, module_spec=spec)
    learner.build()
    learner.before_gradient_based_update(timesteps={})
    scores, logits, action = random_policy()
    value = torch.randn(ROWS, requires_grad=True)
    played = logits.detach() + torch.randn(ROWS, 6) / 2
    batch = {
        "actions": action,
        "action_dist_inputs": played,
        "action_logp": masking.chosen(played.log_softmax(1), action),
        "advantages": torch.randn(ROWS),
        "value_targets": torch.randn(ROWS),
    }
    given = {"module_id": "default_policy", "config": config, "batch": batch}
    given["fwd_out"] = {"action_dist_inputs": logits, "embeddings": value}
    expected = PPOTorchLearner.compute_loss_for_module(learner, **given)
    metrics = learner.metrics.peek("default_policy")
    assert_alike(learner.compute_loss_for_module(**given), expected, scores, value)
    ours = learner._last.metrics()
    assert ours == approx({name: metrics[name].item() for name in ours}, abs=1e-5)


def test_adam_takes_the_clipped_steps_of_torchs():
    torch.manual_seed(0)
    ours = torch.nn.Parameter(torch.randn(5, 7).T)
    theirs = torch.nn.Parameter(ours.detach().clone())
    [adam] = build_optimizers("adam", {"weight": ours}).values()
    known = torch.optim.Adam([theirs], lr=3e-3, eps=1e-6)
    for step in range(20):
        for weight in (ours, theirs):
            weight.grad = None
            (weight * step).sin().sum().backward()
        norm = torch.nn.utils.clip_grad_norm_([theirs], 30)
        assert gradient_norm([ours]) == approx(norm.item(), rel=1e-4)
        adam.descend(min(1, 30 / (norm.item() + 1e-6)), {ours: 3})
        known.step()
    torch.testing.assert_close(ours, theirs)


@pytest.mark.parametrize("shape", [(24, 40), (40, 24)])
def test_muon_steps_as_torchs_does(shape):
    torch.manual_seed(0)
    start = torch.randn(shape)
    weights = [start.clone().requires_grad_() for _ in range(2)]
    ours, torchs = (build_optimizers("muon", {"a.weight": w, "b": start})["muon"] for w in weights)
    for optimizer in (ours, torchs):
        optimizer.param_groups[0]["lr"] = 0.1
    for _ in range(4):
        weights[0].grad = torch.randn(shape)
        weights[1].grad = 0.5 * weights[0].grad
        ours.descend(0.5, {})
        torchs.step()
    assert (weights[0] - weights[1]).norm() < 0.03 * (weights[1] - start).norm()
    assert torch.allclose(
        *(next(iter(each.state.values()))["momentum_buffer"] for each in (ours, torchs)), atol=1e-6
    )
