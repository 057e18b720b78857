"""`python -m experiments.report DIR...`: one comparison from one or more run folders."""

import os
from collections.abc import Sequence
from pkgutil import resolve_name
from typing import Annotated

import typer

from experiments.reporting.comparison import Section, result_row, results_csv, sections_of
from experiments.reporting.curves import curves
from experiments.run_folder.records import MANIFEST, read_failures, read_manifest, read_results
from experiments.run_folder.storage import Folder
from tusp_rllib import console
from tusp_rllib.errors import InputError
from tusp_rllib.registry import PROBLEMS
from tusp_rllib.views.exhibits import Exhibit
from tusp_rllib.views.pages import render

app = console.new_app()


def write_results(runs: Sequence[Folder], out: Folder) -> None:
    rows = []
    for run in runs:
        near = os.path.relpath(run.path, out.path) if run.local and out.local else run.shown
        prefix = "" if run.path == out.path else f"{near}/"
        origin = {"run": run.shown} if len(runs) > 1 else {}
        rows += [result_row(result, prefix) | origin for result in read_results(run)]
    out.write("results.csv", results_csv(rows))


def write_report(runs: Sequence[Folder], out: Folder) -> None:
    """Write results.csv and report.html, and print the tables and the report's path."""
    sections = sections_of(runs)
    write_results(runs, out)
    page = render(
        "experiments.reporting",
        "report.html",
        manifests=[read_manifest(run) for run in runs],
        failures={name: why for run in runs for name, why in read_failures(run).items()},
        sections=[(section.title, _exhibits(section)) for section in sections],
    )
    out.write("report.html", page)
    for section in sections:
        print(f"\nTest: {section.title}\n{console.text_table(section.table())}")
    print(f"\nReport: {out.shown}/report.html")


def _exhibits(section: Section) -> list[Exhibit]:
    caption = (
        "Means over seeds, with 95% bootstrap intervals. With few seeds an interval is little more"
        " than their range. CPU time counts training alone."
    )
    own = resolve_name(PROBLEMS[section.problem].exhibits)(section.scores)
    return [Exhibit("Results", caption, table=section.table()), *curves(section), *own]


@app.command()
def report(
    folders: Annotated[list[str], typer.Argument(metavar="DIR...", help="Run folders or URIs.")],
    out: Annotated[
        str | None,
        typer.Option(help="Where to write. By default DIR itself, or runs/combined-N for several."),
    ] = None,
) -> None:
    """Compare the finished trials of one or more run folders."""
    runs = list({run.path: run for run in map(Folder.at, folders)}.values())
    if not sections_of(runs):
        raise InputError(f"{', '.join(folders)}: no trial has finished yet")
    if out is None and len(runs) > 1:
        taken = Folder.at("runs").names()
        out = next(f"runs/{n}" for i in range(1, 10**6) if (n := f"combined-{i}") not in taken)
    target = Folder.at(out) if out else runs[0]
    if target.has(MANIFEST) and [target.path] != [run.path for run in runs]:
        raise InputError(
            f"{target.shown}: is a run folder with its own report; choose another --out"
        )
    write_report(runs, target)


if __name__ == "__main__":
    console.run(app, "python -m experiments.report")
