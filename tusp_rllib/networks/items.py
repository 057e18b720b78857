"""Networks that score a set of items, such as tracks, with weights that all items share.

They read `items` (item, feature) and `context`. An item's first feature is 1; padding is all zeros.
Action i is the choice of item i.
"""

from typing import Any, cast

import torch
from gymnasium import spaces
from torch import Tensor, nn

from tusp_rllib.batch import HABIT
from tusp_rllib.networks.base import Judgement, Network, Tensors, shape_of
from tusp_rllib.networks.fused.items import Judge
from tusp_rllib.networks.fused.linear import suits_kernels
from tusp_rllib.networks.settings import NetworkSettings


class ItemNetwork(Network):
    """Each layer pools the items into the context, and hands the context back to every item."""

    def __init__(self, space: spaces.Dict, settings: NetworkSettings) -> None:
        super().__init__()
        item_count, features = shape_of(space, "items")
        (context_features,) = shape_of(space, "context")
        self.pools = settings.kind != "attention"
        layer = _PoolingLayer if self.pools else AttentionLayer
        self.embed = nn.Linear(features, settings.width, bias=False)
        self.layers = nn.ModuleList(
            layer(settings, settings.context if depth else context_features, first=not depth)
            for depth in range(settings.layers)
        )
        self.score = nn.Parameter(torch.randn(settings.width) * 0.01)
        self.value = nn.Linear(settings.context, 1)
        self.habits = None
        habits = space.get(HABIT)
        if isinstance(habits, spaces.Box):
            # Shared weights cannot tell two equal tracks apart; this table lets habits settle.
            self.habits = nn.Parameter(torch.zeros(int(habits.high.max()) + 1, item_count))

    def forward(self, observation: Tensors) -> Judgement:
        if arguments := self.for_kernels(observation):
            return Judgement(*Judge.apply(*arguments))
        return self.layer_by_layer(observation)

    def for_kernels(self, observation: Tensors) -> list[Any]:
        """The arguments of `Judge`; or none, if the kernels do not cover this case."""
        items = observation["items"]
        context = observation["context"]
        suited = all(suits_kernels(each) and not each.requires_grad for each in (items, context))
        if not (self.pools and suited):
            return []
        habits = self.habits
        value = self.value
        weights = [self.embed.weight, self.score, value.weight, value.bias, habits]
        for layer in self.layers:
            weights += cast(_PoolingLayer, layer).weights()
        return [items, context, None if habits is None else observation[HABIT], *weights]

    def layer_by_layer(self, observation: Tensors) -> Judgement:
        """The same by torch's own operations, for whatever the kernels do not cover."""
        present = observation["items"][..., :1]
        items = self.embed(observation["items"]).relu_()
        context = observation["context"]
        for layer in self.layers:
            items, context = layer(items, context, present.to(items.dtype))
        scores = items @ self.score
        if self.habits is not None:
            scores = scores + self.habits.index_select(0, observation[HABIT][:, 0].long())
        return Judgement(scores=scores.float(), value=self.value(context).squeeze(-1).float())


class _PoolingLayer(nn.Module):
    """Takes and gives items and a context. `present` is 1 for an item, and 0 for padding."""

    def __init__(self, settings: NetworkSettings, context: int, *, first: bool) -> None:
        super().__init__()
        self.first = first
        self.gather = nn.Linear(settings.width + context, settings.context)
        self.spread = nn.Linear(settings.context, settings.width)
        self.mix = nn.Identity() if first else nn.Linear(settings.width, settings.width, bias=False)

    def weights(self) -> list[Tensor | None]:
        """In the order of `item_kernels.Layer`."""
        gather = self.gather
        spread = self.spread
        mix = getattr(self.mix, "weight", None)
        return [gather.weight, gather.bias, spread.weight, spread.bias, mix]

    def forward(self, items: Tensor, context: Tensor, present: Tensor) -> tuple[Tensor, Tensor]:
        # Before the first layer padding is still zero, which saves a pass over all items.
        pooled = (items if self.first else items * present).sum(1) / present.sum(1).clamp(min=1)
        context = self.gather(torch.cat([pooled, context.to(items.dtype)], -1)).relu_()
        return (self.mix(items) + self.spread(context).unsqueeze(1)).relu_(), context


class AttentionLayer(_PoolingLayer):
    """Items first attend to one another, as the thesis proposes."""

    def __init__(self, settings: NetworkSettings, context: int, *, first: bool) -> None:
        super().__init__(settings, context, first=first)
        self.heads = settings.heads
        self.project = nn.Linear(settings.width, 3 * settings.width)

    def forward(self, items: Tensor, context: Tensor, present: Tensor) -> tuple[Tensor, Tensor]:
        projected = self.project(items).float().unflatten(-1, (3, self.heads, -1))
        query, key, value = projected.permute(2, 0, 3, 1, 4)  # Each is (row, head, item, feature).
        # Torch's fused attention, and bfloat16, are very slow on CPUs for so few items.
        with torch.autocast("cpu", enabled=False):
            affinity = query @ key.mT / query.shape[-1] ** 0.5
            weights = affinity.where(present.mT.bool().unsqueeze(1), -1e9).softmax(-1)
            seen = (weights @ value).transpose(1, 2).flatten(2).to(items.dtype)
        return super().forward(items + seen * present, context, present)
