"""`python -m experiments.dashboard create|upload`: the comparison in Weights & Biases."""

from typing import Annotated

import typer

from experiments.run_folder.records import read_manifest
from experiments.run_folder.storage import Folder
from experiments.tracking.client import PROJECT, online_wandb, without_key
from experiments.tracking.uploads import upload_runs
from experiments.tracking.workspace import workspace
from tusp_rllib import console
from tusp_rllib.errors import InputError

app = console.new_app("Compare runs in Weights & Biases.")

Entity = Annotated[str | None, typer.Option(envvar="WANDB_ENTITY", help="Default: your own.")]
Project = Annotated[str, typer.Option(envvar="WANDB_PROJECT")]


@app.command()
def create(entity: Entity = None, project: Project = PROJECT) -> None:
    """Create the workspace that compares the algorithms, and print its address."""
    wandb = online_wandb()
    try:
        print(workspace(entity or wandb.Api().default_entity, project).save().url)
    except Exception as error:
        console.say(f"error: W&B did not create the workspace: {without_key(error)}")
        raise typer.Exit(console.FAILED) from None


@app.command()
def upload(
    folders: Annotated[list[str], typer.Argument(metavar="DIR...", help="Run folders or URIs.")],
    entity: Entity = None,
    project: Project = PROJECT,
) -> None:
    """Upload offline runs with their tables, images and policies. Doing it twice does no harm."""
    runs = [(run, read_manifest(run)) for run in map(Folder.at, folders)]
    online_wandb()
    for run, manifest in runs:
        try:
            count = upload_runs(run, manifest, project, entity)
        except InputError:
            raise
        except Exception as error:
            console.say(f"error: {run.shown}: the upload failed: {without_key(error)}")
            raise typer.Exit(console.FAILED) from None
        print(f"{run.shown}: uploaded {count} runs to project {project}")


if __name__ == "__main__":
    console.run(app, "python -m experiments.dashboard")
