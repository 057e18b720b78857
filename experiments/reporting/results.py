"""results.csv: a row for each finished trial."""

import os
from collections.abc import Sequence
from typing import Any

from experiments.reporting.comparison import whole_recipe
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


def result_row(result: Result) -> dict[str, Any]:
    """A trial's row, with its policy's path inside its run folder."""
    job = result.job
    end = result.history[-1]
    return {
        "algorithm": job.algorithm,
        "seed": job.recipe["seed"],
        "env_steps": int(end["env_steps"]),
        "cpu_seconds": round(end["cpu_seconds"], 2),
        "policy": f"trials/{job.name}/{POLICY}",
        "trial": job.name,
        "arm": job.arm_name or job.algorithm,
        "variant": job.variant,
        "test_set": result.test_title,
        f"validation_{result.objective}": end[result.objective],
        "node": result.node,
    } | result.test.metrics


def write_results(runs: Sequence[Folder], out: Folder) -> None:
    """Write the results.csv of these run folders into `out`."""
    rows = []
    seen = set()
    for run in runs:
        origin = {"run": run.shown} if len(runs) > 1 else {}
        for result in read_results(run):
            # As in the report, a seed counts once.
            trial = result.test_set, result.job.arm_name, repr(whole_recipe(result))
            if trial in seen and len(runs) > 1:
                continue
            seen.add(trial)
            row = result_row(result)
            # A file of scores holds no policies.
            policy = _seen_from(out, run, row["policy"]) if run.has(row["policy"]) else ""
            rows.append(row | {"policy": policy} | origin)
    out.write("results.csv", csv_text(rows, first=_FIRST_COLUMNS))


def _seen_from(out: Folder, run: Folder, name: str) -> str:
    if run.path == out.path:
        return name
    if run.local and out.local:
        return f"{os.path.relpath(run.path, out.path)}/{name}"
    return run.show(name)
