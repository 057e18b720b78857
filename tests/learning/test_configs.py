"""Each of RLlib's settings acts on our algorithms, or is refused by name."""

import pickle

import pytest
from ray.rllib.algorithms import Algorithm
from ray.rllib.algorithms.ppo import PPOConfig
from ray.rllib.callbacks.callbacks import RLlibCallback

from tests.learning.building import built, config_for, running, same
from tusp_rllib import InputError
from tusp_rllib.learning.sampling.runner import recipe_of

pytestmark = pytest.mark.slow  # Importing RLlib takes seconds.
needs_ray = pytest.mark.usefixtures("ray_started")
PRIORITIZED = {"type": "PrioritizedEpisodeReplayBuffer", "capacity": 5000, "alpha": 0.5}


@pytest.mark.parametrize(
    ("name", "method", "given", "meant"),
    [
        ("ppo", "training", {"lr": 0.5, "gamma": 0.25}, {"lr": 0.5, "gamma": 0.25}),
        ("ppo", "training", {"num_epochs": 30, "lambda_": 1.0}, {"epochs": 30, "gae_lambda": 1}),
        ("ppo", "training", {"train_batch_size_per_learner": 4000}, {"steps": 62}),
        ("ppo", "training", {"grad_clip": None}, {"max_gradient_norm": None}),
        ("ppo", "env_runners", {"num_envs_per_env_runner": 8}, {"envs": 8, "steps": 128}),
        ("ppo", "env_runners", {"num_env_runners": 2}, {"runners": 2, "steps": 8}),
        ("ppo", "env_runners", {"rollout_fragment_length": 5}, {"steps": 5}),
        ("reinforce", "training", {"minibatch_size": 32}, {"batch_size": 32}),
        ("dqn", "training", {"double_q": True, "n_step": 1}, {"double": True, "n_step": 1}),
        ("dqn", "training", {"train_batch_size_per_learner": 32}, {"batch_size": 32}),
        ("dqn", "training", {"td_error_loss_fn": "mse"}, {"loss": "squared"}),
        (
            "dqn",
            "training",
            {"epsilon": [(0, 0.5), (100_000, 0.1)]},
            {"exploration_start": 0.5, "exploration_end": 0.1, "exploration_ramp": 0.1},
        ),
        (
            "dqn",
            "training",
            {"replay_buffer_config": PRIORITIZED},
            {"replay": "prioritized", "replay_size": 5000, "priority_alpha": 0.5},
        ),
    ],
)
def test_a_setting_becomes_that_of_the_recipe_and_changes_no_other(name, method, given, meant):
    config = config_for(name)
    before = recipe_of(config).training.model_dump()
    settled = getattr(config, method)(**given).settled()
    assert recipe_of(settled).training.model_dump() == before | meant
    assert recipe_of(settled.settled()) == recipe_of(settled)


class PerEpisode(RLlibCallback):
    def on_episode_end(self, **_): ...


@pytest.mark.parametrize(
    ("name", "method", "given", "named"),
    [
        ("ppo", "training", {"lr": -1.0}, "lr"),
        ("ppo", "training", {"lr": [[0, 0.1], [9, 0.0]]}, "lr"),
        ("ppo", "training", {"use_gae": False}, "use_gae"),
        ("ppo", "training", {"kl_coeff": 0.5}, "kl_coeff"),
        ("ppo", "training", {"train_batch_size_per_learner": 100}, "train_batch_size"),
        ("ppo", "env_runners", {"batch_mode": "complete_episodes"}, "batch_mode"),
        ("ppo", "environment", {"env": "CartPole-v1"}, "env"),
        ("ppo", "learners", {"num_learners": 2}, "num_learners"),
        ("ppo", "rl_module", {"model_config": {"fcnet_hiddens": [8]}}, "model_config"),
        ("ppo", "multi_agent", {"policies": {"a", "b"}}, "policies"),
        ("ppo", "evaluation", {"evaluation_duration_unit": "timesteps"}, "duration_unit"),
        ("ppo", "evaluation", {"evaluation_config": {"explore": True}}, "evaluation_config"),
        ("ppo", "callbacks", {"callbacks_class": PerEpisode}, "on_episode_end"),
        ("reinforce", "training", {"num_epochs": 3}, "num_epochs"),
        ("reinforce", "training", {"train_batch_size_per_learner": 64}, "train_batch_size"),
        ("dqn", "training", {"num_atoms": 51}, "num_atoms"),
        ("dqn", "training", {"replay_buffer_config": {"alpha": 0.9}}, "alpha"),
    ],
)
def test_a_setting_that_cannot_act_is_refused_by_name_before_ray_starts(
    name, method, given, named, monkeypatch
):
    monkeypatch.setattr("tusp_rllib.learning.algorithms.base.start_ray", pytest.fail)
    config = getattr(config_for(name), method)(**given)
    for use in (config.validate, config.build_algo):
        with pytest.raises(InputError, match=named):
            use()


def test_an_attribute_that_a_later_rllib_adds_is_refused_too():
    config = config_for("ppo")
    config.novelty = 1
    with pytest.raises(InputError, match="novelty"):
        config.validate()


@needs_ray
def test_a_changed_config_trains_exactly_as_the_changed_recipe():
    def trained(config):
        with running(config) as algorithm:
            algorithm.train()
            return algorithm.snapshot()

    changed = config_for("ppo").training(lr=0.02, gamma=0.5, num_epochs=2).debugging(seed=7)
    meant = trained(config_for("ppo", {"lr": 0.02, "gamma": 0.5, "epochs": 2}, seed=7))
    assert same(trained(changed), meant)
    assert not same(trained(changed.training(entropy_coeff=1.0)), meant)


@needs_ray
def test_evaluation_runs_at_its_interval_and_leaves_training_as_it_was():
    config = config_for("dqn", {"warm_up": 0})
    config.evaluation(evaluation_interval=2, evaluation_duration=40)
    with running(config) as algorithm, built("dqn", {"warm_up": 0}) as plain:
        results = [algorithm.train() for _ in range(3)]
        plain.train_until(algorithm.env_steps)
        assert same(algorithm.snapshot(), plain.snapshot())
        assert plain.evaluate()["env_runners"]["num_episodes"] == 10
    assert "evaluation" not in results[0]
    measured = results[1]["evaluation"]["env_runners"]
    assert measured["num_episodes"] == 40
    assert 0 < measured["episode_return_mean"] < 1
    assert 0 < measured["solve_rate"] < 1


@needs_ray
def test_a_checkpoint_of_the_first_release_keeps_its_recipe(tmp_path):
    """Its config was RLlib's own, with an lr and epochs that never acted."""
    with built("ppo", {"lr": 0.02}) as algorithm:
        algorithm.train()
        algorithm.save_to_path(tmp_path)
        snapshot = algorithm.snapshot()
    recipe = algorithm.recipe.model_dump(mode="json")
    old = PPOConfig().learners(learner_config_dict={"recipe": recipe}).training(clip_param=0.1)
    old.learners(learner_class=algorithm.learner_class)
    old.env_runners(env_runner_cls=algorithm.config.env_runner_cls)
    path = tmp_path / "class_and_ctor_args.pkl"
    stored = pickle.loads(path.read_bytes())
    path.write_bytes(pickle.dumps(stored | {"ctor_args_and_kwargs": ((old.get_state(),), {})}))
    restored = Algorithm.from_checkpoint(str(tmp_path))
    assert same(restored.snapshot(), snapshot)
    training = restored.recipe.training
    assert (training.lr, training.epochs, training.clip) == (0.02, 1, 0.1)
    restored.stop()
