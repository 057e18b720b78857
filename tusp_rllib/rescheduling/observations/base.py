"""What the observations of a train share."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
from gymnasium import spaces

from tusp_rllib.batch import Array, Observation, with_mask
from tusp_rllib.kernel import inlined

if TYPE_CHECKING:
    from tusp_rllib.rescheduling.simulator import Simulator

FULL = 127
"""Normalised features are kept as bytes, in which this stands for 1."""


@dataclass(frozen=True)
class Observer(ABC):
    depth: int
    """The levels of a tree."""

    @abstractmethod
    def boxes(self) -> dict[str, spaces.Box]: ...

    @abstractmethod
    def observe(
        self, simulator: "Simulator", worlds: Array, rows: Array, into: Observation
    ) -> None:
        """Fill these rows, each of which is a train in the world beside it."""

    def in_flatland(self) -> Any:
        """The observation builder that Flatland must run, if any."""
        return None

    def space(self) -> spaces.Dict:
        return with_mask(self.boxes(), 3)


def in_bytes(*shape: int) -> spaces.Box:
    return spaces.Box(-FULL, FULL, shape, np.int8)


@inlined
def level(share: float) -> int:
    """Rounded up, so that what is there never shows as nothing."""
    return int(np.ceil(min(share, 1.0) * FULL))
