"""A kernel is a function over arrays that numba makes machine code. `parts` has what it calls.

Numba is loaded at the first call, since that takes longer than playing one small night without.
"""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from functools import cached_property, update_wrapper
from typing import Any, TypeVar, cast

from tusp_rllib.cpu_time import uncounted

Function = TypeVar("Function", bound=Callable[..., Any])

_interpreting = ContextVar("interpreting", default=False)


class Jitted:
    """A function that numba compiles once it is needed. Python runs it as it is written."""

    def __init__(self, function: Callable[..., Any], **options: Any) -> None:
        update_wrapper(self, function)
        # Numba looks for these two names when it pastes one function into another.
        self.py_func = function
        self.targetoptions = options

    @cached_property
    def compiled(self) -> Any:
        """Numba's dispatcher."""
        with uncounted():
            from tusp_rllib.kernels.compiling import dispatcher

            return dispatcher(self.py_func, self.targetoptions)

    @property
    def _numba_type_(self) -> Any:
        """Numba asks for this when it meets the function in another that it compiles."""
        return self.compiled._numba_type_

    def __call__(self, *arguments: Any, **named: Any) -> Any:
        return self.py_func(*arguments, **named)


class Kernel(Jitted):
    """Python runs its machine code."""

    def __call__(self, *arguments: Any, **named: Any) -> Any:
        return (self.py_func if _interpreting.get() else self.compiled)(*arguments, **named)

    def typed_as(self, *arguments: Any) -> Callable[..., Any]:
        """The machine code for arguments of just these types, which it takes on trust.

        To work out the types of a large named tuple can take longer than the kernel does.
        """
        from tusp_rllib.kernels.compiling import entry_point

        return self.py_func if _interpreting.get() else entry_point(self.compiled, arguments)


def kernel(function: Function) -> Function:
    """Compile and cache a function that Python calls. It works in place, and allocates nothing.

    It releases the interpreter's lock, so threads can run kernels side by side.
    """
    return cast(Function, Kernel(function, forceinline=True, nogil=True))


@contextmanager
def interpreted() -> Iterator[None]:
    """Within this block, kernels run as the Python that they are written in."""
    token = _interpreting.set(True)
    try:
        yield
    finally:
        _interpreting.reset(token)
