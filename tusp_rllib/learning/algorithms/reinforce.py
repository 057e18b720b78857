"""REINFORCE with the leave-one-out baseline over several plays of an episode (thesis, 5.1.1)."""

from typing import Any, Self

import numpy as np
from ray.rllib.core.columns import Columns
from torch import Tensor

from tusp_rllib.learning.algorithms import losses
from tusp_rllib.learning.algorithms.base import ArrayAlgorithm
from tusp_rllib.learning.algorithms.configs import RecipeConfig
from tusp_rllib.learning.algorithms.learner import ArrayLearner, played_columns
from tusp_rllib.learning.sampling.experience import leave_one_out, merge
from tusp_rllib.learning.sampling.runner import Request
from tusp_rllib.learning.settings.fine_tuning import StartingPoint
from tusp_rllib.learning.settings.recipe import Recipe
from tusp_rllib.learning.settings.training import ReinforceTraining, ramp


class ReinforceLearner(ArrayLearner):
    """The policy gradient, with an entropy bonus that falls to zero."""

    def loss(self, batch: dict[str, Any], logits: Tensor, value: Tensor) -> Tensor:
        training = self.recipe.training
        assert isinstance(training, ReinforceTraining)
        policy = self.softmax(logits)
        action = batch[Columns.ACTIONS].numpy()
        advantage = batch[Columns.ADVANTAGES].numpy()
        when_played = batch[Columns.ACTION_LOGP].numpy()
        self.note_drift(policy.log_of(action), when_played)
        if training.reweight:
            advantage = advantage * losses.staleness_weight(policy.log_of(action), when_played)
        bonus = ramp(training.entropy_bonus, 0, self.progress)
        return losses.reinforce(policy, action, advantage, bonus).of(logits)


class ReinforceConfig(RecipeConfig):
    """RLlib has no REINFORCE, and so no config for it."""

    def follow(self, recipe: Recipe, start: StartingPoint | None = None) -> Self:
        super().follow(recipe, start)
        self.env_runners(batch_mode="complete_episodes")
        return self


class Reinforce(ArrayAlgorithm):
    """Plays whole episodes several times each, and learns from how the plays differ."""

    settings_class = ReinforceTraining
    learner_class = ReinforceLearner
    config_class = ReinforceConfig

    def learn_once(self) -> None:
        training = self.recipe.training
        assert isinstance(training, ReinforceTraining)
        parts = self.sample(Request(plays=training.plays))
        per_step = training.baseline == "step"
        advantage = np.concatenate(
            [
                leave_one_out(
                    part, training.envs, training.plays, training.gamma, per_step=per_step
                )
                for part in parts
            ]
        )
        # An episode whose plays all score the same gives no gradient, so it is left out.
        rows = np.flatnonzero(advantage)
        if not rows.size:
            return
        scaled = advantage / np.sqrt(np.square(advantage[rows]).mean())
        columns = played_columns(merge(parts)) | {Columns.ADVANTAGES: scaled}
        self.update(columns, self.shuffled(rows))
