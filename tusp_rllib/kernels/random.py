"""Random draws inside kernels, by Knuth's linear congruential generator.

Its state is an array of one uint64, so each thread has its own and a seed decides every draw.
"""

import numpy as np

from tusp_rllib.batch import Array
from tusp_rllib.kernels.parts import part

_MULTIPLIER = np.uint64(6364136223846793005)
_INCREMENT = np.uint64(1442695040888963407)
_BITS = 31
_WEAK_BITS = np.uint64(64 - _BITS)


def random_state(seed: int) -> Array:
    """For a seed below 2**64."""
    return np.array([seed], np.uint64)


@part
def random_below(random: Array, limit: int) -> int:
    """An integer from 0 up to `limit`, which is at most 2**31."""
    random[0] = random[0] * _MULTIPLIER + _INCREMENT
    return np.int64(random[0] >> _WEAK_BITS) * limit >> _BITS  # type: ignore[return-value]


@part
def random_fraction(random: Array) -> float:
    """A number above 0, and at most 1."""
    return (random_below(random, 1 << _BITS) + 1) / (1 << _BITS)


@part
def by_chance(random: Array, probability: float) -> bool:
    """True with this probability."""
    return random_fraction(random) <= probability
