"""A network for observations that list items, such as parking's tracks."""

from gymnasium import spaces
from pydantic import PositiveInt
from torch import Tensor, nn

from tusp_rllib.parts import BaseNetworkSettings, Judgement, Network


class GatedSettings(BaseNetworkSettings):
    hidden: PositiveInt = 48

    def check_fit(self, space: spaces.Dict) -> None:
        if "items" not in space.spaces:
            raise ValueError("the gated network needs an observation that holds 'items'")


class GatedNetwork(Network):
    """Scores each item on its own, after the context has chosen which of its features count."""

    settings_class = GatedSettings

    def __init__(self, space: spaces.Dict, settings: GatedSettings) -> None:
        super().__init__()
        self.embed = nn.Linear(space["items"].shape[1], settings.hidden)
        self.gate = nn.Linear(space["context"].shape[0], settings.hidden)
        self.score = nn.Linear(settings.hidden, 1)
        self.value = nn.Linear(settings.hidden, 1)

    def forward(self, observation: dict[str, Tensor]) -> Judgement:
        gate = self.gate(observation["context"]).sigmoid()
        items = self.embed(observation["items"]).relu() * gate.unsqueeze(1)
        return Judgement(
            scores=self.score(items).squeeze(-1), value=self.value(items.mean(1)).squeeze(-1)
        )
