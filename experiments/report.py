"""`python -m experiments.report DIR...`: one comparison from one or more run folders.

The page is put together in `reporting/page.py`, and its charts are in `reporting/charts.py`.
"""

from itertools import count
from typing import Annotated

import typer

from experiments.reporting.comparison import sections_of
from experiments.reporting.page import write_report
from experiments.run_folder.records import MANIFEST
from experiments.run_folder.storage import Folder
from tusp_rllib import console
from tusp_rllib.errors import InputError

app = console.new_app()


@app.command()
def report(
    folders: Annotated[list[str], typer.Argument(metavar="DIR...", help="Run folders or URIs.")],
    out: Annotated[
        str | None,
        typer.Option(help="Where to write. By default DIR itself, or runs/combined-N for several."),
    ] = None,
) -> None:
    """Compare the finished trials of one or more run folders."""
    by_path = {run.path: run for run in map(Folder.at, folders)}
    runs = list(by_path.values())
    if not sections_of(runs):
        raise InputError(f"{', '.join(folders)}: no trial has finished yet")
    target = Folder.at(out) if out else _default_target(runs)
    if target.has(MANIFEST) and list(by_path) != [target.path]:
        raise InputError(
            f"{target.shown}: is a run folder with its own report; choose another --out"
        )
    write_report(runs, target)


def _default_target(runs: list[Folder]) -> Folder:
    if len(runs) == 1:
        return runs[0]
    parent = Folder.at("runs")
    names = (f"combined-{index}" for index in count(1))
    return parent / next(name for name in names if not parent.has(name))


if __name__ == "__main__":
    console.run(app, "python -m experiments.report")
