"""Advantage-weighted regression on fresh samples: imitate the choices that turned out well."""

from typing import Any

import numpy as np
from pydantic import Field, PositiveFloat, PositiveInt
from torch import Tensor
from torch.nn.functional import cross_entropy, mse_loss

from tusp_rllib.parts import ArrayAlgorithm, ArrayLearner, Request, Training, advantages, merge

_HEAVIEST = 20


class AWRSettings(Training):
    lr: PositiveFloat = 0.01
    batch_size: PositiveInt = 256
    steps: PositiveInt = 16
    gae_lambda: float = Field(default=0.9, ge=0, le=1)
    beta: PositiveFloat = 1.0
    """The smaller, the more the best choices count."""


class AWRLearner(ArrayLearner):
    def loss(self, batch: dict[str, Any], logits: Tensor, value: Tensor) -> Tensor:
        imitation = cross_entropy(logits, batch["actions"], reduction="none")
        return (batch["weights"] * imitation).mean() + mse_loss(value, batch["returns"])


class AWR(ArrayAlgorithm):
    settings_class = AWRSettings
    learner_class = AWRLearner

    def learn_once(self) -> None:
        settings = self.recipe.training
        experience = merge(self.sample(Request(steps=settings.steps)))
        advantage = advantages(experience, settings.gamma, settings.gae_lambda)
        weights = np.exp(advantage / (advantage.std() + 1e-6) / settings.beta)
        columns = {
            "obs": experience.observation,
            "actions": experience.action,
            "weights": weights.clip(max=_HEAVIEST),
            "returns": advantage + experience.value,
        }
        self.update(columns, self.shuffled(experience.closed))
