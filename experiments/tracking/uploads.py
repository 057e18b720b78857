"""Sending W&B whatever it lacks of a run folder."""

import subprocess
import sys
import tempfile
from pathlib import Path

from pyarrow import fs

from experiments.run_folder.records import (
    ERROR,
    HISTORY,
    RESULT,
    History,
    Job,
    Manifest,
    Result,
    folder_of,
    started_trials,
)
from experiments.run_folder.storage import Folder
from experiments.tracking.client import user_project, user_settings
from experiments.tracking.runs import TrialRun, keep_files_in, run_id

_FINISH_SECONDS = 300


def upload_runs(folder: Folder, manifest: Manifest) -> int:
    """Gives the number of runs that W&B now has. The run folder is left as it is.

    Offline files name their tables and artifacts by absolute path, which a move breaks. So trials
    are logged anew from their records, under the same ids.
    """
    with tempfile.TemporaryDirectory(prefix="tusp-wandb-", ignore_cleanup_errors=True) as scratch:
        root = Path(scratch)
        keep_files_in(root)
        sent = set()
        for name, tuning in started_trials(folder):
            if job := _upload_trial(folder_of(folder, name, tuning=tuning), manifest, root):
                sent.add(run_id(manifest, job))
        others = [
            name
            for name in (folder / "wandb").names()
            if name.startswith("offline-run-") and name.rpartition("-")[2] not in sent
        ]
        if others:
            _sync(folder / "wandb", others, root)
    return len(sent) + len(others)


def _upload_trial(trial: Folder, manifest: Manifest, root: Path) -> Job | None:
    """Gives its job, unless the trial has no records."""
    record: Result | History
    if trial.has(RESULT):
        record = Result.read(trial, RESULT)
    elif trial.has(HISTORY):
        record = History.read(trial, HISTORY)
    else:
        return None
    run = TrialRun(record.job, manifest, root, online=True, finish_seconds=_FINISH_SECONDS)
    if isinstance(record, Result):
        run.log_result(record, trial)
        run.finish()
    else:
        run.log_history(record.job, record.rows)
        run.finish(failed=trial.has(ERROR))
    return record.job


def _sync(runs: Folder, names: list[str], root: Path) -> None:
    """W&B's own upload, for run folders of the first release: their tuning left no records."""
    for name in names:
        (root / name).mkdir()
        fs.copy_files((runs / name).path, str(root / name), source_filesystem=runs.filesystem)
    where = ["--project", user_project()]
    if entity := user_settings().entity:
        where += ["--entity", entity]
    sync = [sys.executable, "-m", "wandb", "sync", "--yes", *where, *names]
    if subprocess.run(sync, stdout=sys.stderr, cwd=root).returncode:
        raise ConnectionError("`wandb sync` failed")
