"""`python -m experiments.cluster head|worker`: a Ray node that calls nobody outside its cluster."""

from typing import Annotated

import typer

from experiments.clusters.nodes import run_head, run_worker
from tusp_rllib import console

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
    run_head(host, cpus, [*options, *context.args])


@app.command(context_settings=_PASS_ON)
def worker(
    context: typer.Context,
    address: Annotated[str, typer.Argument(metavar="HEAD:PORT")],
    cpus: Cpus = None,
) -> None:
    """Start a worker that joins the head."""
    run_worker(address, cpus, context.args)


if __name__ == "__main__":
    console.run(app, "python -m experiments.cluster")
