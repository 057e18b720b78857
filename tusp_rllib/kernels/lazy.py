"""Kernels that load numba only when they must, and can run as plain Python until then.

Importing numba and loading cached machine code takes longer than playing one small night without.
"""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from functools import cached_property, update_wrapper
from inspect import getfile
from pathlib import Path
from typing import Any, TypeVar, cast

import numpy as np

from tusp_rllib.kernels.sources import source_digest

Function = TypeVar("Function", bound=Callable[..., Any])

_interpreting = ContextVar("interpreting", default=False)


class _LazyKernel:
    def __init__(self, function: Callable[..., Any]) -> None:
        self._function = function
        update_wrapper(self, function)
        # Read the sources now: by the first call they may have been edited.
        source_digest(Path(getfile(function)))

    @cached_property
    def _compiled(self) -> Any:
        from tusp_rllib.kernels.decorators import kernel

        return kernel(self._function)

    @property
    def _numba_type_(self) -> Any:
        """Numba asks for this when it meets the kernel in another that it compiles."""
        return self._compiled._numba_type_

    def __call__(self, *arguments: Any) -> Any:
        return (self._function if _interpreting.get() else self._compiled)(*arguments)


def kernel(function: Function) -> Function:
    """As `kernel.kernel`, but numba is imported at the first call outside `interpreted`.

    It must compute the same either way. Numba widens a float32 that meets a Python number, and
    numpy does not, so pass it through `widened` first.
    """
    return cast(Function, _LazyKernel(function))


@kernel
def widened(number: Any) -> float:
    """A float32 as a float64."""
    return np.float64(number)  # type: ignore[return-value]


@contextmanager
def interpreted() -> Iterator[None]:
    """Within this block, lazy kernels run as the Python that they are written in."""
    token = _interpreting.set(True)
    try:
        yield
    finally:
        _interpreting.reset(token)
