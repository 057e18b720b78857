"""The report's plain network, and its two graph networks. They scale bytes to about 1."""

import math

import numpy as np
import torch
from gymnasium import spaces
from torch import Tensor, nn

from tusp_rllib.batch import MASK
from tusp_rllib.networks.base import Judgement, Network, Tensors, shape_of
from tusp_rllib.networks.fused.linear import Linear
from tusp_rllib.networks.items import AttentionLayer
from tusp_rllib.networks.settings import NetworkSettings

_BYTE_SCALE = 1 / 127


class _Head(nn.Module):
    """Layers with tanh, then the scores and the value."""

    def __init__(
        self, space: spaces.Dict, settings: NetworkSettings, inputs: int, layers: int
    ) -> None:
        super().__init__()
        self.body = nn.Sequential()
        for depth in range(layers):
            layer = Linear(settings.context if depth else inputs, settings.context, "tanh")
            self.body.add_module(str(2 * depth), layer)  # As policy files name it.
        self.score = nn.Linear(settings.context, shape_of(space, MASK)[0])
        self.value = nn.Linear(settings.context, 1)

    def forward(self, inputs: Tensor) -> Judgement:
        hidden = self.body(inputs)
        return Judgement(
            scores=self.score(hidden).float(), value=self.value(hidden).squeeze(-1).float()
        )


class DenseNetwork(Network):
    """Reads `features` of any shape as one vector."""

    def __init__(self, space: spaces.Dict, settings: NetworkSettings) -> None:
        super().__init__()
        self.head = _Head(space, settings, math.prod(shape_of(space, "features")), settings.layers)
        self.scale = _BYTE_SCALE if space["features"].dtype in (np.int8, np.uint8) else 1.0

    def forward(self, observation: Tensors) -> Judgement:
        return self.head(observation["features"].flatten(1) * self.scale)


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
        nodes = self.embed(observation["nodes"] * _BYTE_SCALE).relu_()
        rows, node_count, edges_per_node = observation["edges"].shape
        # A product with one-hot rows has a far quicker gradient on CPUs than a selection.
        targets = observation["edges"].flatten(1)[..., None]
        one_hot = (targets == torch.arange(1, node_count)).to(nodes.dtype)

        def with_successors(nodes: Tensor, count: int) -> Tensor:
            """Each of the first `count` nodes, followed by its successors."""
            successors = one_hot[:, : count * edges_per_node] @ nodes[:, 1:]
            return torch.cat([nodes[:, :count], successors.view(rows, count, -1)], -1)

        for layer in self.layers:
            nodes = nodes + layer(with_successors(nodes, node_count)).relu_()
        return self.head(with_successors(nodes, 1)[:, 0])


class PeerNetwork(Network):
    """The `peers` attend to one another, and the first decides.

    Each also has its `relations` to the first, of which the first says that it is there.
    """

    def __init__(self, space: spaces.Dict, settings: NetworkSettings) -> None:
        super().__init__()
        own_features = math.prod(shape_of(space, "peers")[1:])
        self.embed = nn.Linear(own_features + shape_of(space, "relations")[1], settings.width)
        self.attend = AttentionLayer(settings, settings.width, first=False)
        self.head = _Head(space, settings, settings.width + settings.context, settings.layers)

    def forward(self, observation: Tensors) -> Judgement:
        relations = observation["relations"]
        features = torch.cat([observation["peers"].flatten(2), relations], -1) * _BYTE_SCALE
        peers = self.embed(features).tanh()
        present = (relations[..., :1] > 0).to(peers.dtype)
        peers, context = self.attend(peers, peers[:, 0], present)
        return self.head(torch.cat([peers[:, 0], context], -1))
