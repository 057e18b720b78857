"""`python -m experiments.dashboard create|upload`: the comparison in Weights & Biases."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Annotated, Any

import typer

from experiments.reporting.comparison import sections_of
from experiments.reporting.page import verdict
from experiments.run_folder.records import read_manifest
from experiments.run_folder.storage import Folder
from experiments.tracking.client import explain, require_login, user_project, user_settings
from experiments.tracking.uploads import upload_runs
from experiments.tracking.workspace import workspace
from tusp_rllib import console
from tusp_rllib.errors import InputError

app = console.new_app("Compare runs in Weights & Biases.")

Entity = Annotated[str | None, typer.Option(help="Default: the one set in W&B, or your own.")]
Project = Annotated[str | None, typer.Option(help="Default: the one set in W&B, or tusp-rllib.")]


@app.command()
def create(
    folders: Annotated[
        list[str] | None,
        typer.Argument(metavar="[DIR]...", help="Run folders whose verdict it is to open with."),
    ] = None,
    entity: Entity = None,
    project: Project = None,
) -> None:
    """Create the workspace that compares the algorithms, and print its address."""
    paragraphs = verdict(sections_of([Folder.at(folder) for folder in folders or []]))
    wandb = _log_in(entity, project)
    with _failing_as("W&B did not create the workspace"):
        owner = user_settings().entity or wandb.Api().default_entity
        print(workspace(owner, user_project(), paragraphs).save().url)


@app.command()
def upload(
    folders: Annotated[list[str], typer.Argument(metavar="DIR...", help="Run folders or URIs.")],
    entity: Entity = None,
    project: Project = None,
) -> None:
    """Send what W&B lacks, with tables, images and policies. Doing it twice does no harm."""
    runs = [(run, read_manifest(run)) for run in map(Folder.at, folders)]
    _log_in(entity, project)
    for run, manifest in runs:
        with _failing_as(f"{run.shown}: the upload failed"):
            count = upload_runs(run, manifest)
        print(f"{run.shown}: uploaded {count} runs to project {user_project()}")


def _log_in(entity: str | None, project: str | None) -> Any:
    given = {"WANDB_ENTITY": entity, "WANDB_PROJECT": project}
    os.environ.update({name: value for name, value in given.items() if value})
    return require_login()


@contextmanager
def _failing_as(failure: str) -> Iterator[None]:
    try:
        yield
    except InputError:
        raise
    except Exception as error:
        console.say(f"error: {failure}: {explain(error)}")
        raise typer.Exit(console.FAILED) from None


if __name__ == "__main__":
    console.run(app, "python -m experiments.dashboard")
