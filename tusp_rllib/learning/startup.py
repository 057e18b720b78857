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

from tusp_rllib.registry import PROBLEMS

_QUIET = {
    "RAY_USAGE_STATS_ENABLED": "0",
    # Loopback's discard port: `ray start` sends one report even when reports are off.
    "RAY_USAGE_STATS_REPORT_URL": "http://127.0.0.1:9",
}
_LOOPBACK_ONLY = {"RAY_ENABLE_WINDOWS_OR_OSX_CLUSTER": "0"}
_HOMES = ("HOME", "USERPROFILE")
_BOOTSTRAP = "ray_bootstrap_config.yaml"


def is_loopback(host: str) -> bool:
    """Whether a host name or address stands for this machine alone."""
    return host in ("localhost", "::1") or host.startswith("127.")


def guarded_environment(*, loopback: bool) -> dict[str, str]:
    """The variables with which Ray's own processes call nobody, with a new private home."""
    home = Path(tempfile.mkdtemp(prefix="tusp-ray-"))
    (home / _BOOTSTRAP).write_text("{}\n")
    return dict.fromkeys(_HOMES, str(home)) | _QUIET | (_LOOPBACK_ONLY if loopback else {})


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
    """Start Ray on this machine's loopback, or join the cluster at `address`.

    Does nothing if Ray runs already. Also registers the project's envs with RLlib.
    """
    import ray
    from ray._private import ray_constants

    if ray.is_initialized():
        return
    loopback = not address or is_loopback(address.rpartition(":")[0])
    variables = guarded_environment(loopback=loopback)
    private_home = Path(variables["HOME"])

    @atexit.register
    def clean_up() -> None:
        ray.shutdown()  # First, so that no head outlives its bootstrap file.
        shutil.rmtree(private_home, ignore_errors=True)

    options: dict[str, Any] = {"runtime_env": dict(runtime_env or {})}
    if address:  # No head starts here, and the cluster's token may be in the real home.
        variables = {name: value for name, value in variables.items() if name not in _HOMES}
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
    _register_envs()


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


def _register_envs() -> None:
    from ray.tune.registry import register_env

    for entry in PROBLEMS.values():
        register_env(entry.env_id, lambda config, path=entry.env: resolve_name(path)(**config))
