"""The folder that Ray sends to every node of a cluster, and puts on their import path."""

import importlib.util
import logging
import shutil
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from importlib.machinery import EXTENSION_SUFFIXES
from importlib.metadata import distributions
from pathlib import Path

_OUR_PACKAGES = {"tusp_rllib", "experiments", "tune_configs"}
_ENTRY_POINT_GROUPS = "tusp_rllib."

logger = logging.getLogger(__name__)


@contextmanager
def staged_code(part_modules: set[str]) -> Iterator[Path]:
    """A folder with our packages and those of these modules, be they a checkout or installed."""
    outside = {module.partition(".")[0] for module in part_modules} - _OUR_PACKAGES
    if outside:
        outside |= _imported_from_working_folder() - _OUR_PACKAGES
    with tempfile.TemporaryDirectory(prefix="tusp-job-") as scratch:
        folder = Path(scratch)
        for package in sorted(_OUR_PACKAGES | outside):
            _copy_package(package, folder)
        _copy_entry_points(outside, folder)
        yield folder


def _sources(package: str) -> list[Path]:
    """The folders of a package, or the file of a module."""
    spec = importlib.util.find_spec(package)
    if spec is None:
        return []
    if spec.submodule_search_locations:
        return [Path(location) for location in spec.submodule_search_locations]
    return [Path(spec.origin)] if spec.origin and spec.has_location else []


def _imported_from_working_folder() -> set[str]:
    """A user's loose module may import its neighbours. Validating the study has loaded them."""
    loaded = [
        name
        for name, module in sys.modules.items()
        if "." not in name and name != "__main__" and getattr(module, "__spec__", None)
    ]
    here = Path.cwd()
    return {name for name in loaded if any(source.parent == here for source in _sources(name))}


def _copy_package(package: str, folder: Path) -> None:
    sources = _sources(package)
    files = [file for source in sources for file in (source, *source.rglob("*"))]
    if any(file.name.endswith(tuple(EXTENSION_SUFFIXES)) for file in files):
        logger.warning("%s holds compiled code, so it is not sent; the nodes must have it", package)
        return
    for source in sources:
        if source.is_dir():
            ignore = shutil.ignore_patterns("__pycache__", ".*")
            shutil.copytree(source, folder / package, ignore=ignore, dirs_exist_ok=True)
        else:
            shutil.copyfile(source, folder / source.name)


def _copy_entry_points(packages: set[str], folder: Path) -> None:
    """The nodes learn the names that a package registers from its metadata."""
    if not packages:
        return
    for distribution in distributions():
        registers = any(
            point.group.startswith(_ENTRY_POINT_GROUPS)
            and point.module.partition(".")[0] in packages
            for point in distribution.entry_points
        )
        if not registers:
            continue
        name = distribution.name.replace("-", "_")
        metadata = folder / f"{name}-{distribution.version}.dist-info"
        if not metadata.exists():  # Of two installations, the first on the path counts.
            metadata.mkdir()
            (metadata / "METADATA").write_text(f"Name: {name}\nVersion: {distribution.version}\n")
            entry_points = distribution.read_text("entry_points.txt") or ""
            (metadata / "entry_points.txt").write_text(entry_points)
