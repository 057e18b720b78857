"""Flatland's scenario files. Each is a pickle, so loading one runs the code in it."""

import logging
import sys
from contextlib import redirect_stdout
from pathlib import Path
from typing import Any, NoReturn

from tusp_rllib.batch import Problem
from tusp_rllib.errors import InputError

logger = logging.getLogger(__name__)


def read_scenario(path: Path) -> Any:
    """The `RailEnv` in a file, as Flatland's runner loads it. Only for a file that a user names."""
    from flatland.envs.persistence import RailEnvPersister

    if path.suffix not in (".pkl", ".mpk"):
        raise InputError(f"{path}: the name of a Flatland scenario ends in .pkl")
    if not path.is_file():
        raise InputError(f"{path}: no such file")
    logger.warning(
        "%s is a pickle, and loading it runs its code: use only files that you trust", path
    )
    try:
        with redirect_stdout(sys.stderr):  # Flatland prints its complaints.
            env, _ = RailEnvPersister.load_new(str(path))
    except Exception as error:  # A pickle can raise anything.
        cause = f"{type(error).__name__}: {error}"
        raise InputError(f"{path}: not a scenario that Flatland can load ({cause:.200})") from None
    if not env.agents:
        raise InputError(f"{path}: has no trains")
    if not env._max_episode_steps:
        raise InputError(f"{path}: has no max_episode_steps, which Flatland's score needs")
    if env.dones["__all__"]:
        raise InputError(f"{path}: was saved after its episode had ended")
    if env._elapsed_steps:
        logger.warning(
            "%s: saved at step %d, so earlier penalties are not counted", path, env._elapsed_steps
        )
    return env


def read_episodes(path: Path, problem: Problem) -> NoReturn:
    """Refuse a test set: a study generates its own, and never loads a pickle."""
    raise InputError(
        f"{path}: Flatland's maps are generated, not read; leave out --test-nights."
        " To play a scenario, use tusp flatland --scenario"
    )
