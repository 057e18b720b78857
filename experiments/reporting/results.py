"""results.csv: a row for each finished trial."""

import os
from collections.abc import Sequence
from typing import Any

from experiments.run_folder.records import POLICY, Result, read_results
from experiments.run_folder.storage import Folder
from tusp_rllib.formats.spreadsheets.writing import csv_text

_FIRST_COLUMNS = (
    "algorithm",
    "seed",
    "env_steps",
    "cpu_seconds",
    "solve_rate",
    "parking_entropy",
    "policy",
)


def result_row(result: Result, prefix: str = "") -> dict[str, Any]:
    """A trial's row. `prefix` leads from the table's folder to the trial's run folder."""
    job = result.job
    end = result.history[-1]
    return {
        "algorithm": job.algorithm,
        "seed": job.recipe["seed"],
        "env_steps": int(end["env_steps"]),
        "cpu_seconds": round(end["cpu_seconds"], 2),
        "policy": f"{prefix}trials/{job.name}/{POLICY}",
        "trial": job.name,
        "variant": job.variant,
        "test_set": result.test_title,
        "validation_solve_rate": end["solve_rate"],
        "node": result.node,
    } | result.test.metrics


def write_results(runs: Sequence[Folder], out: Folder) -> None:
    """Write the results.csv of these run folders into `out`."""
    rows = []
    for run in runs:
        origin = {"run": run.shown} if len(runs) > 1 else {}
        rows += [result_row(result, _prefix(run, out)) | origin for result in read_results(run)]
    out.write("results.csv", csv_text(rows, first=_FIRST_COLUMNS))


def _prefix(run: Folder, out: Folder) -> str:
    if run.path == out.path:
        return ""
    if run.local and out.local:
        return f"{os.path.relpath(run.path, out.path)}/"
    return f"{run.shown}/"
