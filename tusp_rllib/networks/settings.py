"""Which network to build. Validating this needs no torch."""

from typing import Literal, Self

from gymnasium import spaces
from pydantic import Field, model_validator

from tusp_rllib.settings import Settings

Kind = Literal["items", "attention", "convolutional", "options", "dense", "graph", "peers"]
_INPUTS: dict[Kind, str] = {
    "items": "items",
    "attention": "items",
    "convolutional": "image",
    "options": "options",
    "dense": "features",
    "graph": "edges",
    "peers": "peers",
}
"""The key that an observation must hold for each kind."""


class NetworkSettings(Settings):
    """A kind of network and its sizes. See docs/studies.md for each setting."""

    kind: Kind = "items"
    width: int = Field(default=48, ge=4, le=2048)
    context: int = Field(default=96, ge=4, le=4096)
    layers: int = Field(default=1, ge=1, le=12)
    heads: int = Field(default=2, ge=1, le=16)
    rows_as_channels: bool = False

    @model_validator(mode="after")
    def _heads_share_the_width(self) -> Self:
        if self.kind in ("attention", "options", "peers") and self.width % self.heads:
            raise ValueError(f"width {self.width} cannot be split over {self.heads} heads")
        return self

    def check_fit(self, space: spaces.Dict) -> None:
        """Raise a ValueError if this network cannot read observations of the space."""
        if "options" in space.spaces and self.kind != "options":
            raise ValueError("an observation that lists options needs the network 'options'")
        needed = _INPUTS[self.kind]
        if needed not in space.spaces:
            raise ValueError(f"network '{self.kind}' needs an observation that holds '{needed}'")
