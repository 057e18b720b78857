"""The nights that training draws from."""

from collections.abc import Callable

import numpy as np

from tusp_rllib.batch import Array
from tusp_rllib.servicing.simulator.packing import Packed

_RENEWED_AT_ONCE = 16


class Pool:
    """Making a night costs more than playing it, so each is dealt about `plays` times."""

    def __init__(
        self, make: Callable[[int], Packed], size: int, plays: int, rng: np.random.Generator
    ) -> None:
        self._plays_per_renewal = plays * _RENEWED_AT_ONCE
        self._make = make
        self._rng = rng
        self._size = max(size, _RENEWED_AT_ONCE)
        self._nights = make(self._size)
        self._plays_since_renewal = 0

    def deal(self, count: int) -> tuple[Packed, Array]:
        """The pool, and `count` different rows of it."""
        self._plays_since_renewal += count
        while self._plays_since_renewal >= self._plays_per_renewal:
            self._plays_since_renewal -= self._plays_per_renewal
            rows = self._rng.choice(self._size, _RENEWED_AT_ONCE, replace=False)
            self._nights = self._nights.replaced(rows, self._make(len(rows)), np.arange(len(rows)))
        return self._nights, self._rng.choice(self._size, count, replace=False)
