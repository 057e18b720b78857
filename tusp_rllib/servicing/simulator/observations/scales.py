"""How times and lengths become features."""

import numpy as np

from tusp_rllib.batch import OPTION_SCALE
from tusp_rllib.kernels.parts import part

TEN_MINUTES = 600
HOUR = 3600
HUNDRED_METRES = 100_000


@part
def softened(seconds: float) -> float:
    """Minutes matter near zero, and hours far from it."""
    return float(np.sign(seconds) * np.sqrt(min(abs(seconds), 9 * HOUR) / HOUR))


@part
def as_byte(value: float) -> int:
    """An option's feature as it is stored."""
    return int(np.rint(min(max(value * OPTION_SCALE, -127.0), 127.0)))
