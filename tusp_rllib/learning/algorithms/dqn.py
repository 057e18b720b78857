"""DQN, with switches for double and dueling.

The mask acts in five places: the greedy and the random choice (`exploration.select`), the double-Q
argmax and the target's max (`losses.next_value`), and the dueling mean (`masking.dueling`).
"""

from collections.abc import Iterator
from functools import cached_property
from typing import Any, ClassVar, Self

import numpy as np
import torch
from ray.rllib.algorithms.dqn import DQNConfig
from ray.rllib.algorithms.dqn.dqn_learner import QF_NEXT_PREDS, QF_PREDS, QF_TARGET_NEXT_PREDS
from ray.rllib.algorithms.dqn.torch.dqn_torch_learner import DQNTorchLearner
from ray.rllib.core import DEFAULT_MODULE_ID
from ray.rllib.core.columns import Columns

from tusp_rllib.batch import MASK, Array, Observation, random_stream
from tusp_rllib.errors import InputError
from tusp_rllib.learning import masking
from tusp_rllib.learning.algorithms import losses
from tusp_rllib.learning.algorithms.base import ArrayAlgorithm
from tusp_rllib.learning.algorithms.configs import BATCH_SIZES, Change, RecipeConfig
from tusp_rllib.learning.algorithms.learner import ArrayLearner
from tusp_rllib.learning.algorithms.losses import as_array
from tusp_rllib.learning.algorithms.optimizers import EPSILON
from tusp_rllib.learning.algorithms.replay import Replay
from tusp_rllib.learning.modules import MaskedQModule
from tusp_rllib.learning.sampling.experience import advantages, n_step
from tusp_rllib.learning.sampling.rollout import Choice, Rollout
from tusp_rllib.learning.sampling.runner import Request
from tusp_rllib.learning.settings.fine_tuning import StartingPoint
from tusp_rllib.learning.settings.recipe import Recipe
from tusp_rllib.learning.settings.training import DQNTraining, ramp
from tusp_rllib.learning.snapshots import prefixed, under
from tusp_rllib.networks.base import as_tensors
from tusp_rllib.settings import unknown

_CHECKED_EPISODES = 32
_LOSSES = {"huber": "huber", "squared": "mse"}
_BUFFERS = {"uniform": "EpisodeReplayBuffer", "prioritized": "PrioritizedEpisodeReplayBuffer"}
"""RLlib's names for the values of `loss` and `replay`."""
_BUFFER_SETTINGS = {"capacity": "replay_size", "alpha": "priority_alpha", "beta": "priority_beta"}


def _training(recipe: Recipe) -> DQNTraining:
    assert isinstance(recipe.training, DQNTraining)
    return recipe.training


class MaskedDQNLearner(ArrayLearner, DQNTorchLearner):
    """RLlib's target updates, with a masked loss. `errors` holds the last update's TD errors."""

    def before_gradient_based_update(self, *, timesteps: dict[str, Any]) -> None:
        super().before_gradient_based_update(timesteps=timesteps)
        self.errors: list[Array] = []

    def compute_loss_for_module(
        self, *, batch: dict[str, Any], fwd_out: dict[str, Any], **kwargs: Any
    ) -> torch.Tensor:
        training = _training(self.recipe)
        q_values = fwd_out[QF_PREDS]
        action = batch[Columns.ACTIONS].numpy()
        taken = as_array(q_values)[np.arange(len(action)), action]
        errors = taken - self._targets(batch, fwd_out)
        if not self.errors:  # Once per sample is enough.
            self.note(
                "q_readings", q_mean=taken.mean(), q_max=taken.max(), td_error=abs(errors).mean()
            )
        self.errors.append(errors)
        weights = batch["weights"].numpy()
        huber = training.loss == "huber"
        loss = losses.td_loss(errors, weights, action, q_values.shape[1], huber=huber)
        # Read as a softmax policy, Q-values have an entropy, and near-ties can lean to a habit.
        logits = masking.masked(q_values / training.temperature, batch[Columns.OBS][MASK])
        return self.finish_loss(loss.of(q_values), logits, batch)

    def _targets(self, batch: dict[str, Any], fwd_out: dict[str, Any]) -> Array:
        training = _training(self.recipe)
        target_q = as_array(fwd_out[QF_TARGET_NEXT_PREDS])
        choosing_q = as_array(fwd_out[QF_NEXT_PREDS]) if training.double else target_q
        temperature = training.temperature if training.bellman == "softmax" else 0
        mask = as_array(batch[Columns.NEXT_OBS][MASK])
        future = losses.next_value(target_q, choosing_q, mask, temperature)
        return batch[Columns.REWARDS].numpy() + batch["discounts"].numpy() * future

    def snapshot(self) -> dict[str, Array]:
        updated = self.last_update_ts_by_mid[DEFAULT_MODULE_ID]
        return super().snapshot() | {"target_updated": np.array(updated)}

    def restore(self, snapshot: dict[str, Array]) -> None:
        super().restore(snapshot)
        self.last_update_ts_by_mid[DEFAULT_MODULE_ID] = int(snapshot["target_updated"])


class MaskedDQNConfig(RecipeConfig, DQNConfig):
    """RLlib's settings of DQN. Here the train batch is one gradient step's."""

    mirrors: ClassVar[dict[str, str]] = {
        attribute: setting
        for attribute, setting in RecipeConfig.mirrors.items()
        if attribute != "minibatch_size"
    } | {
        "rollout_fragment_length": "steps",
        "double_q": "double",
        "dueling": "dueling",
        "n_step": "n_step",
        "target_network_update_freq": "target_every",
        "tau": "tau",
        "num_steps_sampled_before_learning_starts": "warm_up",
        "training_intensity": "replay_ratio",
    }

    def follow(self, recipe: Recipe, start: StartingPoint | None = None) -> Self:
        super().follow(recipe, start)
        training = _training(recipe)
        self.train_batch_size = training.batch_size
        self.td_error_loss_fn = _LOSSES[training.loss]
        self.store_buffer_in_checkpoints = True
        self.adam_epsilon = EPSILON
        self.epsilon = [
            [0, training.exploration_start],
            [round(training.exploration_ramp * recipe.env_steps), training.exploration_end],
        ]
        self.replay_buffer_config = {"type": _BUFFERS[training.replay]} | {
            key: getattr(training, setting) for key, setting in _BUFFER_SETTINGS.items()
        }
        return self

    def module_settings(self, recipe: Recipe) -> dict[str, Any]:
        return {"dueling": _training(recipe).dueling, "double_q": _training(recipe).double}

    def changes(self, changed: set[str], recipe: Recipe) -> Iterator[Change]:
        yield from super().changes(changed, recipe)
        if "td_error_loss_fn" in changed:
            loss = _ours(_LOSSES, self.td_error_loss_fn, "td_error_loss_fn")
            yield Change("td_error_loss_fn", {"loss": loss})
        if "epsilon" in changed:
            yield Change("epsilon", self._exploration(recipe))
        if "replay_buffer_config" in changed:
            yield Change("replay_buffer_config", self._replay(recipe))

    def sample_size_changes(self, changed: set[str], recipe: Recipe) -> Iterator[Change]:
        for attribute in changed & BATCH_SIZES:
            yield Change(attribute, {"batch_size": self.train_batch_size_per_learner})

    def _exploration(self, recipe: Recipe) -> dict[str, Any]:
        match self.epsilon:
            case int() | float() as start:
                end = start
                steps = 0
            case [[0, start], [steps, end]] if not recipe.cpu_seconds:
                pass
            case _:
                raise InputError(
                    "epsilon: give a number, or with env_steps as budget [[0, start], [steps, end]]"
                )
        if steps > recipe.env_steps:  # The run ends part of the way.
            end = ramp(start, end, recipe.env_steps / steps)
        return {
            "exploration": "epsilon_greedy",
            "exploration_start": start,
            "exploration_end": end,
            "exploration_ramp": min(steps / recipe.env_steps, 1),
        }

    def _replay(self, recipe: Recipe) -> dict[str, Any]:
        given = dict(self.replay_buffer_config)
        kind = given.pop("type")
        replay = _ours(_BUFFERS, getattr(kind, "__name__", kind), "replay_buffer_config: type")
        settings = {"replay": replay}
        for key, value in given.items():
            if key not in _BUFFER_SETTINGS:
                raise InputError(f"replay_buffer_config: {unknown('key', key, _BUFFER_SETTINGS)}")
            setting = _BUFFER_SETTINGS[key]
            is_new = value != getattr(recipe.training, setting)
            if is_new and replay == "uniform" and key != "capacity":
                needed = _BUFFERS["prioritized"]
                raise InputError(f"replay_buffer_config: {key} acts only with the type {needed}")
            settings[setting] = value
        return settings


def _ours(names: dict[str, str], theirs: object, attribute: str) -> str:
    """Our name for a value of one of RLlib's attributes."""
    for ours, known in names.items():
        if known == theirs:
            return ours
    raise InputError(f"{attribute}: {unknown('value', theirs, names.values())}")


class MaskedDQN(ArrayAlgorithm):
    """Plain, double and dueling DQN, learning from n-step returns in a replay buffer."""

    settings_class = DQNTraining
    learner_class = MaskedDQNLearner
    module_class = MaskedQModule
    config_class = MaskedDQNConfig
    samples_ahead = True

    def _create_local_replay_buffer_if_necessary(self, config: Any) -> None:
        """RLlib's buffers hold episode objects, and are hundreds of times slower to sample."""

    def setup(self, config: DQNConfig) -> None:
        super().setup(config)
        training = _training(self.recipe)
        alpha = training.priority_alpha if training.replay == "prioritized" else 0
        self.replay = Replay(training.replay_size, alpha)

    def learn_once(self) -> None:
        training = _training(self.recipe)
        before = self.env_steps
        for experience in self.sample(Request(steps=training.steps)):
            self.replay.add(experience, n_step(experience, training.gamma, training.n_step))
        # Counted from the lifetime steps, so that fractions of an update are not lost.
        updates_per_step = training.replay_ratio / training.batch_size
        updates = int(self.env_steps * updates_per_step) - int(before * updates_per_step)
        if updates and self.env_steps >= training.warm_up and self.replay.ready:
            self._learn_from_replay(updates)

    def _learn_from_replay(self, updates: int) -> None:
        training = _training(self.recipe)
        size = training.batch_size
        beta = ramp(training.priority_beta, 1, self.progress)
        drawn = self.replay.sample(updates * size, beta, self._rng)
        columns = {
            Columns.OBS: drawn.observation,
            Columns.ACTIONS: drawn.action,
            Columns.REWARDS: drawn.reward,
            Columns.NEXT_OBS: drawn.next_observation,
            "discounts": drawn.discount,
            "weights": drawn.weight,
        }
        self.update(columns, [slice(part * size, (part + 1) * size) for part in range(updates)])
        errors = self.on_learner(lambda learner: learner.errors)
        self.replay.prioritize(drawn.slot, np.concatenate(errors))

    def snapshot(self) -> dict[str, Array]:
        return super().snapshot() | prefixed("replay.", self.replay.snapshot())

    def load_snapshot(self, snapshot: dict[str, Array]) -> None:
        super().load_snapshot(snapshot)
        self.replay.restore(under("replay.", snapshot))

    def self_check(self) -> dict[str, float]:
        """The Q-value of the greedy policy's decisions, beside the return that they really earn."""
        module = self.env_runner.module
        training = _training(self.recipe)

        def greedily(observation: Observation) -> Choice:
            scores = module.q_values(as_tensors(observation)).numpy()
            legal = np.where(observation[MASK], scores, -np.inf)
            return Choice(legal.argmax(1), scores, np.zeros(len(scores), np.float32))

        with torch.inference_mode():
            played = self._check_rollout.play_episodes(1, greedily)
        rows = played.closed
        if not rows.size:
            return {}
        earned = advantages(played, training.gamma, 1.0)[rows] * training.reward_scale
        expected = played.scores[rows, played.action[rows]]
        return {"q_expected": float(expected.mean()), "q_earned": float(earned.mean())}

    @cached_property
    def _check_rollout(self) -> Rollout:
        rng = random_stream("validation", self.recipe.seed)
        return Rollout(
            self.recipe.problem.batch(min(_CHECKED_EPISODES, self.recipe.training.envs), rng)
        )
