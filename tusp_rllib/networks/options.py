"""A network that scores the actions on offer, each from its own description.

It reads `options` (action, feature) and `context`. If there are `items` too, they attend to one
another, and each option also gets the items that its `links` name.
"""

from typing import Any

import torch
from gymnasium import spaces
from torch import Tensor, nn

from tusp_rllib.batch import MASK, OPTION_SCALE
from tusp_rllib.networks.base import Judgement, Network, Tensors, shape_of
from tusp_rllib.networks.items import AttentionLayer
from tusp_rllib.networks.settings import NetworkSettings

_BLOCK = 2048
"""Torch prepares a bfloat16 product anew for every shape, so rows are padded to a multiple."""


class OptionNetwork(Network):
    """Only the offered options are computed: on a yard they are a small and changing share."""

    def __init__(self, space: spaces.Dict, settings: NetworkSettings) -> None:
        super().__init__()
        width, wide = settings.width, settings.context
        (given,) = shape_of(space, "context")
        self.embed = nn.Linear(shape_of(space, "options")[1], width)
        self.graph = _Graph(space, settings) if "items" in space.spaces else None
        self.gather = nn.Sequential(
            nn.Linear(width + (wide if self.graph else given), wide),
            nn.ReLU(inplace=True),
            nn.Linear(wide, wide),
            nn.ReLU(inplace=True),
        )
        self.spread = nn.Linear(wide, width)
        self.mix = nn.ModuleList(
            nn.Linear(width, width, bias=False) for _ in range(settings.layers)
        )
        self.score = nn.Parameter(torch.randn(width) * 0.01)
        self.value = nn.Sequential(nn.Linear(wide, wide), nn.ReLU(inplace=True), nn.Linear(wide, 1))

    def forward(self, observation: Tensors) -> Judgement:
        mask, context = observation[MASK].bool(), observation["context"]
        offered = mask.flatten().nonzero()[:, 0]
        padding = -len(offered) % _BLOCK if torch.is_autocast_enabled("cpu") else 0
        taken = nn.functional.pad(offered, (0, padding), value=mask.numel() - 1)
        rows = taken // mask.shape[1]
        described = observation["options"].flatten(0, 1).index_select(0, taken)
        options = self.embed(described * (1 / OPTION_SCALE))
        if self.graph:
            links = observation["links"].flatten(0, 1).index_select(0, taken)
            linked, context = self.graph(observation["items"], context, rows, links.long())
            options = options + linked
        options = options.relu()
        counts = mask.sum(1)
        pooled = _Segments.apply(options[: len(offered)], rows[: len(offered)], counts, False)
        pooled = pooled / counts.clamp(min=1)[:, None]
        context = self.gather(torch.cat([pooled, context.to(pooled.dtype)], -1))
        padded = torch.cat([counts[:-1], counts[-1:] + padding])
        shared = _Segments.apply(self.spread(context), rows, padded, True)
        for depth, mix in enumerate(self.mix):
            options = (mix(options) + (options if depth else shared)).relu_()
        scores = torch.zeros(mask.numel())
        scores = scores.index_copy(0, offered, (options @ self.score)[: len(offered)].float())
        return Judgement(scores.view(mask.shape), self.value(context).squeeze(-1).float())


class _Segments(torch.autograd.Function):
    """Sums each row's options, or hands a row's vector to each: one is the other's gradient.

    Torch's own gradient of a selection is many times slower than an embedding bag's sum.
    """

    @staticmethod
    def forward(memory: Any, given: Tensor, rows: Tensor, counts: Tensor, out: bool) -> Tensor:
        memory.segments = rows, counts, not out
        if out:
            return given.index_select(0, rows)
        every, starts = torch.arange(len(given)), counts.cumsum(0) - counts
        return nn.functional.embedding_bag(every, given.contiguous(), starts, mode="sum")

    @staticmethod
    def backward(memory: Any, *gradients: Tensor) -> tuple[Tensor, None, None, None]:
        return _Segments.apply(gradients[0], *memory.segments), None, None, None


class _Graph(nn.Module):
    def __init__(self, space: spaces.Dict, settings: NetworkSettings) -> None:
        super().__init__()
        (given,), (_, links) = shape_of(space, "context"), shape_of(space, "links")
        self.embed = nn.Linear(shape_of(space, "items")[1], settings.width, bias=False)
        self.attend = AttentionLayer(settings, given, first=False)
        self.link = nn.Linear(links * settings.width, settings.width, bias=False)

    def forward(
        self, items: Tensor, context: Tensor, rows: Tensor, links: Tensor
    ) -> tuple[Tensor, Tensor]:
        embedded = self.embed(items).relu_()
        items, context = self.attend(embedded, context, items[..., :1].to(embedded.dtype))
        named = (links + rows[:, None] * items.shape[1]).flatten()
        return self.link(items.flatten(0, 1).index_select(0, named).view(len(rows), -1)), context
