"""PPO: RLlib's loss and schedules, computed from arrays."""

from functools import cached_property
from typing import Any, ClassVar, NamedTuple, Self

import numpy as np
import torch
from ray.rllib.algorithms.ppo import PPOConfig
from ray.rllib.algorithms.ppo.ppo import (
    LEARNER_RESULTS_KL_KEY,
    LEARNER_RESULTS_VF_EXPLAINED_VAR_KEY,
    LEARNER_RESULTS_VF_LOSS_UNCLIPPED_KEY,
)
from ray.rllib.algorithms.ppo.torch.ppo_torch_learner import PPOTorchLearner
from ray.rllib.core import DEFAULT_MODULE_ID
from ray.rllib.core.columns import Columns
from ray.rllib.core.learner.learner import ENTROPY_KEY, POLICY_LOSS_KEY, VF_LOSS_KEY
from ray.rllib.utils.metrics import NUM_ENV_STEPS_SAMPLED_LIFETIME

from tusp_rllib.batch import MASK, Array
from tusp_rllib.learning.algorithms import losses, one_pass
from tusp_rllib.learning.algorithms.base import ArrayAlgorithm
from tusp_rllib.learning.algorithms.configs import RecipeConfig
from tusp_rllib.learning.algorithms.learner import ArrayLearner, played_columns
from tusp_rllib.learning.algorithms.losses import Loss, Softmax, as_array
from tusp_rllib.learning.modules import MaskedPolicyModule
from tusp_rllib.learning.sampling.experience import advantages, merge
from tusp_rllib.learning.sampling.runner import Request
from tusp_rllib.learning.settings.fine_tuning import StartingPoint
from tusp_rllib.learning.settings.recipe import Recipe
from tusp_rllib.learning.settings.training import PPOTraining
from tusp_rllib.networks.items import ItemNetwork

_PLAYED = (Columns.ACTIONS, Columns.ACTION_LOGP, Columns.ADVANTAGES)


def _training(recipe: Recipe) -> PPOTraining:
    assert isinstance(recipe.training, PPOTraining)
    return recipe.training


class _Parts(NamedTuple):
    """Of a minibatch's loss. RLlib reports those of an update's last."""

    actor: float
    critic: float
    divergence: float
    bonus: float
    logits: Array
    value: Array
    targets: Array

    def metrics(self) -> dict[str, float]:
        entropy = Softmax.of(self.logits).entropy.mean()
        errors = self.value - self.targets
        metrics = {
            POLICY_LOSS_KEY: self.actor + self.bonus * entropy,
            VF_LOSS_KEY: self.critic,
            LEARNER_RESULTS_VF_LOSS_UNCLIPPED_KEY: np.square(errors).mean(),
            LEARNER_RESULTS_VF_EXPLAINED_VAR_KEY: max(
                -1, 1 - errors.var() / (self.targets.var() + 1e-6)
            ),
            ENTROPY_KEY: entropy,
            LEARNER_RESULTS_KL_KEY: self.divergence,
        }
        return {name: float(metric) for name, metric in metrics.items()}


class MaskedPPOLearner(ArrayLearner, PPOTorchLearner):
    """The same loss and metrics as RLlib's own learner gives, with the consistency term."""

    def compute_loss_for_module(
        self, *, batch: dict[str, Any], fwd_out: dict[str, Any], **kwargs: Any
    ) -> torch.Tensor:
        module_id = kwargs["module_id"]
        config = kwargs["config"]
        logits = fwd_out[Columns.ACTION_DIST_INPUTS]
        value = fwd_out[Columns.EMBEDDINGS]
        policy = self.softmax(logits)
        bonus = self._bonus()
        action, when_played, advantage = (batch[key].numpy() for key in _PLAYED)
        actor = losses.clipped_surrogate(
            policy, action, when_played, advantage, config.clip_param, bonus
        )
        targets = batch[Columns.VALUE_TARGETS].numpy()
        critic = losses.squared_error(as_array(value), targets, config.vf_clip_param)
        weight = config.vf_loss_coeff
        both = Loss(
            actor.value + weight * critic.value, (*actor.gradients, weight * critic.gradients[0])
        )
        loss = both.of(logits, value)
        divergence = 0.0
        if config.use_kl_loss:
            kl = losses.divergence(Softmax.of(as_array(batch[Columns.ACTION_DIST_INPUTS])), policy)
            loss = loss + self.curr_kl_coeffs_per_module[module_id].item() * kl.of(logits)
            divergence = kl.value
        self._last_played = action, when_played
        outputs = as_array(logits), as_array(value)
        self._last = _Parts(actor.value, critic.value, divergence, bonus, *outputs, targets)
        return self.finish_loss(loss, logits, batch)

    def _bonus(self) -> float:
        return float(
            self.entropy_coeff_schedulers_per_module[DEFAULT_MODULE_ID].get_current_value()
        )

    def _update(self, batch: dict[str, Any]) -> tuple[Any, Any, Any]:
        columns = batch[DEFAULT_MODULE_ID]
        observation = columns[Columns.OBS]
        arguments = self._is_plain and self.only_module.network.for_kernels(observation)
        if not arguments:
            return super()._update(batch)
        config = self.config
        terms = one_pass.Terms(
            *map(
                float,
                (config.clip_param, self._bonus(), config.vf_clip_param, config.vf_loss_coeff),
            )
        )
        played = one_pass.Played(
            observation[MASK].numpy(),
            *(columns[key].numpy() for key in (*_PLAYED, Columns.VALUE_TARGETS)),
        )
        logits, value, actor, critic = one_pass.fill_gradients(arguments, played, terms)
        self._last_played = played.action, played.log_probability
        self._last = _Parts(actor, critic, 0.0, terms.bonus, logits, value, played.target)
        loss = actor + terms.value_weight * critic
        self.note_loss(loss, torch.from_numpy(logits))
        self.apply_gradients({})
        return {}, {DEFAULT_MODULE_ID: torch.scalar_tensor(loss)}, {}

    @cached_property
    def _is_plain(self) -> bool:
        """Whether `one_pass` computes what the steps above would. A subclass may change any."""
        module = self.only_module
        training = _training(self.recipe)
        kinds = type(self), type(module), type(getattr(module, "network", None))
        extras = (
            self.config.use_kl_loss,
            training.consistency,
            training.separate_critic,
            training.bfloat16,
        )
        return (
            kinds == (MaskedPPOLearner, MaskedPolicyModule, ItemNetwork)
            and not any(extras)
            and module.model_config.get("score_scale", 1) == 1
        )

    def after_gradient_based_update(self, *, timesteps: dict[str, Any]) -> None:
        metrics = self._last.metrics()
        self.metrics.log_dict(metrics, key=DEFAULT_MODULE_ID, window=1)
        self.note(
            "critic_readings", explained_variance=metrics[LEARNER_RESULTS_VF_EXPLAINED_VAR_KEY]
        )
        action, when_played = self._last_played
        now = Softmax.of(self._last.logits).log_of(action)
        self.note_drift(now, when_played, self.config.clip_param)
        if self.recipe.cpu_seconds:  # RLlib's entropy schedule knows only steps.
            timesteps = {NUM_ENV_STEPS_SAMPLED_LIFETIME: int(self.progress * self.recipe.env_steps)}
        super().after_gradient_based_update(timesteps=timesteps)


class MaskedPPOConfig(RecipeConfig, PPOConfig):
    """RLlib's settings of PPO. Those of its loss act as in RLlib's own learner."""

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
    samples_ahead = True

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
        minibatches = self.shuffled(rows, training.epochs)
        self.update(
            columns, [most_telling(each, advantage, training.focus) for each in minibatches]
        )


def most_telling(rows: Array, advantage: Array, share: float) -> Array:
    """That share of the rows whose advantages are furthest from 0. The others teach little."""
    dropped = int(len(rows) * (1 - share))
    if not dropped:
        return rows
    return rows[np.abs(advantage[rows]).argpartition(dropped)[dropped:]]
