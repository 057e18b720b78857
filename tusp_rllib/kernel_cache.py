"""A cache of compiled kernels that no edit can leave stale.

Numba's own cache watches only the file that defines a kernel, although the machine code also holds
the helpers and constants of other files. This one watches every file that the kernel's module
imports from its own package, directly or not.
"""

import hashlib
import re
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import cache
from inspect import getfile
from pathlib import Path
from typing import Any

from numba.core.caching import FunctionCache, IndexDataCacheFile

# A pattern, since parsing these files would add a tenth of a second to every start.
_IMPORT = re.compile(
    r"^[ \t]*(?:from (?P<source>[\w.]+) )?import (?P<names>\([^)]*\)|.*)", re.MULTILINE
)


class KernelCache(FunctionCache):
    """Keeps a kernel's machine code under a digest of the sources that it was compiled from."""

    def __init__(self, function: Callable[..., Any]) -> None:
        super().__init__(function)
        file = Path(getfile(function))
        self._stem = file.stem
        self._digest = _digest(file, _package_of(file))
        # The digest is in the name: an old index may not unpickle once a record is renamed.
        self._cache_file = IndexDataCacheFile(
            cache_path=self.cache_path,
            filename_base=f"{self._impl.filename_base}.{self._digest}",
            source_stamp=self._digest,
        )

    def save_overload(self, signature: Any, compiled: Any) -> None:
        """Store a kernel, and drop what was compiled from earlier versions of its module."""
        super().save_overload(signature, compiled)
        for stored in Path(self.cache_path).glob(f"{self._stem}.*.nb[ic]"):
            if self._digest not in stored.name:
                with suppress(OSError):
                    stored.unlink()


def _package_of(file: Path) -> Path:
    """The folder of the outermost package that holds a file."""
    folder = file.parent
    while (folder.parent / "__init__.py").is_file():
        folder = folder.parent
    return folder


def _digest(file: Path, package: Path) -> str:
    """A digest of a file and of all that it imports from the package."""
    reached = {file}
    unread = [file]
    while unread:
        imported = _imported_files(unread.pop(), package) - reached
        reached |= imported
        unread.extend(imported)
    sources = (_source(path) for path in sorted(reached))
    return hashlib.sha256("\0".join(sources).encode()).hexdigest()[:16]


@cache
def _imported_files(file: Path, package: Path) -> frozenset[Path]:
    candidates = []
    for module in _imported_names(_source(file)):
        root, *inner = module.split(".")
        if root == package.name:
            path = package.joinpath(*inner)
            candidates += [path.with_suffix(".py"), path / "__init__.py"]
    return frozenset(path for path in candidates if path.is_file())


def _imported_names(source: str) -> Iterator[str]:
    """Each dotted name that may be an imported module. The linter forbids relative imports."""
    for statement in _IMPORT.finditer(source):
        names = re.findall(r"\w[\w.]*", statement["names"])
        if parent := statement["source"]:
            yield parent
            yield from (f"{parent}.{name}" for name in names)
        else:
            yield from names


@cache
def _source(file: Path) -> str:
    return file.read_text(encoding="utf-8")
