"""`python -m experiments.dashboard create|upload`: the comparison in Weights & Biases."""

import os
import subprocess
import sys
from typing import Annotated, Any

import typer

from experiments.driver.tracking import (
    PROJECT,
    Tracker,
    logged_in,
    quiet_wandb,
    run_id,
    without_key,
)
from experiments.run_folder.records import read_manifest, read_results
from experiments.run_folder.storage import Folder
from tusp_rllib import console
from tusp_rllib.errors import InputError

app = console.new_app("Compare runs in Weights & Biases.")

Entity = Annotated[str | None, typer.Option(envvar="WANDB_ENTITY", help="Default: your own.")]
Project = Annotated[str, typer.Option(envvar="WANDB_PROJECT")]
_CURVES = {
    "solve_rate": "Solve rate on validation episodes",
    "parking_entropy": "Parking entropy",
    "moves_per_unit": "Moves per unit in solved nights",
    "arrived": "Trains that arrived",
    "deadlocked": "Trains in a deadlock",
    "policy_entropy": "Policy entropy",
    "return": "Return",
    "loss": "Loss",
    "steps_per_second": "Throughput: env steps per CPU second",
}


def workspace(entity: str, project: str) -> Any:
    import wandb_workspaces.reports.v2 as panels
    import wandb_workspaces.workspaces as spaces

    curves = [
        panels.LinePlot(title=title, x="env_steps", y=[metric], groupby_rangefunc="minmax")
        for metric, title in _CURVES.items()
    ]
    curves.append(
        panels.LinePlot(title="Solve rate by CPU time", x="cpu_seconds", y=["solve_rate"])
    )
    results = [
        panels.BarPlot(title="Solve rate on test episodes", metrics=["test/solve_rate"]),
        panels.WeavePanelSummaryTable(table_name="results"),
    ]
    sections = {
        "Learning": curves,
        "Results": results,
        "Where trains park": [panels.MediaBrowser(media_keys=["parking_heat_map"], num_columns=2)],
    }
    return spaces.Workspace(
        entity=entity,
        project=project,
        name="Algorithms compared",
        sections=[spaces.Section(name=n, panels=p, is_open=True) for n, p in sections.items()],
        settings=spaces.WorkspaceSettings(x_axis="env_steps"),
        runset_settings=spaces.RunsetSettings(
            filters=[spaces.Config("phase") == "final"],
            groupby=[spaces.Config(key) for key in ("study", "algorithm", "variant")],
        ),
    )


def _client() -> Any:
    if not logged_in():
        raise InputError("no W&B login: run `wandb login`, or set WANDB_API_KEY")
    os.environ.pop("WANDB_MODE", None)
    return quiet_wandb()


@app.command()
def create(entity: Entity = None, project: Project = PROJECT) -> None:
    """Create the workspace that compares the algorithms, and print its address."""
    wandb = _client()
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
    _client()
    os.environ.update({"WANDB_PROJECT": project} | ({"WANDB_ENTITY": entity} if entity else {}))
    for run, manifest in runs:
        # Offline files name their tables and artifacts by absolute path, which a move breaks.
        # So finished trials are logged anew from their results, under the same ids.
        tracker, results = Tracker(run, manifest, "online", strict=True), read_results(run)
        try:
            for result in results:
                tracker.finish(result.job, result)
        except Exception as error:
            console.say(f"error: {run.shown}: the upload failed: {without_key(error)}")
            raise typer.Exit(console.FAILED) from None
        finally:
            tracker.close()
        done = {run_id(manifest, result.job) for result in results}
        others = [
            str(folder.resolve())
            for folder in (run.local.glob("wandb/offline-run-*") if run.local else ())
            if folder.name.rpartition("-")[2] not in done
        ]
        # Tuning and unfinished trials hold curves only, which W&B's own upload can move.
        where = ["--project", project, *(["--entity", entity] if entity else [])]
        sync = [sys.executable, "-m", "wandb", "sync", "--yes", *where, *others]
        # It leaves its logs in the folder that it runs in.
        if others and subprocess.run(sync, stdout=sys.stderr, cwd=run.local).returncode:
            raise typer.Exit(console.FAILED)
        print(f"{run.shown}: uploaded {len(results) + len(others)} runs to project {project}")


if __name__ == "__main__":
    console.run(app, "python -m experiments.dashboard")
