"""How simulator kernels are compiled."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

from numba import njit

Function = TypeVar("Function", bound=Callable[..., Any])
_OPTIONS: dict[str, Any] = {
    "cache": True,
    "_nrt": False,
    "error_model": "numpy",
    "no_cfunc_wrapper": True,
}
_INNER = {"cache": False, "no_cpython_wrapper": True}


def kernel(function: Function) -> Function:
    """Compile and cache a function that works in place and allocates nothing.

    Numba's runtime is off: it would count references to every array of a named tuple at each
    inner call, which costs more than the simulation itself.
    """
    return cast(Function, njit(forceinline=True, **_OPTIONS)(function))


def inlined(function: Function) -> Function:
    """Part of a kernel. Python cannot call it, which halves the time to compile."""
    return cast(Function, njit(forceinline=True, **_OPTIONS | _INNER)(function))


def pasted(function: Function) -> Function:
    """A part that returns a record inside a tuple, which numba cannot pass out of a real call."""
    return cast(Function, njit(inline="always")(function))


def subroutine(function: Function) -> Function:
    """A part that is too large to copy into each of its callers."""
    return cast(Function, njit(**_OPTIONS | _INNER)(function))
