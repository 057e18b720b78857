"""Parts for a kernel that has many, which compile faster than those of `kernel`.

Numba would optimize and assemble each part on its own, and again inside each of its callers. It
would also compile it anew for each width of integer and each constant that it is given. These
parts are compiled once, with every integer as int64, and assembled only within their kernel.
"""

from types import SimpleNamespace
from typing import Any, cast

from numba import config, types
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler

from tusp_rllib.kernels.decorators import Function, inlined


def part(function: Function) -> Function:
    """A part that is copied into its callers."""
    return cast(Function, _lightened(inlined(function)))


class _PartLibrary(JITCodeLibrary):
    """Code that is only ever linked into a kernel."""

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


def _lightened(dispatcher: Any) -> Any:
    if config.DISABLE_JIT:
        return dispatcher
    template_for = dispatcher.get_call_template

    def widened_template(arguments: tuple[Any, ...], keywords: dict[str, Any]) -> Any:
        named = {name: _widened(argument) for name, argument in keywords.items()}
        return template_for(tuple(map(_widened, arguments)), named)

    dispatcher.get_call_template = widened_template
    dispatcher._compiler.pipeline_class = _PartCompiler
    return dispatcher


def _widened(argument: Any) -> Any:
    return types.int64 if isinstance(argument, types.Integer) else types.unliteral(argument)
