"""Which decisions should be made alike: those that park trains of one composition."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np
from gymnasium import spaces

from tusp_rllib.batch import Array
from tusp_rllib.kernels.decorators import kernel
from tusp_rllib.kernels.parts import part
from tusp_rllib.parking.simulator.arrays import NONE, Nights
from tusp_rllib.parking.simulator.stepping import State, is_relocating, train_size


class Habits(NamedTuple):
    """A habit numbers an arriving train's front and rear unit. Any other decision has 0."""

    types: int
    """How many unit types the policy knows."""
    known_as: Array  # unit type: its index among those, or NONE

    @staticmethod
    def of(known: Sequence[str], others: Mapping[str, str] | None = None) -> "Habits":
        """For arrays that number the `others` after the known types. Each has its real type."""
        index_of = {name: index for index, name in enumerate(known)}
        real_types = [*known, *(others or {}).values()]
        known_as = [index_of.get(name, NONE) for name in real_types]
        return Habits(types=len(known), known_as=np.array(known_as, np.int64))

    def box(self) -> spaces.Box:
        """The space of one row's habit."""
        return spaces.Box(0, self.types * (self.types + 1), (1,), np.int64)


@part
def habit_of(nights: Nights, state: State, row: int, habits: Habits) -> int:
    """The habit of a row's current decision."""
    night = state.night[row]
    event = state.event[row]
    if event >= nights.event_count[night] or not nights.arriving[night, event]:
        return 0
    size = train_size(nights, night, event)
    front = habits.known_as[nights.units[night, event, 0]]
    rear = habits.known_as[nights.units[night, event, size - 1]]
    if is_relocating(state, row) or front == NONE or rear == NONE:
        return 0
    rear_choice = rear + 1 if size > 1 else 0  # Any type, or none.
    return 1 + front * (habits.types + 1) + rear_choice


@kernel
def write_habits(nights: Nights, state: State, habits: Habits, into: Array) -> None:
    """Every row's habit."""
    for row in range(len(into)):
        into[row, 0] = habit_of(nights, state, row, habits)
