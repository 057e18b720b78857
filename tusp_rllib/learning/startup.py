"""The network guard: the one way in which this project starts Ray.

Left to itself, every Ray head asks cloud metadata addresses where it runs, and reports usage.
No flag stops the first, but Ray skips it when it finds a bootstrap file in its home folder.
"""

import atexit
import logging
import os
import secrets
import shutil
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from pkgutil import resolve_name
from typing import Any
from urllib.parse import urlsplit

from tusp_rllib.registry import ENVS

_QUIET = {
    "RAY_USAGE_STATS_ENABLED": "0",
    # Loopback's discard port: `ray start` sends one report even when reports are off.
    "RAY_USAGE_STATS_REPORT_URL": "http://127.0.0.1:9",
}
_LOOPBACK_ONLY = {"RAY_ENABLE_WINDOWS_OR_OSX_CLUSTER": "0"}
_HOMES = ("HOME", "USERPROFILE")
_FOLDERS = (*_HOMES, "RAY_TMPDIR")
_BOOTSTRAP = "ray_bootstrap_config.yaml"
_LONGEST_SOCKET = "ray-4194304/session_2000-01-01_00-00-00_000000_4194304/sockets/plasma_store.10"
"""What a node adds to the temporary folder."""


def is_loopback(host: str) -> bool:
    """Whether a host name or address stands for this machine alone."""
    return host in ("localhost", "::1") or host.startswith("127.")


def guarded_environment(*, loopback: bool) -> dict[str, str]:
    """The variables with which Ray's own processes call nobody, with a new private home."""
    from ray._common.utils import get_default_system_temp_dir

    temporary = Path(get_default_system_temp_dir()).absolute()
    has_room = _has_room_for_sockets(temporary)
    home = Path(tempfile.mkdtemp(prefix="tusp-", dir=None if has_room else "/tmp"))
    (home / _BOOTSTRAP).write_text("{}\n")
    if not has_room:  # Through a short link, Ray's files still go where the user wants them.
        temporary.mkdir(parents=True, exist_ok=True)
        (home / "tmp").symlink_to(temporary)
        temporary = home / "tmp"
    folders = dict.fromkeys(_HOMES, str(home)) | {"RAY_TMPDIR": str(temporary)}
    return folders | _QUIET | (_LOOPBACK_ONLY if loopback else {})


def _has_room_for_sockets(folder: Path) -> bool:
    """A socket's path may have only about 100 bytes."""
    from ray._private.utils import validate_socket_filepath

    try:
        validate_socket_filepath(str(folder / _LONGEST_SOCKET))
    except OSError:
        return False
    return True


def cluster_address(given: str | None = None) -> str | None:
    """The cluster to join: the given one, or else that of RAY_ADDRESS, as inside a Ray job."""
    address = given or os.environ.get("RAY_ADDRESS", "")
    # Ray's commands for jobs read the same variable, as the address of the head's web server.
    is_for_jobs = not given and address.startswith(("http://", "https://"))
    return None if address in ("", "local") or is_for_jobs else address


def usable_cpus() -> int:
    """The CPUs that this process may use, which in a container are fewer than the machine's."""
    cpus = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    try:
        quota, period = map(int, Path("/sys/fs/cgroup/cpu.max").read_text().split())
    except (OSError, ValueError):
        return cpus
    return max(1, min(cpus, quota // period))


def start_ray(
    address: str | None = None,
    *,
    cpus: int | None = None,
    runtime_env: dict[str, Any] | None = None,
) -> None:
    """Start Ray on this machine's loopback, or join the cluster at `address` or RAY_ADDRESS.

    Also registers the project's envs with RLlib, which is all it does if Ray runs already.
    """
    import ray

    if not ray.is_initialized():
        _connect(cluster_address(address), cpus, runtime_env)
    _register_with_rllib()


def _connect(address: str | None, cpus: int | None, runtime_env: dict[str, Any] | None) -> None:
    import ray
    from ray._private import ray_constants

    loopback = not address or is_loopback(_host_of(address))
    variables = guarded_environment(loopback=loopback)
    private_home = Path(variables["HOME"])

    @atexit.register
    def clean_up() -> None:
        ray.shutdown()  # First, so that no head outlives its bootstrap file.
        shutil.rmtree(private_home, ignore_errors=True)

    options: dict[str, Any] = {"runtime_env": dict(runtime_env or {})}
    if address:  # No head starts here, and the cluster's token may be in the real home.
        variables = {name: value for name, value in variables.items() if name not in _FOLDERS}
    else:
        variables |= _new_token(private_home)
        # Workers get the real home back, for their caches and logins.
        given = options["runtime_env"].get("env_vars", {})
        options["runtime_env"]["env_vars"] = dict.fromkeys(_HOMES, str(Path.home())) | given
        options |= {"num_cpus": cpus or usable_cpus(), "include_dashboard": False}
    if loopback:
        ray_constants.ENABLE_RAY_CLUSTER = False  # Ray read its variable when it was imported.
    with _homes_restored():
        os.environ.update(variables)
        ray.init(address or "local", logging_level=logging.ERROR, log_to_driver=False, **options)


def _host_of(address: str) -> str:
    return urlsplit(address if "://" in address else f"//{address}").hostname or ""


def _new_token(private_home: Path) -> dict[str, str]:
    """The variable that names a token for a new head, unless the user has given one."""
    if {"RAY_AUTH_TOKEN", "RAY_AUTH_TOKEN_PATH"} & os.environ.keys():
        return {}
    path = private_home / "token"
    path.write_text(secrets.token_hex(32))
    return {"RAY_AUTH_TOKEN_PATH": str(path)}


@contextmanager
def _homes_restored() -> Iterator[None]:
    homes = {name: os.environ[name] for name in _HOMES if name in os.environ}
    try:
        yield
    finally:
        for name in _HOMES:
            os.environ.pop(name, None)
        os.environ.update(homes)


def _register_with_rllib() -> None:
    from ray.tune.registry import register_env

    for env_id, entry in ENVS.items():
        register_env(env_id, lambda config, path=entry.env: resolve_name(path)(**config))
