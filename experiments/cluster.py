"""`python -m experiments.cluster head|worker`: a Ray node that calls nobody outside its cluster."""

import os
import socket
import sys
import tempfile
from pathlib import Path
from typing import Annotated

import typer

from experiments.driver.cluster_checks import check_reachable, require_token
from tusp_rllib import console
from tusp_rllib.errors import InputError
from tusp_rllib.learning.startup import guarded_environment, is_loopback, usable_cpus

app = console.new_app("Run a Ray node until it is stopped. Other options go to `ray start`.")
_PASS_ON = {"allow_extra_args": True, "ignore_unknown_options": True}

Cpus = Annotated[int | None, typer.Option(min=0, help="CPUs for trials. Default: all.")]


@app.command(context_settings=_PASS_ON)
def head(
    context: typer.Context,
    host: Annotated[
        str, typer.Option(help="This node's name or address, as workers reach it.")
    ] = "127.0.0.1",
    port: int = 6379,
    dashboard_host: Annotated[str, typer.Option(help="Where the Jobs API listens.")] = "127.0.0.1",
    dashboard_port: int = 8265,
    cpus: Cpus = None,
) -> None:
    """Start the head, which takes jobs."""
    options = [
        f"--port={port}",
        f"--dashboard-host={dashboard_host}",
        f"--dashboard-port={dashboard_port}",
    ]
    try:
        address = socket.gethostbyname(host)
    except OSError as error:
        raise InputError(f"--host {host}: {error.strerror}") from None
    require_token()
    _become_node(address, cpus, ["--head", "--disable-usage-stats", *options, *context.args])


@app.command(context_settings=_PASS_ON)
def worker(
    context: typer.Context,
    address: Annotated[str, typer.Argument(metavar="HEAD:PORT")],
    cpus: Cpus = None,
) -> None:
    """Start a worker that joins the head."""
    require_token()
    # Nodes that share a machine and a temporary folder delete each other's copy of a job's code.
    own_folder = f"--temp-dir={Path(tempfile.gettempdir(), f'ray-worker-{os.getpid()}')}"
    _become_node(
        check_reachable(address), cpus, [f"--address={address}", own_folder, *context.args]
    )


def _become_node(own_address: str, cpus: int | None, options: list[str]) -> None:
    environment = os.environ | guarded_environment(loopback=is_loopback(own_address))
    # Jobs still find the token, logins and caches of the real home.
    for entry in Path.home().glob(".*"):
        Path(environment["HOME"], entry.name).symlink_to(entry)
    # A job's `python` must be this one.
    environment["PATH"] = os.pathsep.join([str(Path(sys.executable).parent), *os.get_exec_path()])
    own = [
        f"--node-ip-address={own_address}",
        f"--num-cpus={usable_cpus() if cpus is None else cpus}",
    ]
    os.environ.update(environment)

    from ray._private import ray_constants, services
    from ray.scripts.scripts import cli

    # Ray would find its address by the route to a public one, and refuse a worker on loopback.
    services.node_ip_address_from_perspective = lambda *_: own_address
    ray_constants.ENABLE_RAY_CLUSTER = True
    cli(["start", "--block", *own, *options], prog_name="ray")


if __name__ == "__main__":
    console.run(app, "python -m experiments.cluster")
