"""Sending a run folder's offline runs to W&B."""

import os
import subprocess
import sys

from experiments.run_folder.records import Manifest, read_results
from experiments.run_folder.storage import Folder
from experiments.tracking.tracker import Tracker, run_id


def upload_runs(folder: Folder, manifest: Manifest, project: str, entity: str | None) -> int:
    """Gives the number of runs that were sent."""
    os.environ["WANDB_PROJECT"] = project
    if entity:
        os.environ["WANDB_ENTITY"] = entity
    # Offline files name their tables and artifacts by absolute path, which a move breaks.
    # So finished trials are logged anew from their results, under the same ids.
    results = read_results(folder)
    tracker = Tracker(folder, manifest, "online", strict=True)
    try:
        for result in results:
            tracker.finish(result.job, result)
    finally:
        tracker.close()
    # Tuning and unfinished trials hold curves only, which W&B's own upload can move.
    sent = {run_id(manifest, result.job) for result in results}
    offline_runs = folder.local.glob("wandb/offline-run-*") if folder.local else ()
    others = [str(run.resolve()) for run in offline_runs if run.name.rpartition("-")[2] not in sent]
    if others:
        where = ["--project", project, *(["--entity", entity] if entity else [])]
        sync = [sys.executable, "-m", "wandb", "sync", "--yes", *where, *others]
        # It leaves its logs in the folder that it runs in.
        subprocess.run(sync, stdout=sys.stderr, cwd=folder.local, check=True)
    return len(results) + len(others)
