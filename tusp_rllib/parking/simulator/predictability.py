"""A reward for parking each composition where it usually goes.

The learners' consistency term sees one decision at a time. On a small yard that is not enough: what
spoils a train's habit is that another has taken its room. A reward lets the earlier choice answer
for it, and also covers the choices that were forced.
"""

import numpy as np

from tusp_rllib.batch import Array
from tusp_rllib.parking.simulator.arrays import NONE, Nights
from tusp_rllib.parking.simulator.stepping import State

_MEMORY = 2000
"""Solved nights over which the usual tracks are counted."""
_RAREST = 0.03
"""Arrivals per night. A rarer composition weighs no more, or its reward would drown the rest."""
_LEAST_SHARE = 0.02
"""A track that is used less often is no more surprising."""


class Predictability:
    """Pays solved nights so that the policy gradient is that of `weight` times parking entropy."""

    def __init__(self, weight: float, types: int, tracks: int) -> None:
        self._weight = weight
        self._types = types
        self._parked = np.zeros((types * (types + 1), tracks))
        """Per composition and track, how often lately."""
        self._nights = 0.0

    def settle(self, nights: Nights, state: State) -> None:
        """Add to the reward of the nights that have just been solved."""
        rows = np.flatnonzero(state.solved)
        if not rows.size:
            return
        night = state.night[rows]
        played = np.arange(nights.arriving.shape[1]) < state.event[rows, None]
        index, event = np.nonzero(played & nights.arriving[night])
        trains = nights.units[night[index], event].astype(int)
        size = (trains != NONE).sum(1)
        rear = np.where(size > 1, trains[np.arange(len(trains)), size - 1], NONE)
        composition = trains[:, 0] * (self._types + 1) + rear + 1
        track = state.plan[rows[index], event]

        fading = np.exp(-rows.size / _MEMORY)
        self._parked *= fading
        self._nights = self._nights * fading + rows.size
        np.add.at(self._parked, (composition, track), 1)
        cost = np.bincount(index, self._costs()[composition, track], minlength=rows.size)
        state.reward[rows] -= self._weight * cost

    def _costs(self) -> Array:
        """Per composition and track, its surprise less the usual, so that failing saves nothing."""
        arrivals = self._parked.sum(1, keepdims=True)
        share = self._parked / arrivals.clip(1e-9)
        surprise = -np.log(share.clip(_LEAST_SHARE))
        usual = (share * surprise).sum(1, keepdims=True)
        # Parking entropy counts every composition alike, however often it comes.
        per_night = (arrivals / self._nights).clip(_RAREST)
        return (surprise - usual) / (per_night * np.count_nonzero(arrivals))
