"""The report's plain network, and its two graph networks. Their inputs are bytes."""

import math

import torch
from gymnasium import spaces
from torch import Tensor, nn

from tusp_rllib.batch import MASK
from tusp_rllib.networks.base import Judgement, Network, Tensors, shape_of
from tusp_rllib.networks.items import AttentionLayer
from tusp_rllib.networks.settings import NetworkSettings

_BYTE_SCALE = 1 / 127


class _Head(nn.Module):
    """Layers with tanh, then the scores and the value."""

    def __init__(
        self, space: spaces.Dict, settings: NetworkSettings, given: int, layers: int
    ) -> None:
        super().__init__()
        sizes = [given, *[settings.context] * layers]
        self.body = nn.Sequential(
            *(part for size in sizes[:-1] for part in (nn.Linear(size, sizes[-1]), nn.Tanh()))
        )
        self.score = nn.Linear(sizes[-1], shape_of(space, MASK)[0])
        self.value = nn.Linear(sizes[-1], 1)

    def forward(self, given: Tensor) -> Judgement:
        hidden = self.body(given)
        return Judgement(self.score(hidden).float(), self.value(hidden).squeeze(-1).float())


class DenseNetwork(Network):
    """Reads `features` of any shape as one vector."""

    def __init__(self, space: spaces.Dict, settings: NetworkSettings) -> None:
        super().__init__()
        self.head = _Head(space, settings, math.prod(shape_of(space, "features")), settings.layers)

    def forward(self, observation: Tensors) -> Judgement:
        return self.head(observation["features"].flatten(1) * _BYTE_SCALE)


class GraphNetwork(Network):
    """Each layer hands each of the `nodes` what its successors hold, one per column of `edges`.

    The first node and its successors then decide. No edge leads to it, so 0 means none.
    """

    def __init__(self, space: spaces.Dict, settings: NetworkSettings) -> None:
        super().__init__()
        joined = (1 + shape_of(space, "edges")[1]) * settings.width
        self.embed = nn.Linear(shape_of(space, "nodes")[1], settings.width)
        self.layers = nn.ModuleList(
            nn.Linear(joined, settings.width) for _ in range(settings.layers)
        )
        self.head = _Head(space, settings, joined, 1)

    def forward(self, observation: Tensors) -> Judgement:
        nodes, edges = self.embed(observation["nodes"] * _BYTE_SCALE).relu_(), observation["edges"]
        # A product with one-hot rows has a far quicker gradient on CPUs than a selection.
        picks = (edges.flatten(1)[..., None] == torch.arange(1, nodes.shape[1])).to(nodes.dtype)

        def joined(count: int) -> Tensor:
            successors = picks[:, : count * edges.shape[2]] @ nodes[:, 1:]
            return torch.cat([nodes[:, :count], successors.view(len(nodes), count, -1)], -1)

        for layer in self.layers:
            nodes = nodes + layer(joined(nodes.shape[1])).relu_()
        return self.head(joined(1)[:, 0])


class PeerNetwork(Network):
    """The `peers` attend to one another, and the first decides.

    Each also has its `relations` to the first, of which the first says that it is there.
    """

    def __init__(self, space: spaces.Dict, settings: NetworkSettings) -> None:
        super().__init__()
        _, *own = shape_of(space, "peers")
        self.embed = nn.Linear(math.prod(own) + shape_of(space, "relations")[1], settings.width)
        self.attend = AttentionLayer(settings, settings.width, first=False)
        self.head = _Head(space, settings, settings.width + settings.context, settings.layers)

    def forward(self, observation: Tensors) -> Judgement:
        relations = observation["relations"]
        given = torch.cat([observation["peers"].flatten(2), relations], -1) * _BYTE_SCALE
        peers = self.embed(given).tanh()
        peers, context = self.attend(peers, peers[:, 0], (relations[..., :1] > 0).to(peers.dtype))
        return self.head(torch.cat([peers[:, 0], context], -1))
