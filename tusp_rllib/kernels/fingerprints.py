"""A digest of all that decides a kernel's machine code, and of nothing else.

That is its bytecode, and every function and constant that this names, directly or not. They are
read from memory, as numba reads them, so comments, paths and the rest of a file do not count.
"""

import hashlib
import sys
from collections.abc import Iterator
from enum import Enum
from types import CodeType, FunctionType, ModuleType
from typing import Any

import numpy as np
from numba import types

# The cache's key holds their versions.
_LIBRARIES = {"numba", "llvmlite", "numpy", *sys.stdlib_module_names}


def fingerprint(*things: Any) -> str:
    """It is the same in every process."""
    text = "\0".join(_facts(things, seen=set()))
    return hashlib.sha256(text.encode()).hexdigest()[:16]


def _facts(thing: Any, seen: set[Any]) -> Iterator[str]:
    if isinstance(thing, FunctionType | type):
        yield f"{thing.__module__}.{thing.__qualname__}"
        if thing in seen or _is_library(thing.__module__):
            return
        seen.add(thing)
        inner = _of_class(thing) if isinstance(thing, type) else _of_function(thing)
    elif isinstance(thing, ModuleType):
        inner = [thing.__name__]
    elif hasattr(thing, "__wrapped__"):  # A kernel, a part or an intrinsic.
        inner = [thing.__wrapped__, getattr(thing, "targetoptions", None)]
    elif isinstance(thing, CodeType):
        inner = _of_code(thing)
    elif isinstance(thing, types.BaseTuple):  # Its name leaves out the order of its fields.
        inner = [getattr(thing, "instance_class", None), *thing.types]
    elif isinstance(thing, np.ndarray):
        inner = [thing.dtype, thing.shape, thing.tobytes()]
    elif isinstance(thing, tuple | list):
        inner = [type(thing), *thing]
    elif isinstance(thing, dict):
        inner = list(thing.items())
    elif isinstance(thing, set | frozenset):
        inner = sorted(thing, key=repr)
    else:
        yield f"{type(thing).__name__} {thing!r}"
        return
    yield str(len(inner))
    for each in inner:
        yield from _facts(each, seen)


def _of_function(function: FunctionType) -> list[Any]:
    code = function.__code__
    if function.__doc__ and code.co_consts[:1] == (function.__doc__,):
        code = code.replace(co_consts=("", *code.co_consts[1:]))
    cells = [cell.cell_contents for cell in function.__closure__ or ()]
    named = _named(function.__globals__, sorted(_names(code)), within=())
    return [code, function.__defaults__, function.__kwdefaults__, cells, named]


def _of_code(code: CodeType) -> list[Any]:
    arguments = code.co_varnames[: code.co_argcount + code.co_kwonlyargcount]
    return [code.co_code, code.co_consts, " ".join(code.co_names), arguments]


def _of_class(kind: type) -> list[Any]:
    if issubclass(kind, Enum):
        return [(name, member.value) for name, member in kind.__members__.items()]
    if hasattr(kind, "_fields"):
        return [kind._fields, getattr(kind, "_field_defaults", None)]
    members = vars(kind).items()
    return [(name, it) for name, it in members if isinstance(it, FunctionType | int | float)]


def _names(code: CodeType) -> set[str]:
    nested = (_names(each) for each in code.co_consts if isinstance(each, CodeType))
    return set(code.co_names).union(*nested)


def _named(scope: dict[str, Any], names: list[str], within: tuple[Any, ...]) -> dict[str, Any]:
    """What these names stand for in a module, and in the modules that they name in turn."""
    named = {name: scope[name] for name in names if name in scope}
    for name, it in named.items():
        if isinstance(it, ModuleType) and not _is_library(it.__name__) and it not in within:
            named[name] = _named(vars(it), names, (*within, it))
    return named


def _is_library(module: str) -> bool:
    return module.partition(".")[0] in _LIBRARIES
