"""What a policy sees. See docs/servicing-observations.md."""

from tusp_rllib.servicing.simulator.observations.base import Observer
from tusp_rllib.servicing.simulator.observations.images import (
    Channels,
    ChannelsWithTurn,
    Image,
    ImageWithTurn,
)
from tusp_rllib.servicing.simulator.observations.listed import Graph, Options

OBSERVATIONS: dict[str, type[Observer]] = {
    "options": Options,
    "graph": Graph,
    "channels": Channels,
    "image": Image,
}
WITH_TURN: dict[str, type[Observer]] = {"channels": ChannelsWithTurn, "image": ImageWithTurn}
