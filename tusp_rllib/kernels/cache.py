"""A cache of compiled kernels that no edit can leave stale.

Numba's own cache watches only the file that defines a kernel, although the machine code also holds
the helpers and constants of other files. This one watches every file that the kernel's module
imports from its own package, directly or not.
"""

from collections.abc import Callable
from contextlib import suppress
from inspect import getfile
from pathlib import Path
from typing import Any

from numba import types
from numba.core.caching import FunctionCache, IndexDataCacheFile

from tusp_rllib.kernels.sources import source_digest


class KernelCache(FunctionCache):
    """Keeps a kernel's machine code under a digest of the sources that it was compiled from."""

    def __init__(self, function: Callable[..., Any]) -> None:
        super().__init__(function)
        file = Path(getfile(function))
        self._stem = file.stem
        self._digest = source_digest(file)
        # The digest is in the name, so that files of earlier versions can be told apart.
        self._cache_file = IndexDataCacheFile(
            cache_path=self.cache_path,
            filename_base=f"{self._impl.filename_base}.{self._digest}",
            source_stamp=self._digest,
        )

    def load_overload(self, signature: Any, target_context: Any) -> Any:
        """Load a kernel. Its callers may pass records from files that it does not import."""
        try:
            return super().load_overload(signature, target_context)
        except (AttributeError, ImportError):  # The index names a record that is gone.
            self.flush()
            return None

    def _index_key(self, signature: Any, codegen: Any) -> tuple[Any, ...]:
        """Numba knows a record by its class alone, whatever order its fields are in."""
        return (*super()._index_key(signature, codegen), tuple(map(_field_names, signature)))

    def save_overload(self, signature: Any, compiled: Any) -> None:
        """Store a kernel, and drop what was compiled from earlier versions of its module."""
        super().save_overload(signature, compiled)
        for stored in Path(self.cache_path).glob(f"{self._stem}.*.nb[ic]"):
            if self._digest not in stored.name:
                with suppress(OSError):
                    stored.unlink()


def _field_names(numba_type: Any) -> tuple[Any, ...]:
    if not isinstance(numba_type, types.BaseTuple):
        return ()
    return (getattr(numba_type, "fields", ()), *map(_field_names, numba_type.types))
