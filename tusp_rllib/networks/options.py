"""A network that scores the actions on offer, each from its own description.

It reads `options` (action, feature) and `context`. If there are `items` too, they attend to one
another, and each option also gets the items that its `links` name.
"""

from itertools import chain
from typing import Any, NamedTuple, cast

import torch
from gymnasium import spaces
from torch import Tensor, nn

from tusp_rllib.batch import MASK, OPTION_SCALE
from tusp_rllib.networks.base import Judgement, Network, Tensors, shape_of
from tusp_rllib.networks.fused.linear import suits_kernels
from tusp_rllib.networks.fused.option_kernels import Layers
from tusp_rllib.networks.fused.options import Judge
from tusp_rllib.networks.items import AttentionLayer
from tusp_rllib.networks.settings import NetworkSettings

_BLOCK = 2048
"""Torch prepares a bfloat16 product anew for every shape, so rows are padded to a multiple."""


class _Offered(NamedTuple):
    """The options on offer in a batch, as one flat list with padding at its end."""

    cells: Tensor
    """Where each is in the flattened mask."""
    rows: Tensor
    counts: Tensor
    """Per row, without the padding."""
    real: int
    """The length without the padding."""


def _offered(mask: Tensor) -> _Offered:
    cells = mask.flatten().nonzero()[:, 0]
    padding = -len(cells) % _BLOCK if torch.is_autocast_enabled("cpu") else 0
    padded = nn.functional.pad(cells, (0, padding), value=mask.numel() - 1)
    return _Offered(cells=padded, rows=padded // mask.shape[1], counts=mask.sum(1), real=len(cells))


class OptionNetwork(Network):
    """Only the offered options are computed: on a yard they are a small and changing share.

    Each option is embedded. Their mean and the context give a summary of the row, from which come
    its value and, with each option's embedding, that option's score.
    """

    def __init__(self, space: spaces.Dict, settings: NetworkSettings) -> None:
        super().__init__()
        width = settings.width
        summary_width = settings.context
        (context_size,) = shape_of(space, "context")
        self.embed = nn.Linear(shape_of(space, "options")[1], width)
        self.graph = _Graph(space, settings) if "items" in space.spaces else None
        self.gather = nn.Sequential(
            nn.Linear(width + (summary_width if self.graph else context_size), summary_width),
            nn.ReLU(inplace=True),
            nn.Linear(summary_width, summary_width),
            nn.ReLU(inplace=True),
        )
        self.spread = nn.Linear(summary_width, width)
        self.mix = nn.ModuleList(
            nn.Linear(width, width, bias=False) for _ in range(settings.layers)
        )
        self.score = nn.Parameter(torch.randn(width) * 0.01)
        self.value = nn.Sequential(
            nn.Linear(summary_width, summary_width),
            nn.ReLU(inplace=True),
            nn.Linear(summary_width, 1),
        )

    def forward(self, observation: Tensors) -> Judgement:
        options = observation["options"]
        context = observation["context"]
        suited = (
            options.dtype == torch.int8 and suits_kernels(context) and not context.requires_grad
        )
        if self.graph or not suited:
            return self.layer_by_layer(observation)
        mask = observation[MASK].bool()
        return Judgement(*Judge.apply(options, mask, context, *self._weights()))

    def _weights(self) -> list[Tensor | None]:
        """In the order of the kernel."""
        gather, _, summarise, _ = self.gather
        appraise, _, value = self.value
        layers = Layers(
            embed=(self.embed.weight, self.embed.bias),
            gather=(gather.weight, gather.bias),
            summarise=(summarise.weight, summarise.bias),
            spread=(self.spread.weight, self.spread.bias),
            appraise=(appraise.weight, appraise.bias),
            value=(value.weight, value.bias),
            score=(self.score[None], None),
        )
        mixing = [(cast(Tensor, mix.weight), None) for mix in self.mix]
        return list(chain(*layers, *mixing))

    def layer_by_layer(self, observation: Tensors) -> Judgement:
        """The same by torch's own operations, for whatever the kernels do not cover."""
        mask = observation[MASK].bool()
        offered = _offered(mask)
        real = offered.real
        options, context = self._embedded(observation, offered)

        sums = _Segments.apply(options[:real], offered.rows[:real], offered.counts, False)
        means = sums / offered.counts.clamp(min=1)[:, None]
        summary = self.gather(torch.cat([means, context.to(means.dtype)], -1))

        padding = len(offered.cells) - real
        padded_counts = torch.cat([offered.counts[:-1], offered.counts[-1:] + padding])
        handed_out = _Segments.apply(self.spread(summary), offered.rows, padded_counts, True)
        for depth, mix in enumerate(self.mix):
            options = (mix(options) + (options if depth else handed_out)).relu_()
        listed = (options @ self.score)[:real].float()
        scores = torch.zeros(mask.numel()).index_copy(0, offered.cells[:real], listed)
        return Judgement(scores.view(mask.shape), self.value(summary).squeeze(-1).float())

    def _embedded(self, observation: Tensors, offered: _Offered) -> tuple[Tensor, Tensor]:
        """A vector for each offered option, and each row's context."""
        context = observation["context"]
        features = observation["options"].flatten(0, 1).index_select(0, offered.cells)
        options = self.embed(features * (1 / OPTION_SCALE))
        if self.graph:
            links = observation["links"].flatten(0, 1).index_select(0, offered.cells)
            linked, context = self.graph(observation["items"], context, offered.rows, links.long())
            options = options + linked
        return options.relu(), context


class _Segments(torch.autograd.Function):
    """Sums each row's options, or hands a row's vector to each: one is the other's gradient.

    Torch's own gradient of a selection is many times slower than an embedding bag's sum.
    """

    @staticmethod
    def forward(
        memory: Any, vectors: Tensor, rows: Tensor, counts: Tensor, hand_out: bool
    ) -> Tensor:
        memory.inverse = rows, counts, not hand_out
        if hand_out:
            return vectors.index_select(0, rows)
        every_option = torch.arange(len(vectors))
        starts = counts.cumsum(0) - counts
        return nn.functional.embedding_bag(every_option, vectors.contiguous(), starts, mode="sum")

    @staticmethod
    def backward(memory: Any, *gradients: Tensor) -> tuple[Tensor, None, None, None]:
        return _Segments.apply(gradients[0], *memory.inverse), None, None, None


class _Graph(nn.Module):
    """Lets the items attend to one another. Gives each option its linked items, and a context."""

    def __init__(self, space: spaces.Dict, settings: NetworkSettings) -> None:
        super().__init__()
        (context_size,) = shape_of(space, "context")
        links = shape_of(space, "links")[1]
        self.embed = nn.Linear(shape_of(space, "items")[1], settings.width, bias=False)
        self.attend = AttentionLayer(settings, context_size, first=False)
        self.link = nn.Linear(links * settings.width, settings.width, bias=False)

    def forward(
        self, items: Tensor, context: Tensor, rows: Tensor, links: Tensor
    ) -> tuple[Tensor, Tensor]:
        embedded = self.embed(items).relu_()
        exists = items[..., :1].to(embedded.dtype)
        attended, context = self.attend(embedded, context, exists)
        flat_links = (links + rows[:, None] * attended.shape[1]).flatten()
        linked = attended.flatten(0, 1).index_select(0, flat_links).view(len(rows), -1)
        return self.link(linked), context
