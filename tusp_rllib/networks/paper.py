"""The network that the paper's authors trained.

Their code hands the image over with a height of 1, so its columns are the channels and the two
convolutions slide down its lines. One row of each square kernel is all that ever meets the image.
"""

from typing import TypeVar

import torch
from gymnasium import spaces
from torch import Tensor, nn

from tusp_rllib.batch import MASK
from tusp_rllib.networks.base import Judgement, Network, Tensors, shape_of
from tusp_rllib.networks.settings import NetworkSettings

Layer = TypeVar("Layer", nn.Linear, nn.Conv2d)
_HIDDEN_UNITS = 256


class PaperNetwork(Network):
    """Padded convolutions of 32 filters over 4 lines and of 64 over 2, then 256 units."""

    def __init__(self, space: spaces.Dict, settings: NetworkSettings) -> None:
        super().__init__()
        channels, lines, columns = shape_of(space, "image")
        self.cell_scale = settings.cell_scale
        self.first = _LineConvolution(channels * columns, filters=32, size=4)
        self.second = _LineConvolution(32, filters=64, size=2)
        self.hidden = _glorot(nn.Linear(64 * lines, _HIDDEN_UNITS))
        self.score = _glorot(nn.Linear(_HIDDEN_UNITS, shape_of(space, MASK)[0]))
        self.value = _glorot(nn.Linear(_HIDDEN_UNITS, 1))

    def forward(self, observation: Tensors) -> Judgement:
        precision = torch.bfloat16 if torch.is_autocast_enabled("cpu") else torch.float32
        lines = observation["image"].transpose(1, 2).flatten(2).to(precision)
        filtered = self.second(self.first(lines * self.cell_scale))
        hidden = self.hidden(filtered.flatten(1)).relu_().float()
        # Q-values near 20 that differ by hundredths need all their bits.
        with torch.autocast("cpu", enabled=False):
            return Judgement(scores=self.score(hidden), value=self.value(hidden).squeeze(-1))


class _LineConvolution(nn.Conv2d):
    """From `row, line, channel` to `row, line, filter`: padded as Keras pads, and rectified."""

    def __init__(self, channels: int, filters: int, size: int) -> None:
        super().__init__(channels, filters, (1, size))
        self._lines_added = ((size - 1) // 2, size // 2)
        # Glorot's bound counts the whole square kernel, though only one row of it is used.
        _glorot(self, gain=size**-0.5)

    def forward(self, lines: Tensor) -> Tensor:
        padded = nn.functional.pad(lines, (0, 0, *self._lines_added))
        # Channels stay last in memory, where the CPU's convolutions want them.
        filtered = super().forward(padded.unsqueeze(1).permute(0, 3, 1, 2))
        return filtered.relu_().permute(0, 2, 3, 1).squeeze(1)


def _glorot(layer: Layer, gain: float = 1.0) -> Layer:
    """Give a layer the first weights that Keras would."""
    nn.init.xavier_uniform_(layer.weight, gain)
    assert layer.bias is not None
    nn.init.zeros_(layer.bias)
    return layer
