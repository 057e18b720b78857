"""Episodes from files."""

from pathlib import Path
from typing import NoReturn

from tusp_rllib.batch import Problem
from tusp_rllib.errors import InputError


def read_episodes(path: Path, problem: Problem) -> NoReturn:
    """Refuse a test set: a study in Flatland generates its own."""
    raise InputError(f"{path}: Flatland's maps are generated, not read; leave out --test-nights")
