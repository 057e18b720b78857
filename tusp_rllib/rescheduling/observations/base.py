"""What the observations of a train share."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
from gymnasium import spaces

from tusp_rllib.batch import Array, Observation, with_mask
from tusp_rllib.kernel import inlined, subroutine
from tusp_rllib.rescheduling.graph import NONE
from tusp_rllib.rescheduling.state import ACTIVE, State, on_shortest, place

if TYPE_CHECKING:
    from tusp_rllib.rescheduling.simulator import Simulator

FULL = 127
"""Normalised features are kept as bytes, in which this stands for 1."""
RUNNING, WAITING = 3, 4
"""The rows of `State.work` that `predict` fills."""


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


@subroutine
def predict(it: State, but: int) -> None:
    """Count per node the other trains whose shortest path enters it: on the map, and yet to go."""
    it.work[RUNNING, : it.world.size] = it.work[WAITING, : it.world.size] = 0
    for number in range(len(it.trains)):
        node = place(it.trains[number])
        counts = it.work[WAITING if node == NONE else RUNNING]
        if number != but and it.trains[number].status == ACTIVE:
            node = on_shortest(it, number, node)
            while node != NONE:
                counts[node] += 1
                node = on_shortest(it, number, node)
