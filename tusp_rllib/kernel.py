"""How simulator kernels are compiled."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

from numba import njit

Function = TypeVar("Function", bound=Callable[..., Any])
_compile = njit(cache=True, _nrt=False, forceinline=True, error_model="numpy")


def kernel(function: Function) -> Function:
    """Compile and cache a function that works in place and allocates nothing.

    Numba's runtime is off: it would count references to every array of a named tuple at each
    inner call, which costs more than the simulation itself.
    """
    return cast(Function, _compile(function))
