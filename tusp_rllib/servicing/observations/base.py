"""What every observation of a yard provides."""

from abc import ABC, abstractmethod

import numpy as np
from gymnasium import spaces

from tusp_rllib.batch import Array, Observation
from tusp_rllib.servicing.layout import YardArrays
from tusp_rllib.servicing.records import NONE
from tusp_rllib.servicing.state import State


class Observer(ABC):
    """For nights of up to `units` units on one yard."""

    def __init__(self, yard: YardArrays, units: int) -> None:
        self.yard = yard
        self.units = units

    @abstractmethod
    def space(self) -> spaces.Dict:
        """The observation of one night, with its mask."""

    @abstractmethod
    def observe(self, states: State, into: Observation) -> None:
        """Overwrite the previous observation of these nights."""

    def options(self, states: State, actions: Array) -> Array:
        """The option that each action stands for; NONE if there is none."""
        return np.maximum(actions, NONE)
