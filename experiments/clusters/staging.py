"""The folder that Ray sends to every node of a cluster."""

import shutil
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from importlib.resources import files
from pathlib import Path

_PACKAGES = ("tusp_rllib", "experiments", "tune_configs")


@contextmanager
def staged_code() -> Iterator[Path]:
    """A folder with this project's packages, be they a checkout or installed."""
    with tempfile.TemporaryDirectory(prefix="tusp-job-") as folder:
        for package in _PACKAGES:
            ignore = shutil.ignore_patterns("__pycache__")
            shutil.copytree(str(files(package)), Path(folder, package), ignore=ignore)
        yield Path(folder)
