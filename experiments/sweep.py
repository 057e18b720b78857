"""`python -m experiments.sweep`: run a study's trials on Ray Tune, and compare them."""

import shlex
import sys
from pathlib import Path
from typing import Annotated

import typer

from experiments.driver.stages import list_trials, run_sweep
from experiments.run_folder.records import MANIFEST
from experiments.studies.flags import Overrides, Resume, TestNights, WandbMode
from experiments.studies.preparation import Request, new_sweep, resumed_sweep
from tusp_rllib import console
from tusp_rllib.learning.startup import cluster_address

app = console.new_app()


@app.command()
def main(
    config: Annotated[
        str | None, typer.Argument(help="A study file, or a shipped study's name. Default: quick.")
    ] = None,
    out: Annotated[
        str | None, typer.Option(help="The run folder or URI. Default: runs/STUDY-TIME.")
    ] = None,
    overrides: Overrides = None,
    test_nights: TestNights = None,
    resume: Resume = False,
    address: Annotated[str | None, typer.Option(help="Join the Ray cluster at HOST:PORT.")] = None,
    wandb: WandbMode = "auto",
    dry_run: Annotated[bool, typer.Option("--dry-run", help="Check, and list the trials.")] = False,
    sent: Annotated[Path | None, typer.Option(hidden=True, help="For jobs of `submit`.")] = None,
) -> None:
    """Train every algorithm and seed of a study, test the policies, and write a report."""
    request = Request(
        config=config, out=out, overrides=overrides or [], test_file=test_nights, sent=sent
    )
    prepared = resumed_sweep(request) if resume else new_sweep(request)
    folder = prepared.sweep.folder
    address = cluster_address(address)
    if dry_run:
        list_trials(prepared, address)
        return
    try:
        failures = run_sweep(prepared, address=address, wandb_mode=wandb)
    except KeyboardInterrupt:
        added = [] if out else ["--out", folder.shown]
        again = "submit it again with --resume" if sent else _resume_command(added)
        if folder.has(MANIFEST):
            console.say(f"\nInterrupted. To go on:\n  {again}")
        raise typer.Exit(console.INTERRUPTED) from None
    for name, reason in failures.items():
        console.say(f"error: trial {name} failed: {reason}")
    if failures:
        console.say(f"Tracebacks are in {folder.show('trials')}. --resume tries these again.")
        raise typer.Exit(console.FAILED)


def _resume_command(added: list[str]) -> str:
    arguments = [word for word in sys.argv[1:] if word != "--resume"]
    return shlex.join(["python", "-m", "experiments.sweep", *arguments, *added, "--resume"])


if __name__ == "__main__":
    console.run(app, "python -m experiments.sweep")
