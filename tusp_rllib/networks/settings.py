"""Which network to build. Validating this needs no torch."""

from typing import TYPE_CHECKING, Any, Self

from pydantic import Field, model_validator

from tusp_rllib.errors import InputError
from tusp_rllib.registry import NETWORKS
from tusp_rllib.settings import Settings

if TYPE_CHECKING:
    from gymnasium import spaces

_DEFAULT_KIND = "items"
_INPUTS = {
    "items": "items",
    "attention": "items",
    "convolutional": "image",
    "paper": "image",
    "options": "options",
    "dense": "features",
    "graph": "edges",
    "peers": "peers",
}
"""The key that an observation must hold for each kind."""


class BaseNetworkSettings(Settings):
    """What the settings of every network have. A subclass adds its own fields."""

    kind: str
    """The network's name in the register."""

    def check_fit(self, space: "spaces.Dict") -> None:
        """Raise a ValueError if this network cannot read observations of the space."""


class NetworkSettings(BaseNetworkSettings):
    """The settings of our own networks. See docs/studies.md for each."""

    kind: str = _DEFAULT_KIND
    width: int = Field(default=48, ge=4, le=2048)
    context: int = Field(default=96, ge=4, le=4096)
    layers: int = Field(default=1, ge=1, le=12)
    heads: int = Field(default=2, ge=1, le=16)
    rows_as_channels: bool = False
    cell_scale: float = Field(default=1.0, gt=0, le=1)

    @model_validator(mode="after")
    def _heads_share_the_width(self) -> Self:
        if self.kind in ("attention", "options", "peers") and self.width % self.heads:
            raise ValueError(f"width {self.width} cannot be split over {self.heads} heads")
        return self

    def check_fit(self, space: "spaces.Dict") -> None:
        if "options" in space.spaces and self.kind != "options":
            raise ValueError("an observation that lists options needs the network 'options'")
        needed = _INPUTS[self.kind]
        if needed not in space.spaces:
            raise ValueError(f"network '{self.kind}' needs an observation that holds '{needed}'")


def as_network(given: Any) -> BaseNetworkSettings:
    """The settings that a mapping describes."""
    if isinstance(given, BaseNetworkSettings):
        return given
    if not isinstance(given, dict):
        raise InputError(f"expected settings such as 'kind: {_DEFAULT_KIND}', not {given!r:.60}")
    kind = str(given.get("kind", _DEFAULT_KIND))
    settings: type[BaseNetworkSettings] = NETWORKS.settings_class(kind)
    return settings.parse(given, "")
