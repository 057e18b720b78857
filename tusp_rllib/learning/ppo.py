"""PPO: RLlib's own loss, on advantages that are computed from arrays."""

from typing import Any

import numpy as np
import torch
from ray.rllib.algorithms.ppo import PPOConfig
from ray.rllib.algorithms.ppo.torch.ppo_torch_learner import PPOTorchLearner
from ray.rllib.core.columns import Columns

from tusp_rllib.learning.algorithm import ArrayAlgorithm
from tusp_rllib.learning.experience import advantages, merge
from tusp_rllib.learning.learner import ArrayLearner, played_columns
from tusp_rllib.learning.modules import MaskedPolicyModule
from tusp_rllib.learning.recipe import PPOTraining, Recipe
from tusp_rllib.learning.runner import Request


class MaskedPPOLearner(ArrayLearner, PPOTorchLearner):
    """RLlib's PPO loss, with the consistency term."""

    def compute_loss_for_module(
        self, *, batch: dict[str, Any], fwd_out: dict[str, Any], **kwargs: Any
    ) -> torch.Tensor:
        loss = super().compute_loss_for_module(batch=batch, fwd_out=fwd_out, **kwargs)
        return self.finish_loss(loss, fwd_out[Columns.ACTION_DIST_INPUTS], batch)


class MaskedPPO(ArrayAlgorithm):
    """PPO with clipping alone, and an entropy bonus that falls to zero."""

    @classmethod
    def get_default_config(cls) -> PPOConfig:
        return PPOConfig(cls)

    @classmethod
    def configure(cls, recipe: Recipe) -> PPOConfig:
        training = recipe.training
        assert isinstance(training, PPOTraining)
        config = cls._shared_config(
            recipe, MaskedPPOLearner, MaskedPolicyModule, separate_critic=training.separate_critic
        )
        return config.training(
            clip_param=training.clip,
            vf_loss_coeff=training.value_weight,
            vf_clip_param=np.inf,  # The default leaves large errors without a gradient.
            entropy_coeff=[[0, training.entropy_bonus], [recipe.env_steps, 0.0]],
            use_kl_loss=False,
        )

    def learn_once(self) -> None:
        training = self.recipe.training
        assert isinstance(training, PPOTraining)
        experience = merge(self.sample(Request(steps=training.steps)))
        rows = experience.closed
        if not rows.size:
            return
        advantage = advantages(experience, training.gamma, training.gae_lambda)
        standardised = (advantage - advantage[rows].mean()) / (advantage[rows].std() + 1e-4)
        columns = played_columns(experience) | {
            Columns.ADVANTAGES: standardised,
            Columns.VALUE_TARGETS: advantage + experience.value,
        }
        self.update(columns, self.shuffled(rows, training.epochs))
