"""The sources that a kernel is compiled from. This needs no numba."""

import hashlib
import re
from collections.abc import Iterator
from functools import cache
from pathlib import Path

# A pattern, since parsing these files would add a tenth of a second to every start.
_IMPORT = re.compile(
    r"^[ \t]*(?:from (?P<source>[\w.]+) )?import (?P<names>\([^)]*\)|.*)", re.MULTILINE
)


@cache
def source_digest(file: Path) -> str:
    """A digest of a file and of all that it imports from its package, directly or not.

    Each file is read once, so ask when the module is imported: a later edit is not in memory.
    """
    package = _package_of(file)
    reached = {file}
    unread = [file]
    while unread:
        imported = _imported_files(unread.pop(), package) - reached
        reached |= imported
        unread.extend(imported)
    sources = (_source(path) for path in sorted(reached))
    return hashlib.sha256("\0".join(sources).encode()).hexdigest()[:16]


def _package_of(file: Path) -> Path:
    """The folder of the outermost package that holds a file."""
    folder = file.parent
    while (folder.parent / "__init__.py").is_file():
        folder = folder.parent
    return folder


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
