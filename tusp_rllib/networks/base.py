"""What every network takes and gives."""

from typing import NamedTuple

import torch
from gymnasium import spaces
from torch import Tensor, nn

from tusp_rllib.batch import Observation

Tensors = dict[str, Tensor]


class Judgement(NamedTuple):
    scores: Tensor
    """Per row and action, unmasked: logits, Q-values or advantages, as the algorithm reads them."""
    value: Tensor


class Network(nn.Module):
    def forward(self, observation: Tensors) -> Judgement:
        raise NotImplementedError


def as_tensors(observation: Observation) -> Tensors:
    return {key: torch.from_numpy(column) for key, column in observation.items()}


def shape_of(space: spaces.Dict, key: str) -> tuple[int, ...]:
    return space[key].shape or ()
