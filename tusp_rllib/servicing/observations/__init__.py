"""What a policy sees. See docs/servicing.md."""

from tusp_rllib.servicing.observations.base import Observer
from tusp_rllib.servicing.observations.images import Channels, Image
from tusp_rllib.servicing.observations.listed import Graph, Options

OBSERVATIONS: dict[str, type[Observer]] = {
    "options": Options,
    "graph": Graph,
    "channels": Channels,
    "image": Image,
}
