"""What the observations of a train share.

Each names its features in a record type. A kernel fills the records by name, and a network reads
the same memory as plain numbers. Stored policies rely on the order of the names.
"""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from gymnasium import spaces

from tusp_rllib.batch import Array, Observation, with_mask
from tusp_rllib.kernels.parts import part
from tusp_rllib.rescheduling.simulator.state import State

FULL = 127
"""Normalised features are kept as bytes, in which this stands for 1."""
HIGHEST = 8.0
"""The bound of features that are kept as floats."""
MOST_STOPS = 20
"""So many stops in a row count as 1."""


class Moment(NamedTuple):
    """The trains that are to be shown their observation, and what it is made from."""

    state: State
    rows: Array
    worlds: Array
    """The world of each of the rows."""
    flatland_trees: Mapping[int, Any]
    """Per world that Flatland moves, what the observer's `flatland_builder` made for each train."""


@dataclass(frozen=True)
class Observer(ABC):
    """One kind of observation."""

    depth: int
    """The levels of a tree."""

    @abstractmethod
    def boxes(self) -> dict[str, spaces.Box]:
        """The arrays of one observation, without the mask."""

    @abstractmethod
    def observe(self, moment: Moment, into: Observation) -> None:
        """Fill the moment's rows."""

    def flatland_builder(self) -> Any:
        """The observation builder that Flatland must run, if any."""
        return None

    def space(self) -> spaces.Dict:
        """The arrays of one observation, with the mask."""
        return with_mask(self.boxes(), 3)


def named(features: Array, record: np.dtype[np.void]) -> Array:
    """A view of an array, whose last axis has become the fields of a record."""
    return features.view(record)[..., 0]


def in_bytes(*shape: int) -> spaces.Box:
    """A space of features that are kept as bytes."""
    return spaces.Box(-FULL, FULL, shape, np.int8)


def in_floats(record: np.dtype[np.void], *shape: int) -> spaces.Box:
    """A space of records whose features are kept as floats."""
    features = record.itemsize // np.dtype(np.float32).itemsize
    return spaces.Box(-HIGHEST, HIGHEST, (*shape, features), np.float32)


@part
def as_byte(share: float) -> int:
    """Rounded up, so that what is there never shows as nothing."""
    return int(np.ceil(min(share, 1.0) * FULL))
