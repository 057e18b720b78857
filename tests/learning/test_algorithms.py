import math
import os
import signal

import numpy as np
import pytest
import torch
from ray.rllib.algorithms import Algorithm
from ray.rllib.core import DEFAULT_MODULE_ID
from ray.rllib.core.columns import Columns

from tests.learning.building import built, same
from tusp_rllib.batch import MASK, random_stream
from tusp_rllib.parking.batch import Simulator
from tusp_rllib.parking.problem import Parking
from tusp_rllib.registry import ALGORITHMS

pytestmark = [pytest.mark.slow, pytest.mark.usefixtures("ray_started")]
NIGHTS = Parking().episodes(300, random_stream("validation"))


def solve_rate(algorithm):
    return algorithm.recipe.problem.score(algorithm.policy(), NIGHTS).metrics["solve_rate"]


@pytest.mark.parametrize("name", ALGORITHMS)
def test_it_learns_and_never_takes_a_masked_action(name, monkeypatch):
    step = Simulator.step
    seen = []

    def watched(self, actions):
        rows = np.flatnonzero(self.state.deciding)
        assert self.state.mask[rows, actions[rows]].all()
        seen.append(len(rows))
        return step(self, actions)

    monkeypatch.setattr(Simulator, "step", watched)
    quick_targets = {"target_every": 1024} if "dqn" in name else {}
    with built(name, quick_targets, env_steps=100_000) as algorithm:
        before = solve_rate(algorithm)
        algorithm.train_until(100_000)
        assert solve_rate(algorithm) > max(0.6, before + 0.2)  # Greedy solves 0.4.
    assert sum(seen) > 100_000


@pytest.mark.parametrize("name", ["dqn", "ppo", "reinforce"])
def test_one_seed_gives_one_result_however_training_is_sliced(name):
    def trained(seed, stops):
        with built(name, seed=seed) as algorithm:
            for stop in stops:
                algorithm.train_until(stop)
            return algorithm.snapshot()

    assert same(trained(3, [8000]), trained(3, [2000, 8000]))
    assert not same(trained(3, [8000]), trained(4, [8000]))


IMAGE = {"problem": {"observation": "image"}, "network": {"kind": "convolutional"}}
ATTENTION = {
    "problem": {"observation": "relations", "nights": "yards"},
    "network": {"kind": "attention", "layers": 2},
}


@pytest.mark.parametrize(
    ("name", "training", "recipe"),
    [
        ("dqn", {"replay": "prioritized", "loss": "squared", "tau": 0.1, "target_every": 0}, {}),
        ("dqn", {"double": True, "dueling": True, "bellman": "softmax", "consistency": 0.01}, {}),
        ("dqn", {"optimizer": "rmsprop", "envs": 2, "batch_size": 16}, IMAGE),
        ("ppo", {"separate_critic": True, "epochs": 2, "optimizer": "muon"}, ATTENTION),
        ("reinforce", {"consistency": 0.1, "entropy_bonus": 0.1, "reweight": True}, {}),
    ],
)
def test_switches_train_and_an_rllib_checkpoint_restores_everything(
    name, training, recipe, tmp_path
):
    with built(name, training | ({"warm_up": 0} if name == "dqn" else {}), **recipe) as algorithm:
        before = algorithm.snapshot()
        algorithm.train()
        results = algorithm.train()
        after = algorithm.snapshot()
        algorithm.save_to_path(tmp_path)
    assert math.isfinite(results["training"]["loss"])
    assert results["num_env_steps_sampled_lifetime"] == after["env_steps"]
    key = next(key for key in before if key.endswith("weight"))
    assert not np.array_equal(before[key], after[key])
    restored = Algorithm.from_checkpoint(str(tmp_path))
    assert same(restored.snapshot(), after)
    assert restored.train()["num_env_steps_sampled_lifetime"] > after["env_steps"]
    restored.stop()


def test_targets_move_by_tau():
    with built("dqn", {"tau": 0.25, "target_every": 0, "warm_up": 0}) as algorithm:
        before = algorithm.snapshot()["learner.weights.target.score"]
        algorithm.train()
        after = algorithm.snapshot()
    expected = 0.75 * before + 0.25 * after["learner.weights.network.score"]
    assert after["learner.weights.target.score"] == pytest.approx(expected, abs=1e-7)


def test_the_ppo_loss_matches_worked_numbers():
    logits = torch.tensor([[math.log(3), 0, -1e9]] * 2)
    batch = {
        Columns.ACTIONS: torch.tensor([0, 1]),
        Columns.ACTION_DIST_INPUTS: logits,
        Columns.ACTION_LOGP: torch.tensor([0.5, 0.5]).log(),
        Columns.ADVANTAGES: torch.tensor([2.0, 1.0]),
        Columns.VALUE_TARGETS: torch.tensor([5.0, 0.0]),
    }
    forward = {Columns.ACTION_DIST_INPUTS: logits, Columns.EMBEDDINGS: torch.zeros(2)}

    def loss(learner):
        learner.before_gradient_based_update(timesteps={})
        return learner.compute_loss_for_module(
            module_id=DEFAULT_MODULE_ID, config=learner.config, batch=batch, fwd_out=forward
        )

    with built("ppo", {"entropy_bonus": 0}) as algorithm:
        # Ratios 1.5 (clipped to 1.2) and 0.5; value errors 5 and 0, at weight 0.5.
        assert algorithm.on_learner(loss) == pytest.approx(-(2.4 + 0.5) / 2 + 0.5 * 25 / 2)


@pytest.mark.parametrize("name", ["dqn", "dueling_dqn"])
def test_a_trained_dqn_expects_about_what_it_earns(name):
    with built(name, {}, env_steps=60_000) as algorithm:
        algorithm.train_to(1)
        found = algorithm.self_check()
    assert found["q_earned"] > 0.5
    assert found["q_expected"] == pytest.approx(found["q_earned"], abs=0.25)


def test_a_diverged_run_fails_loudly():
    with built("ppo", {"lr": 1e30}) as algorithm, pytest.raises(FloatingPointError):
        algorithm.train_until(20_000)


@pytest.mark.parametrize("name", ["ppo", "dqn"])
def test_runners_that_play_ahead_give_one_policy_for_one_seed(name):
    def trained():
        with built(name, {"runners": 1}, env_steps=12_000) as algorithm:
            algorithm.train_to(1)
            return algorithm.snapshot()

    assert same(trained(), trained())


def test_remote_runners_play_different_nights_and_survive_a_kill():
    from tusp_rllib.learning.sampling.runner import Request

    with built("ppo", {"runners": 2}, env_steps=100_000) as algorithm:
        first, second = algorithm.sample(Request(steps=1))
        assert not np.array_equal(first.observation[MASK], second.observation[MASK])

        def process_ids():
            group = algorithm.env_runner_group
            return group.foreach_env_runner(lambda _: os.getpid(), local_env_runner=False)

        killed = process_ids()[0]
        algorithm.train_until(20_000)
        os.kill(killed, signal.SIGKILL)
        algorithm.train_until(100_000)
        assert solve_rate(algorithm) > 0.6
        for _ in range(5000):
            if len(alive := process_ids()) == 2:
                break
            algorithm.train()
        assert len(alive) == 2
        assert killed not in alive
