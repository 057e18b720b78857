"""Joining a running cluster, and checking that it can run a study."""

import os
import shutil
import socket
import tempfile
import uuid
from collections.abc import Iterator
from contextlib import contextmanager
from importlib.resources import files
from pathlib import Path
from typing import TYPE_CHECKING

from tusp_rllib.errors import InputError
from tusp_rllib.learning.startup import start_ray

if TYPE_CHECKING:
    from experiments.run_folder.storage import Folder

PATIENCE_SECONDS = 5
WRONG_TOKEN = "the cluster refused the token; RAY_AUTH_TOKEN must be the one its head was given"
_PACKAGES = ("tusp_rllib", "experiments", "tune_configs")


def require_token() -> None:
    path = Path(os.environ.get("RAY_AUTH_TOKEN_PATH", "~/.ray/auth_token")).expanduser()
    if not os.environ.get("RAY_AUTH_TOKEN") and not path.is_file():
        raise InputError(
            "no Ray token: set RAY_AUTH_TOKEN to the cluster's secret (docs/cluster.md)"
        )


def check_reachable(address: str) -> str:
    """Gives this machine's own address on the way there. Ray alone would retry for minutes."""
    host, _, port = address.rpartition(":")
    if "://" in address or not port.isdecimal() or int(port) > 65535:
        raise InputError(f"{address}: expected the head's HOST:PORT, such as 10.0.0.5:6379")
    try:
        with socket.create_connection((host, int(port)), PATIENCE_SECONDS) as connection:
            return str(connection.getsockname()[0])
    except OSError as error:
        raise InputError(
            f"{address}: no Ray head answers there: {error.strerror or error}"
        ) from None


@contextmanager
def staged_code() -> Iterator[Path]:
    """A folder with this project's packages, be they a checkout or installed."""
    with tempfile.TemporaryDirectory(prefix="tusp-job-") as folder:
        for package in _PACKAGES:
            ignore = shutil.ignore_patterns("__pycache__")
            shutil.copytree(str(files(package)), Path(folder, package), ignore=ignore)
        yield Path(folder)


def join(address: str, run: "Folder") -> int:
    """Connect, check that every node sees the run folder, and count the cluster's CPUs."""
    import ray
    from ray.exceptions import AuthenticationError

    if address != "auto":
        check_reachable(address)
    require_token()
    in_job = "RAY_JOB_CONFIG_JSON_ENV_VAR" in os.environ  # Then the code has been sent already.
    try:
        with staged_code() as code:
            start_ray(address, runtime_env=None if in_job else {"working_dir": str(code)})
    except AuthenticationError:
        raise InputError(f"{address}: {WRONG_TOKEN}") from None
    except (ConnectionError, RuntimeError) as error:
        raise InputError(f"{address}: cannot join: {str(error).splitlines()[0]}") from None
    _check_shared(run)
    return int(ray.cluster_resources().get("CPU", 0))


def _check_shared(run: "Folder") -> None:
    import ray
    from ray.util.scheduling_strategies import NodeAffinitySchedulingStrategy

    probe = f".probe-{uuid.uuid4().hex}"
    run.write(probe, "")
    try:
        sees = ray.remote(num_cpus=0, max_calls=1)(_sees)
        nodes = [node for node in ray.nodes() if node["Alive"] and node["Resources"].get("CPU")]
        places = [NodeAffinitySchedulingStrategy(node["NodeID"], soft=False) for node in nodes]
        seen = ray.get([sees.options(scheduling_strategy=at).remote(run, probe) for at in places])
    finally:
        run.remove(probe)
    if blind := [
        node["NodeManagerAddress"] for node, ok in zip(nodes, seen, strict=True) if not ok
    ]:
        raise InputError(
            f"{run.shown}: this storage is not shared: node {', '.join(blind)} cannot see and write"
            " it; give --out a folder that every node mounts at the same path, or a URI"
        )


def _sees(run: "Folder", probe: str) -> bool:
    own = f".probe-{uuid.uuid4().hex}"
    try:
        if not run.has(probe):
            return False
        run.write(own, "")
    except InputError:
        return False
    run.remove(own)
    return True
