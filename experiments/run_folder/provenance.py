"""What a run folder says of its origin: the command, the commit and the versions."""

import os
import platform
import shlex
import subprocess
import sys
import uuid
from datetime import UTC, datetime
from importlib.metadata import version
from pathlib import Path
from typing import Any

import tusp_rllib
from experiments.run_folder.records import Manifest

COMMIT_VARIABLE = "TUSP_COMMIT"
"""Tells a job which commit its code was copied from."""
_PACKAGES = ("ray", "torch", "numpy", "numba", "gymnasium", "ortools", "wandb")


def new_manifest(
    name: str, study: dict[str, Any], test_file: Path | None, inputs: dict[str, str]
) -> Manifest:
    """The manifest of a sweep that this process starts now."""
    versions = {"tusp-rllib": tusp_rllib.__version__, "python": platform.python_version()}
    return Manifest(
        id=uuid.uuid4().hex,
        name=name,
        study=study,
        test_file=test_file.name if test_file else None,
        command=shlex.join(["python", "-m", "experiments.sweep", *sys.argv[1:]]),
        started=datetime.now(UTC).isoformat(timespec="seconds"),
        commit=_commit(),
        versions=versions | {package: version(package) for package in _PACKAGES},
        inputs=inputs,
    )


def _commit() -> str | None:
    """Of the checkout that holds this code, if it is one."""
    root = Path(tusp_rllib.__file__).parents[1]
    if not (root / ".git").exists():
        return os.environ.get(COMMIT_VARIABLE) or None
    command = ["git", "-C", str(root), "describe", "--always", "--dirty", "--abbrev=40"]
    try:
        return subprocess.run(command, capture_output=True, text=True).stdout.strip() or None
    except OSError:
        return None
