"""REINFORCE with the leave-one-out baseline over several plays of an episode (thesis, 5.1.1)."""

from typing import Any

import numpy as np
import torch
from ray.rllib.algorithms import AlgorithmConfig
from ray.rllib.core.columns import Columns
from ray.rllib.core.rl_module import RLModuleSpec

from tusp_rllib.learning import losses
from tusp_rllib.learning.algorithm import ArrayAlgorithm
from tusp_rllib.learning.experience import leave_one_out, merge
from tusp_rllib.learning.learner import ArrayLearner, played_columns
from tusp_rllib.learning.modules import MaskedPolicyModule
from tusp_rllib.learning.recipe import Recipe, ReinforceTraining, ramp
from tusp_rllib.learning.runner import Request


class ReinforceLearner(ArrayLearner):
    """The policy gradient, with an entropy bonus that falls to zero."""

    def compute_loss_for_module(
        self, *, batch: dict[str, Any], fwd_out: dict[str, Any], **kwargs: Any
    ) -> torch.Tensor:
        training = self.recipe.training
        assert isinstance(training, ReinforceTraining)
        logits = fwd_out[Columns.ACTION_DIST_INPUTS]
        log_probabilities = losses.log_softmax(logits)
        taken = losses.chosen(log_probabilities, batch[Columns.ACTIONS])
        advantage = batch[Columns.ADVANTAGES]
        if training.reweight:
            advantage = advantage * losses.staleness_weight(taken, batch[Columns.ACTION_LOGP])
        loss = losses.reinforce_loss(taken, advantage)
        bonus = ramp(training.entropy_bonus, 0, self.progress)
        if bonus:
            loss = loss - bonus * losses.entropy(log_probabilities).mean()
        return self.finish_loss(loss, logits, batch)


class ReinforceConfig(AlgorithmConfig):
    """RLlib has no REINFORCE, and so no config for it."""

    def __init__(self, algo_class: type | None = None) -> None:
        super().__init__(algo_class or Reinforce)

    def get_default_rl_module_spec(self) -> RLModuleSpec:
        return RLModuleSpec(MaskedPolicyModule)


class Reinforce(ArrayAlgorithm):
    """Plays whole episodes several times each, and learns from how the plays differ."""

    @classmethod
    def get_default_config(cls) -> AlgorithmConfig:
        return ReinforceConfig(cls)

    @classmethod
    def configure(cls, recipe: Recipe) -> AlgorithmConfig:
        return cls._shared_config(recipe, ReinforceLearner, MaskedPolicyModule)

    def learn_once(self) -> None:
        training = self.recipe.training
        assert isinstance(training, ReinforceTraining)
        parts = self.sample(Request(plays=training.plays))
        advantage = np.concatenate(
            [leave_one_out(part, training.envs, training.plays, training.gamma) for part in parts]
        )
        # An episode whose plays all score the same gives no gradient, so it is left out.
        rows = np.flatnonzero(advantage)
        if not rows.size:
            return
        scaled = advantage / np.sqrt(np.square(advantage[rows]).mean())
        columns = played_columns(merge(parts)) | {Columns.ADVANTAGES: scaled}
        self.update(columns, self.shuffled(rows))
