"""Parts of kernels that are compiled once, whatever kind of integer they are given.

Numba compiles a function anew for each width of integer and for each constant argument. The
annealer's records are narrow, to be copied fast, so that would multiply the time to compile.
"""

from types import SimpleNamespace
from typing import Any, cast

from numba import config, types
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler

from tusp_rllib import kernel
from tusp_rllib.kernel import Function


class _PartLibrary(JITCodeLibrary):
    """Code that is only ever linked into a kernel, which is then optimized and assembled whole."""

    @property
    def codegen(self) -> Any:
        return SimpleNamespace(set_env=lambda name, environment: None)

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalized = True


class _PartCompiler(Compiler):
    def __init__(self, *arguments: Any) -> None:
        super().__init__(*arguments)
        self.state.library = _PartLibrary(self.state.targetctx.codegen(), "part")


def inlined(function: Function) -> Function:
    """A part that is copied into its callers."""
    return cast(Function, _widening(kernel.inlined(function)))


def subroutine(function: Function) -> Function:
    """A part that is too large for that."""
    return cast(Function, _widening(kernel.subroutine(function)))


def _widening(dispatcher: Any) -> Any:
    if config.DISABLE_JIT:
        return dispatcher
    dispatcher._compiler.pipeline_class = _PartCompiler
    template_for = dispatcher.get_call_template

    def widened_template(arguments: tuple[Any, ...], keywords: dict[str, Any]) -> Any:
        return template_for(tuple(map(_widened, arguments)), keywords)

    dispatcher.get_call_template = widened_template
    return dispatcher


def _widened(argument: Any) -> Any:
    return types.int64 if isinstance(argument, types.Integer) else types.unliteral(argument)
