"""Turning this process into a Ray node, behind the network guard."""

import os
import socket
import sys
from pathlib import Path

from experiments.clusters.access import check_reachable, require_token
from tusp_rllib.errors import InputError
from tusp_rllib.learning.startup import guarded_environment, is_loopback, usable_cpus


def run_head(host: str, cpus: int | None, ray_options: list[str]) -> None:
    """Be the head that workers reach as `host`, until the process is stopped."""
    try:
        own_address = socket.gethostbyname(host)
    except OSError as error:
        raise InputError(f"--host {host}: {error.strerror}") from None
    require_token()
    _become_node(own_address, cpus, ["--head", "--disable-usage-stats", *ray_options])


def run_worker(head: str, cpus: int | None, ray_options: list[str]) -> None:
    """Be a worker of the head at HOST:PORT, until the process is stopped."""
    require_token()
    _become_node(check_reachable(head), cpus, [f"--address={head}", *ray_options])


def _become_node(own_address: str, cpus: int | None, ray_options: list[str]) -> None:
    environment = os.environ | guarded_environment(loopback=is_loopback(own_address))
    # Jobs still find the token, logins and caches of the real home.
    for entry in Path.home().glob(".*"):
        Path(environment["HOME"], entry.name).symlink_to(entry)
    # A job's `python` must be this one.
    environment["PATH"] = os.pathsep.join([str(Path(sys.executable).parent), *os.get_exec_path()])
    os.environ.update(environment)

    from ray._private import ray_constants, services
    from ray.scripts.scripts import cli

    # Ray would find its address by the route to a public one, and refuse a worker on loopback.
    services.node_ip_address_from_perspective = lambda *_: own_address
    ray_constants.ENABLE_RAY_CLUSTER = True
    own_options = [
        f"--node-ip-address={own_address}",
        f"--num-cpus={usable_cpus() if cpus is None else cpus}",
    ]
    if "--head" not in ray_options:
        # Nodes that share a temporary folder delete each other's copy of a job's code.
        own_options.append(f"--temp-dir={Path(environment['RAY_TMPDIR'], f'ray-{os.getpid()}')}")
    cli(["start", "--block", *own_options, *ray_options], prog_name="ray")
