"""What every network takes and gives."""

from typing import NamedTuple

import torch
from gymnasium import spaces
from torch import Tensor, nn

from tusp_rllib.batch import Observation

Tensors = dict[str, Tensor]


class Judgement(NamedTuple):
    """What a network makes of a batch of observations."""

    scores: Tensor
    """Per row and action, unmasked: logits, Q-values or advantages, as the algorithm reads them."""
    value: Tensor
    """Per row, the return that is still to come."""


class Network(nn.Module):
    """Built from an observation space and settings. Every algorithm can train every network."""

    def forward(self, observation: Tensors) -> Judgement:
        raise NotImplementedError


def as_tensors(observation: Observation) -> Tensors:
    """The same memory, for torch."""
    return {key: torch.from_numpy(column) for key, column in observation.items()}


def shape_of(space: spaces.Dict, key: str) -> tuple[int, ...]:
    """The shape of one row's entry under `key`."""
    return space[key].shape or ()
