"""How kernels are compiled. A kernel is a function over arrays that numba makes machine code."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

from numba import config, njit

from tusp_rllib.kernels.cache import KernelCache

Function = TypeVar("Function", bound=Callable[..., Any])
_OPTIONS: dict[str, Any] = {
    # Numba's runtime would count references to every array of a named tuple at each inner call,
    # which costs more than the simulation itself. Without it a kernel cannot allocate.
    "_nrt": False,
    "error_model": "numpy",
    "no_cfunc_wrapper": True,
}


def kernel(function: Function) -> Function:
    """Compile and cache a function that Python calls. It works in place, and allocates nothing.

    It releases the interpreter's lock, so threads can run kernels side by side.
    """
    compiled = njit(forceinline=True, nogil=True, **_OPTIONS)(function)
    if not config.DISABLE_JIT:
        compiled._cache = KernelCache(function)
    return cast(Function, compiled)


def inlined(function: Function) -> Function:
    """Part of a kernel. Python cannot call it, which halves the time to compile."""
    return cast(Function, njit(forceinline=True, no_cpython_wrapper=True, **_OPTIONS)(function))


def pasted(function: Function) -> Function:
    """A part that returns a record inside a tuple, which numba cannot pass out of a real call."""
    return cast(Function, njit(inline="always")(function))


def subroutine(function: Function) -> Function:
    """A part that is too large to copy into each of its callers."""
    # Unless it is told, numba takes `forceinline` over from the caller.
    return cast(Function, njit(forceinline=False, no_cpython_wrapper=True, **_OPTIONS)(function))
