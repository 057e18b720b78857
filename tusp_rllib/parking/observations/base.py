"""What all observations share."""

from abc import ABC, abstractmethod
from collections.abc import Sequence

import numpy as np
from gymnasium import spaces

from tusp_rllib.batch import Observation, blank
from tusp_rllib.parking.arrays import Nights
from tusp_rllib.parking.model import Yard
from tusp_rllib.parking.observations.lookahead import Window
from tusp_rllib.parking.rules import State


def features(*shape: int) -> spaces.Box:
    """Features are of order 1, but grow with the yard."""
    return spaces.Box(-1e6, 1e6, shape, np.float32)


class Layout(ABC):
    """The arrays of one observation, and the kernel that fills them."""

    any_yard = False
    """Whether a policy can move to other numbers of tracks and other unit types."""

    def __init__(self, types: Sequence[str], lookahead: int) -> None:
        self.types = types
        self.lookahead = lookahead
        self.window = Window.of(lookahead)

    @abstractmethod
    def boxes(self, tracks: int) -> dict[str, spaces.Box]: ...

    @abstractmethod
    def observe(self, nights: Nights, state: State, into: Observation) -> None: ...

    def misfit(self, yard: Yard) -> str | None:
        """Why this observation cannot show the yard, if so."""
        return None

    def allocate(self, rows: int, tracks: int) -> Observation:
        return blank(self.boxes(tracks), rows)
