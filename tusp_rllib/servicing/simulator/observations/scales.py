"""How times and lengths become features."""

import numpy as np

from tusp_rllib.batch import OPTION_SCALE
from tusp_rllib.kernels.decorators import inlined

TEN_MINUTES = 600
HOUR = 3600
HUNDRED_METRES = 100_000


@inlined
def softened(seconds: float) -> float:
    """Minutes matter near zero, and hours far from it."""
    return float(np.sign(seconds) * np.sqrt(min(abs(seconds), 9 * HOUR) / HOUR))


@inlined
def as_byte(value: float) -> int:
    """An option's feature as it is stored."""
    return int(np.rint(min(max(value * OPTION_SCALE, -127.0), 127.0)))
