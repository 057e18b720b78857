"""What every observation of a yard provides."""

from abc import ABC, abstractmethod

import numpy as np
from gymnasium import spaces

from tusp_rllib.batch import Array, Observation
from tusp_rllib.kernels.records import NONE
from tusp_rllib.servicing.simulator.state import State
from tusp_rllib.servicing.yard.layout import YardArrays


class Observer(ABC):
    """For nights of up to so many units, on yards of up to so many tracks."""

    def __init__(self, tracks: int, units: int) -> None:
        self.tracks = tracks
        self.units = units

    @abstractmethod
    def space(self) -> spaces.Dict:
        """The observation of one night, with its mask."""

    @abstractmethod
    def observe(self, yards: YardArrays, states: State, into: Observation) -> None:
        """Overwrite the previous observation of these nights."""

    def options(self, states: State, actions: Array) -> Array:
        """The option that each action stands for; NONE if there is none."""
        return np.maximum(actions, NONE)
