"""`python -m experiments.report DIR...`: one comparison from one or more run folders.

The page is put together in `reporting/page.py`, and its charts are in `reporting/charts.py`.
"""

import io
from itertools import count
from pathlib import Path
from typing import Annotated

import numpy as np
import typer

from experiments.reporting.comparison import sections_of
from experiments.reporting.exports import TABLES
from experiments.reporting.overview import overview_chart
from experiments.reporting.page import write_report
from experiments.run_folder.records import MANIFEST
from experiments.run_folder.scores import SUFFIX, pack, unpack
from experiments.run_folder.storage import Folder
from tusp_rllib import console
from tusp_rllib.batch import Array
from tusp_rllib.errors import InputError
from tusp_rllib.formats.files import write_file

app = console.new_app()


@app.command()
def report(
    folders: Annotated[
        list[str], typer.Argument(metavar="DIR...", help="Run folders, URIs, or files of scores.")
    ],
    out: Annotated[
        str | None,
        typer.Option(help="Where to write. By default DIR itself, or runs/combined-N for several."),
    ] = None,
    scores: Annotated[
        Path | None, typer.Option(metavar=f"FILE{SUFFIX}", help="Also pack DIR's raw scores.")
    ] = None,
    chart: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Also write the curves: .pdf, .svg or .png.")
    ] = None,
    table: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Also write the results: .tex, .md or .csv.")
    ] = None,
) -> None:
    """Compare the finished trials of one or more run folders."""
    by_path = {run.path: run for run in map(_opened, folders)}
    runs = list(by_path.values())
    sections = sections_of(runs)
    if not sections:
        raise InputError(f"{', '.join(folders)}: no trial has finished yet")
    target = Folder.at(out) if out else _default_target(runs)
    if target.has(MANIFEST) and list(by_path) != [target.path]:
        raise InputError(
            f"{target.shown}: is a run folder with its own report; choose another --out"
        )
    if scores and len(runs) > 1:
        raise InputError("--scores: a file of scores holds one run; give one DIR")
    if chart and chart.suffix not in (".pdf", ".svg", ".png"):
        raise InputError(f"--chart: {chart}: the name must end in .png, .pdf or .svg")
    if table and table.suffix not in TABLES:
        raise InputError(f"--table: {table}: the name must end in {', '.join(TABLES)}")
    if scores:
        pack(runs[0], scores)
    if chart:
        picture = io.BytesIO()
        overview_chart(sections).savefig(picture, format=chart.suffix[1:], dpi=110)
        write_file(chart, picture.getvalue())
    if table:
        write_file(table, TABLES[table.suffix](sections))
    write_report(runs, target)


def load_scores(*folders: str | Path) -> dict[str, Array]:
    """Each arm's test scores as (seed, test set), which is what rliable takes.

    An arm must have been tested on every test set, with as many seeds.
    """
    sections = sections_of([Folder.at(str(folder)) for folder in folders])
    scores = {}
    for label in dict.fromkeys(label for section in sections for label in section.arms):
        samples = [section.sample(label) for section in sections if label in section.arms]
        if len(samples) < len(sections) or len(set(map(len, samples))) > 1:
            raise InputError(f"{label} does not have as many seeds on every test set")
        scores[label] = np.stack(samples, axis=1)
    return scores


def _opened(given: str) -> Folder:
    """A file of scores is unpacked into a new folder in runs/."""
    if not given.endswith(SUFFIX):
        return Folder.at(given)
    folder = _new_folder(f"{Path(given).name.removesuffix(SUFFIX)}-scores")
    unpack(Path(given), folder)
    return folder


def _default_target(runs: list[Folder]) -> Folder:
    return runs[0] if len(runs) == 1 else _new_folder("combined")


def _new_folder(stem: str) -> Folder:
    parent = Folder.at("runs")
    names = (f"{stem}-{index}" for index in count(1))
    return parent / next(name for name in names if not parent.has(name))


if __name__ == "__main__":
    console.run(app, "python -m experiments.report")
