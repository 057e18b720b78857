"""What every observation of a yard provides."""

from abc import ABC, abstractmethod

import numpy as np
from gymnasium import spaces

from tusp_rllib.batch import Array, Observation
from tusp_rllib.servicing.layout import Layout
from tusp_rllib.servicing.state import State


class Observer(ABC):
    """For nights of up to `units` units on one yard."""

    def __init__(self, layout: Layout, units: int) -> None:
        self.layout, self.units = layout, units

    @abstractmethod
    def space(self) -> spaces.Dict: ...

    @abstractmethod
    def observe(self, state: State, into: Observation) -> None: ...

    def options(self, state: State, actions: Array) -> Array:
        """The number of the option that each action stands for; negative if there is none."""
        return np.maximum(actions, -1)
