"""What every network takes and gives."""

from typing import ClassVar, NamedTuple

import torch
from gymnasium import spaces
from torch import Tensor, nn

from tusp_rllib.batch import Observation
from tusp_rllib.networks.settings import BaseNetworkSettings

Tensors = dict[str, Tensor]


class Judgement(NamedTuple):
    """What a network makes of a batch of observations."""

    scores: Tensor
    """Per row and action, unmasked: logits, Q-values or advantages, as the algorithm reads them."""
    value: Tensor
    """Per row, the return that is still to come."""


class Network(nn.Module):
    """Built as `Network(space, settings)`. Every algorithm can train every network."""

    settings_class: ClassVar[type[BaseNetworkSettings]] = BaseNetworkSettings

    def forward(self, observation: Tensors) -> Judgement:
        """Float32 scores (row, action) and values (row,). The caller applies the mask."""
        raise NotImplementedError


def as_tensors(observation: Observation) -> Tensors:
    """The same memory, for torch."""
    return {key: torch.from_numpy(column) for key, column in observation.items()}


def shape_of(space: spaces.Dict, key: str) -> tuple[int, ...]:
    """The shape of one row's entry under `key`."""
    return space[key].shape or ()
