"""A replay buffer of arrays."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from tusp_rllib.batch import Array, rows_of
from tusp_rllib.learning.sampling.experience import OPEN, Experience, NStep
from tusp_rllib.learning.snapshots import prefixed, under

_OBSERVATION = "observation."
_LEAST_ERROR = 1e-3
"""Keeps a transition that is predicted perfectly from never being drawn again."""


@dataclass(frozen=True)
class Drawn:
    """Rows of the ring, which are copied only when they are asked for.

    A minibatch then goes from the ring straight into the core's cache.
    """

    column: Array
    slot: Array

    def __len__(self) -> int:
        return len(self.slot)

    def __getitem__(self, rows: slice) -> Array:
        return rows_of(self.column, self.slot[rows])


class Transitions(NamedTuple):
    """Drawn from the buffer. The target is `reward + discount * value(next_observation)`."""

    slot: Array
    """Where in the ring each one is."""
    observation: dict[str, Drawn]
    action: Array
    reward: Array
    discount: Array
    next_observation: dict[str, Drawn]
    weight: Array
    """Undoes the bias of drawing by priority."""


class Replay:
    """A ring that holds each observation once. With `alpha` 0 it samples uniformly.

    A transition points forward to its next observation, so the ring overwrites that one later.
    """

    def __init__(self, capacity: int, alpha: float) -> None:
        self._capacity = capacity
        self._alpha = alpha
        self._columns: dict[str, Array] = {}
        self._added = 0

    def __len__(self) -> int:
        return min(self._added, self._capacity)

    @property
    def ready(self) -> bool:
        """There is a transition to draw."""
        return bool(self._added and self._columns["priority"].any())

    def add(self, experience: Experience, targets: NStep) -> None:
        """New transitions get the highest priority so far, and open entries none."""
        highest = self._columns["priority"].max() if self._alpha and self._added else 0
        self._append(
            prefixed(_OBSERVATION, experience.observation)
            | targets._asdict()
            | {"action": experience.action}
            | {"priority": (experience.successor != OPEN) * float(highest or 1)}
        )

    def sample(self, count: int, beta: float, rng: np.random.Generator) -> Transitions:
        """One call serves many updates, so a running sum is cheaper here than a sum tree."""
        columns = self._columns
        summed = columns["priority"][: len(self)].cumsum()
        points = np.sort(rng.random(count)) * summed[-1]  # Sorted points are found faster.
        slot = rng.permutation(summed.searchsorted(points, "right"))
        weight = columns["priority"][slot] ** -beta
        return Transitions(
            slot=slot,
            observation=self._observations(slot),
            action=columns["action"][slot],
            reward=columns["reward"][slot],
            discount=columns["discount"][slot],
            next_observation=self._observations((slot + columns["offset"][slot]) % self._capacity),
            weight=(weight / weight.max()).astype(np.float32),
        )

    def _observations(self, slot: Array) -> dict[str, Drawn]:
        columns = under(_OBSERVATION, self._columns)
        return {key: Drawn(column, slot) for key, column in columns.items()}

    def prioritize(self, slot: Array, errors: Array) -> None:
        """From now on, draw these transitions by the size of their errors."""
        self._columns["priority"][slot] = (np.abs(errors) + _LEAST_ERROR) ** self._alpha

    def snapshot(self) -> dict[str, Array]:
        """The filled part of the ring, and how much was ever added."""
        filled = {key: column[: len(self)] for key, column in self._columns.items()}
        return filled | {"added": np.array(self._added)}

    def restore(self, snapshot: dict[str, Array]) -> None:
        """Take over what `snapshot` gave."""
        self._columns = {}
        self._added = 0
        added = int(snapshot["added"])
        if added:
            self._append({key: column for key, column in snapshot.items() if key != "added"})
        self._added = added

    def _append(self, entries: dict[str, Array]) -> None:
        slots = (self._added + np.arange(len(entries["action"]))) % self._capacity
        for key, column in entries.items():
            if key not in self._columns:
                self._columns[key] = np.zeros((self._capacity, *column.shape[1:]), column.dtype)
            self._columns[key][slots] = column
        self._added += len(slots)
