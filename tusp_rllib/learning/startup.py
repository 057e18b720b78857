"""The one way in which this project starts Ray.

Left to itself, every Ray head asks cloud metadata addresses where it runs, and reports usage.
No flag stops the first, but Ray skips it when it finds a bootstrap file in its home folder.
"""

import atexit
import logging
import os
import secrets
import shutil
import tempfile
from pathlib import Path

_NOWHERE = "http://127.0.0.1:9"
"""Loopback's discard port. `ray start` sends one report even when reports are off."""


def guarded_environment(home: Path) -> dict[str, str]:
    """The variables with which Ray's own processes call nobody. Prepares `home` for them."""
    home.mkdir(parents=True, exist_ok=True)
    (home / "ray_bootstrap_config.yaml").write_text("{}\n")
    return {
        "HOME": str(home),
        "USERPROFILE": str(home),
        "RAY_USAGE_STATS_ENABLED": "0",
        "RAY_USAGE_STATS_REPORT_URL": _NOWHERE,
    }


def usable_cpus() -> int:
    """The CPUs that this process may use, which in a container are fewer than the machine's."""
    cpus = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    try:
        quota, period = map(int, Path("/sys/fs/cgroup/cpu.max").read_text().split())
    except (OSError, ValueError):
        return cpus
    return max(1, min(cpus, quota // period))


def start_ray(address: str | None = None, *, cpus: int | None = None) -> None:
    """Start Ray on this machine's loopback, or join the cluster at `address`.

    Does nothing if Ray runs already. Also registers the project's envs with RLlib.
    """
    import ray
    from ray._private import ray_constants

    if ray.is_initialized():
        return
    home, real_home = Path(tempfile.mkdtemp(prefix="tusp-ray-")), str(Path.home())

    @atexit.register
    def clean_up() -> None:
        ray.shutdown()  # First, so that no head outlives its bootstrap file.
        shutil.rmtree(home, ignore_errors=True)

    guard = guarded_environment(home)
    homes = {key: os.environ.get(key) for key in ("HOME", "USERPROFILE")}
    options: dict[str, object] = {}
    if address:
        guard = {key: value for key, value in guard.items() if key not in homes}
    else:
        guard["RAY_ENABLE_WINDOWS_OR_OSX_CLUSTER"] = "0"
        ray_constants.ENABLE_RAY_CLUSTER = False  # Ray read the variable when it was imported.
        if not {"RAY_AUTH_TOKEN", "RAY_AUTH_TOKEN_PATH"} & os.environ.keys():
            (home / "token").write_text(secrets.token_hex(32))
            guard["RAY_AUTH_TOKEN_PATH"] = str(home / "token")
        options = {
            "num_cpus": cpus or usable_cpus(),
            "include_dashboard": False,
            "object_store_memory": 2**29,
            "runtime_env": {"env_vars": dict.fromkeys(homes, real_home)},
        }
    os.environ.update(guard)
    try:
        ray.init(address or "local", logging_level=logging.ERROR, log_to_driver=False, **options)
    finally:
        for key, value in homes.items():
            os.environ.pop(key, None)
            os.environ.update({} if value is None else {key: value})
    _register_envs()


def _register_envs() -> None:
    from pkgutil import resolve_name

    from ray.tune.registry import register_env

    from tusp_rllib.problems import PROBLEMS

    for entry in PROBLEMS.values():
        register_env(entry.env_id, lambda config, path=entry.env: resolve_name(path)(**config))
