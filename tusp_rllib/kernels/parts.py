"""The functions that kernels call. `part` is the usual kind; Python can call them all, slowly."""

from typing import Any, cast

import numpy as np

from tusp_rllib.kernels.decorators import Function, Jitted


def part(function: Function) -> Function:
    """Its machine code is copied into each caller. It gets every integer as an int64."""
    return cast(Function, Jitted(function, forceinline=True, no_cpython_wrapper=True))


def subroutine(function: Function) -> Function:
    """A part that is too large to copy into each of its callers."""
    # Unless it is told, numba takes `forceinline` over from the caller.
    return cast(Function, Jitted(function, forceinline=False, no_cpython_wrapper=True))


def view(function: Function) -> Function:
    """A part that returns a slice, or a record inside a tuple, which no real call can pass out.

    Its source is pasted into each caller, which is slow to compile.
    """
    return cast(Function, Jitted(function, inline="always"))


@part
def widened(number: Any) -> float:
    """A float32 as a float64. Numba widens one that meets a Python number, and numpy does not."""
    return np.float64(number)  # type: ignore[return-value]
