"""The paper's network: padded convolutions of 32 at 4x4 and 64 at 2x2, then 256 units."""

from gymnasium import spaces
from torch import nn

from tusp_rllib.batch import MASK
from tusp_rllib.networks.base import Judgement, Network, Tensors, shape_of
from tusp_rllib.networks.fused.linear import Linear
from tusp_rllib.networks.settings import NetworkSettings

_CELL_SCALE = 1 / 32
"""Brings image cells to order 1."""


class ConvolutionalNetwork(Network):
    """With `rows_as_channels` it convolves along the rows only, as the authors' code did."""

    def __init__(self, space: spaces.Dict, settings: NetworkSettings) -> None:
        super().__init__()
        channels, height, width = shape_of(space, "image")
        if settings.rows_as_channels:
            channels *= height
            height = 1
        self.shape = (channels, height, width)
        self.body = nn.Sequential(
            *_padded_convolution(channels, 32, 4, height),
            *_padded_convolution(32, 64, 2, height),
            nn.Flatten(),
            Linear(64 * height * width, 256, "relu"),
        )
        self.score = Linear(256, shape_of(space, MASK)[0])
        self.value = nn.Linear(256, 1)

    def forward(self, observation: Tensors) -> Judgement:
        hidden = self.body(observation["image"].reshape(-1, *self.shape) * _CELL_SCALE)
        return Judgement(
            scores=self.score(hidden).float(), value=self.value(hidden).squeeze(-1).float()
        )


def _padded_convolution(channels: int, filters: int, size: int, height: int) -> list[nn.Module]:
    """A convolution that keeps the image's size, and is no taller than the image."""
    tall = min(size, height)
    padding = nn.ZeroPad2d(((size - 1) // 2, size // 2, (tall - 1) // 2, tall // 2))
    return [padding, nn.Conv2d(channels, filters, (tall, size)), nn.ReLU(inplace=True)]
