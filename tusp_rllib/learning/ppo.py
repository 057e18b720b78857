"""PPO: RLlib's own loss, on advantages that are computed from arrays."""

from typing import Any, ClassVar, Self

import numpy as np
import torch
from ray.rllib.algorithms.ppo import PPOConfig
from ray.rllib.algorithms.ppo.torch.ppo_torch_learner import PPOTorchLearner
from ray.rllib.core.columns import Columns
from ray.rllib.utils.metrics import NUM_ENV_STEPS_SAMPLED_LIFETIME

from tusp_rllib.learning.algorithm import ArrayAlgorithm
from tusp_rllib.learning.configs import RecipeConfig
from tusp_rllib.learning.experience import advantages, merge
from tusp_rllib.learning.fine_tuning import StartingPoint
from tusp_rllib.learning.learner import ArrayLearner, played_columns
from tusp_rllib.learning.recipe import Recipe
from tusp_rllib.learning.runner import Request
from tusp_rllib.learning.training import PPOTraining


def _training(recipe: Recipe) -> PPOTraining:
    assert isinstance(recipe.training, PPOTraining)
    return recipe.training


class MaskedPPOLearner(ArrayLearner, PPOTorchLearner):
    """RLlib's PPO loss, with the consistency term."""

    def compute_loss_for_module(
        self, *, batch: dict[str, Any], fwd_out: dict[str, Any], **kwargs: Any
    ) -> torch.Tensor:
        loss = PPOTorchLearner.compute_loss_for_module(self, batch=batch, fwd_out=fwd_out, **kwargs)
        return self.finish_loss(loss, fwd_out[Columns.ACTION_DIST_INPUTS], batch)

    def after_gradient_based_update(self, *, timesteps: dict[str, Any]) -> None:
        if self.recipe.cpu_seconds:  # RLlib's entropy schedule knows only steps.
            timesteps = {NUM_ENV_STEPS_SAMPLED_LIFETIME: int(self.progress * self.recipe.env_steps)}
        super().after_gradient_based_update(timesteps=timesteps)


class MaskedPPOConfig(RecipeConfig, PPOConfig):
    """RLlib's settings of PPO. Those of its loss act through RLlib's own learner."""

    mirrors: ClassVar[dict[str, str]] = RecipeConfig.mirrors | {
        "lambda_": "gae_lambda",
        "clip_param": "clip",
        "vf_loss_coeff": "value_weight",
    }

    def follow(self, recipe: Recipe, start: StartingPoint | None = None) -> Self:
        super().follow(recipe, start)
        self.training(
            vf_clip_param=np.inf,  # The default leaves large errors without a gradient.
            entropy_coeff=[[0, _training(recipe).entropy_bonus], [recipe.env_steps, 0.0]],
            use_kl_loss=False,
        )
        return self

    def module_settings(self, recipe: Recipe) -> dict[str, Any]:
        return {"separate_critic": _training(recipe).separate_critic}

    def left_to_rllib(self) -> set[str]:
        of_the_loss = {"entropy_coeff", "vf_clip_param", "use_kl_loss"}
        if self.use_kl_loss or not self.kl_coeff:
            of_the_loss |= {"kl_coeff", "kl_target"}
        return super().left_to_rllib() | of_the_loss


class MaskedPPO(ArrayAlgorithm):
    """PPO with clipping alone, and an entropy bonus that falls to zero."""

    settings_class = PPOTraining
    learner_class = MaskedPPOLearner
    config_class = MaskedPPOConfig

    def learn_once(self) -> None:
        training = _training(self.recipe)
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
