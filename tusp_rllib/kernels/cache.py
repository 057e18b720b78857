"""A cache of compiled kernels that no edit leaves stale, and whose every failure is a miss.

Numba's own watches only the file that defines a kernel, reads only where it can write, and keeps an
index that two writers can spoil. This one has a file for each kernel, named by its whole key.
"""

import os
import pickle
import sys
import time
import uuid
import zlib
from collections.abc import Callable
from contextlib import suppress
from inspect import getfile
from pathlib import Path
from typing import Any

import llvmlite
import numba
import numpy as np
from numba.core.caching import NullCache
from numba.core.compiler import CompileResult
from numba.core.serialize import dumps

from tusp_rllib.kernels.fingerprints import fingerprint

_KEPT_SECONDS = 24 * 3600
"""Another version of a kernel may serve another checkout, so it goes only when it is this old."""


class KernelCache(NullCache):
    """Keeps a kernel beside its source, and in the user's cache for other copies of that source."""

    def __init__(self, function: Callable[..., Any], way: Any) -> None:
        """`way` is whatever else decides how it is compiled."""
        self._function = function
        self._way = way
        self._folders = [Path(getfile(function)).parent / "__pycache__"]
        with suppress(RuntimeError):  # A user may have no home.
            self._folders.append(_users_folder())

    def load_overload(self, signature: Any, context: Any) -> Any:
        """The compiled kernel for these types of arguments, or None."""
        context.refresh()
        name = ".".join(self._key(signature, context.codegen()))
        for folder in self._folders:
            with suppress(Exception):
                # The checksum of zlib keeps damaged machine code from being run.
                stored = pickle.loads(zlib.decompress((folder / name).read_bytes()))
                compiled = CompileResult._rebuild(context, *stored)
                if compiled.signature.args == tuple(signature):
                    return compiled
        return None

    def save_overload(self, signature: Any, compiled: Any) -> None:
        """Store it wherever that is possible."""
        if compiled.library.has_dynamic_globals:  # It holds addresses of this process.
            return
        name, code, *_ = key = self._key(signature, compiled.codegen)
        for folder in self._folders:
            with suppress(Exception):
                _write(folder / ".".join(key), zlib.compress(dumps(compiled._reduce()), 1))
                for other in folder.glob(f"{name}.*.kernel"):
                    age = time.time() - other.stat().st_mtime
                    if code not in other.name and age > _KEPT_SECONDS:
                        other.unlink()

    def _key(self, signature: Any, codegen: Any) -> tuple[str, ...]:
        function = self._function
        versions = [library.__version__ for library in (numba, llvmlite, np)]
        machine = (sys.implementation.cache_tag, codegen.magic_tuple(), numba.config.BOUNDSCHECK)
        return (
            f"{function.__module__.rpartition('.')[2]}.{function.__name__}.{fingerprint(machine)}",
            fingerprint(function, self._way, versions),
            fingerprint(signature),
            "kernel",
        )


def _users_folder() -> Path:
    if numba.config.CACHE_DIR:
        return Path(numba.config.CACHE_DIR)
    return Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache", "tusp-rllib", "kernels")


def _write(path: Path, content: bytes) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    # Not by `tempfile`, whose files no other user may read.
    draft = path.with_name(f"{uuid.uuid4().hex}.draft")
    try:
        draft.write_bytes(content)
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)
