"""The nights that training draws from."""

from collections.abc import Callable

import numpy as np

from tusp_rllib.batch import Array
from tusp_rllib.servicing.state import State

_PLAYS_PER_NIGHT = 8
"""Making a night costs more than playing it, so training plays each about this often."""
_RENEWED_AT_ONCE = 16


class Pool:
    """Packed nights, of which a few are replaced now and then."""

    def __init__(self, make: Callable[[int], State], size: int, rng: np.random.Generator) -> None:
        self._make = make
        self._rng = rng
        self._size = max(size, _RENEWED_AT_ONCE)
        self._nights = make(self._size)
        self._plays_since_renewal = 0

    def deal(self, count: int) -> tuple[State, Array]:
        """The pool, and `count` different rows of it."""
        self._plays_since_renewal += count
        while self._plays_since_renewal >= _PLAYS_PER_NIGHT * _RENEWED_AT_ONCE:
            self._plays_since_renewal -= _PLAYS_PER_NIGHT * _RENEWED_AT_ONCE
            rows = self._rng.choice(self._size, _RENEWED_AT_ONCE, replace=False)
            self._nights.assign(rows, self._make(len(rows)), np.arange(len(rows)))
        return self._nights, self._rng.choice(self._size, count, replace=False)
