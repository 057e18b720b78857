"""How numba compiles kernels and their parts.

Left alone, it would optimize and assemble each part on its own, and again inside each of its
callers. It would also compile it anew for each width of integer and each constant that it is given.
Here a part is compiled once, and assembled only within its kernel.
"""

from collections.abc import Callable
from types import SimpleNamespace
from typing import Any

from numba import config, types
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler
from numba.core.registry import CPUDispatcher

from tusp_rllib.cpu_time import uncounted
from tusp_rllib.kernels.cache import KernelCache

_OPTIONS = {
    "nopython": True,
    # Numba's runtime would count references to every array of a named tuple at each inner call,
    # which costs more than the simulation itself. Without it a kernel cannot allocate.
    "_nrt": False,
    "error_model": "numpy",
    "no_cfunc_wrapper": True,
}


def dispatcher(function: Callable[..., Any], options: dict[str, Any]) -> Any:
    """What compiles the function for the types of its arguments."""
    if config.DISABLE_JIT:
        return function
    options = _OPTIONS | options
    if options.get("no_cpython_wrapper"):
        return _PartDispatcher(function, targetoptions=options, pipeline_class=_PartCompiler)
    compiled = _KernelDispatcher(function, targetoptions=options)
    compiled._cache = KernelCache(function, way=(options, _PartDispatcher, _PartCompiler))
    return compiled


def entry_point(compiled: Any, arguments: tuple[Any, ...]) -> Any:
    """What a dispatcher would call with these arguments."""
    if config.DISABLE_JIT:
        return compiled
    return compiled.compile(tuple(map(compiled.typeof_pyval, arguments)))


class _KernelDispatcher(CPUDispatcher):
    def compile(self, signature: Any) -> Any:
        with uncounted():
            return super().compile(signature)


class _PartDispatcher(CPUDispatcher):
    def get_call_template(self, arguments: tuple[Any, ...], keywords: dict[str, Any]) -> Any:
        named = {name: _widened(argument) for name, argument in keywords.items()}
        return super().get_call_template(tuple(map(_widened, arguments)), named)


def _widened(argument: Any) -> Any:
    if isinstance(argument, types.Integer) and argument != types.uint64:
        return types.int64
    return types.unliteral(argument)


class _PartCompiler(Compiler):
    def __init__(self, *arguments: Any) -> None:
        super().__init__(*arguments)
        self.state.library = _PartLibrary(self.state.targetctx.codegen(), "part")


class _PartLibrary(JITCodeLibrary):
    """Code that is only ever linked into a kernel."""

    @property
    def codegen(self) -> Any:
        return SimpleNamespace(set_env=lambda name, environment: None)

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalized = True
