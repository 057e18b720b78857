"""DQN, with switches for double and dueling.

The mask acts in five places: the greedy and the random choice (`exploration.select`), the double-Q
argmax and the target's max (`losses.next_value`), and the dueling mean (`losses.dueling`).
"""

from typing import Any

import numpy as np
import torch
from ray.rllib.algorithms.dqn import DQNConfig
from ray.rllib.algorithms.dqn.torch.dqn_torch_learner import DQNTorchLearner
from ray.rllib.core import DEFAULT_MODULE_ID
from ray.rllib.core.columns import Columns

from tusp_rllib.batch import MASK, Array
from tusp_rllib.learning import losses
from tusp_rllib.learning.algorithm import ArrayAlgorithm
from tusp_rllib.learning.experience import n_step
from tusp_rllib.learning.learner import ArrayLearner
from tusp_rllib.learning.modules import MaskedQModule
from tusp_rllib.learning.recipe import DQNTraining, Recipe, ramp
from tusp_rllib.learning.replay import Replay
from tusp_rllib.learning.runner import Request
from tusp_rllib.learning.snapshots import prefixed, under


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
        q_values = fwd_out["qf_preds"]
        errors = losses.chosen(q_values, batch[Columns.ACTIONS]) - self._targets(batch)
        self.errors.append(errors.detach().numpy())
        loss = losses.td_loss(errors, batch["weights"], huber=training.loss == "huber")
        # Read as a softmax policy, Q-values have an entropy, and near-ties can lean to a habit.
        logits = losses.masked(q_values / training.temperature, batch[Columns.OBS][MASK])
        return self.finish_loss(loss, logits, batch)

    @torch.no_grad()
    def _targets(self, batch: dict[str, Any]) -> torch.Tensor:
        training = _training(self.recipe)
        after = batch[Columns.NEXT_OBS]
        target_q = self.only_module.q_values(after, target=True)
        choosing_q = self.only_module.q_values(after) if training.double else target_q
        temperature = training.temperature if training.bellman == "softmax" else 0
        future = losses.next_value(target_q, choosing_q, after[MASK], temperature)
        return batch[Columns.REWARDS] + batch["discounts"] * future

    def snapshot(self) -> dict[str, Array]:
        updated = self.last_update_ts_by_mid[DEFAULT_MODULE_ID]
        return super().snapshot() | {"target_updated": np.array(updated)}

    def restore(self, snapshot: dict[str, Array]) -> None:
        super().restore(snapshot)
        self.last_update_ts_by_mid[DEFAULT_MODULE_ID] = int(snapshot["target_updated"])


class MaskedDQN(ArrayAlgorithm):
    """Plain, double and dueling DQN, learning from n-step returns in a replay buffer."""

    @classmethod
    def get_default_config(cls) -> DQNConfig:
        return DQNConfig(cls)

    @classmethod
    def configure(cls, recipe: Recipe) -> DQNConfig:
        training = _training(recipe)
        config = cls._shared_config(
            recipe, MaskedDQNLearner, MaskedQModule, dueling=training.dueling
        )
        return config.training(
            double_q=training.double,
            dueling=training.dueling,
            target_network_update_freq=training.target_every,
            tau=training.tau,
        )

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
        beta = ramp(training.priority_beta, 1, self.recipe.progress(self.env_steps))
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
