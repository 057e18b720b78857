"""What all observations share.

An observation names its features as the fields of records. Its kernel builds those by keyword and
writes them out in order, and docs/parking-observations.md lists the same names.
"""

from abc import ABC, abstractmethod
from collections.abc import Sequence

import numpy as np
from gymnasium import spaces

from tusp_rllib.batch import Array, Observation, blank
from tusp_rllib.kernels.parts import part
from tusp_rllib.parking.model import Night, Yard
from tusp_rllib.parking.observations.lookahead import Window
from tusp_rllib.parking.simulator.arrays import Nights
from tusp_rllib.parking.simulator.stepping import State


def feature_box(*shape: int) -> spaces.Box:
    """Features are of order 1, but grow with the yard."""
    return spaces.Box(-1e6, 1e6, shape, np.float32)


@part
def write(into: Array, first_column: int, features: tuple[float, ...] | Array) -> None:
    """Copy a record of features. All its fields must be floats, or numba cannot index it."""
    for offset in range(len(features)):
        into[first_column + offset] = features[offset]


class Observer(ABC):
    """The arrays of one observation, and the kernel that fills them."""

    any_yard = False
    """Whether a policy can move to other numbers of tracks."""
    any_types = False
    """Whether it can play unit types that it was not trained on."""

    def __init__(self, types: Sequence[str], lookahead: int) -> None:
        self.types = types
        self.lookahead = lookahead
        self.window = Window.of(lookahead)

    @abstractmethod
    def boxes(self, tracks: int) -> dict[str, spaces.Box]:
        """The space of each array, for one row."""

    @abstractmethod
    def observe(self, nights: Nights, state: State, into: Observation) -> None:
        """Overwrite the arrays with what each row sees now."""

    def misfit(self, yard: Yard) -> str | None:
        """Why this observation cannot show the yard, if so."""
        return None

    def number_types(self, nights: Sequence[Night]) -> Sequence[str]:
        """Get ready for these nights, and say how to `pack` their unit types."""
        return self.types

    def allocate(self, rows: int, tracks: int) -> Observation:
        """Arrays for `observe` to fill."""
        return blank(self.boxes(tracks), rows)
