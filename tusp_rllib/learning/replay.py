"""A replay buffer of arrays."""

from typing import NamedTuple

import numpy as np

from tusp_rllib.batch import Array, Observation, take
from tusp_rllib.learning.experience import OPEN, Experience, Lookahead

_OBSERVATION = "observation."
_LEAST_ERROR = 1e-3


class Transitions(NamedTuple):
    slot: Array
    observation: Observation
    action: Array
    reward: Array
    discount: Array
    next_observation: Observation
    weight: Array


class Replay:
    """A ring that holds each observation once. With `alpha` 0 it samples uniformly.

    A transition points forward to its next observation, so the ring overwrites that one later.
    """

    def __init__(self, capacity: int, alpha: float) -> None:
        self._capacity, self._alpha = capacity, alpha
        self._columns: dict[str, Array] = {}
        self._added = 0

    def __len__(self) -> int:
        return min(self._added, self._capacity)

    @property
    def ready(self) -> bool:
        return bool(self._added and self._columns["priority"].any())

    def add(self, experience: Experience, lookahead: Lookahead) -> None:
        highest = self._columns["priority"].max() if self._alpha and self._added else 0
        self._append(
            {_OBSERVATION + key: column for key, column in experience.observation.items()}
            | lookahead._asdict()
            | {"action": experience.action}
            | {"priority": (experience.successor != OPEN) * float(highest or 1)}
        )

    def sample(self, count: int, beta: float, rng: np.random.Generator) -> Transitions:
        """One call serves many updates, so a running sum is cheaper here than a sum tree."""
        columns = self._columns
        summed = columns["priority"][: len(self)].cumsum()
        slot = rng.permutation(
            summed.searchsorted(np.sort(rng.random(count)) * summed[-1], "right")
        )
        weight = columns["priority"][slot] ** -beta
        observation = {
            key.removeprefix(_OBSERVATION): column
            for key, column in columns.items()
            if key.startswith(_OBSERVATION)
        }
        return Transitions(
            slot=slot,
            observation=take(observation, slot),
            action=columns["action"][slot],
            reward=columns["reward"][slot],
            discount=columns["discount"][slot],
            next_observation=take(observation, (slot + columns["offset"][slot]) % self._capacity),
            weight=(weight / weight.max()).astype(np.float32),
        )

    def prioritize(self, slot: Array, errors: Array) -> None:
        self._columns["priority"][slot] = (np.abs(errors) + _LEAST_ERROR) ** self._alpha

    def snapshot(self) -> dict[str, Array]:
        filled = {key: column[: len(self)] for key, column in self._columns.items()}
        return filled | {"added": np.array(self._added)}

    def restore(self, snapshot: dict[str, Array]) -> None:
        self._columns, self._added = {}, 0
        if added := int(snapshot["added"]):
            self._append({key: column for key, column in snapshot.items() if key != "added"})
        self._added = added

    def _append(self, entries: dict[str, Array]) -> None:
        slots = (self._added + np.arange(len(entries["action"]))) % self._capacity
        for key, column in entries.items():
            if key not in self._columns:
                self._columns[key] = np.zeros((self._capacity, *column.shape[1:]), column.dtype)
            self._columns[key][slots] = column
        self._added += len(slots)
