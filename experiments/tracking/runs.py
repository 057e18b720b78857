"""One trial as one W&B run, written from the trial's records.

The run's n-th row is the trial's n-th evaluation, and the row after them holds its test results.
So a run that W&B has in part is completed by skipping as many rows as it has.
"""

import hashlib
import logging
import os
import re
import shutil
import tempfile
from itertools import islice
from pathlib import Path
from typing import Any

from experiments.reporting.results import result_row
from experiments.run_folder.records import POLICY, Job, Manifest, Result, Row
from experiments.run_folder.storage import Folder
from experiments.tracking.client import load_wandb, user_project
from experiments.tracking.pictures import pictures_of

PATIENCE_SECONDS = 20
_DELETED = re.compile(r"previously created and deleted|HTTP (409|410)")
_MOST_DELETIONS = 5

logger = logging.getLogger(__name__)


def run_id(manifest: Manifest, job: Job) -> str:
    """The same in every process, so that a resumed or uploaded trial stays one run."""
    return hashlib.sha256(f"{manifest.id}/{job.name}".encode()).hexdigest()[:12]


def keep_files_in(root: Path) -> None:
    """Have the client stage tables and artifacts under `root`, and not in the user's home."""
    for name in ("DATA", "CACHE"):
        os.environ[f"WANDB_{name}_DIR"] = str(root / "wandb" / name.lower())
    (root / "wandb").mkdir(parents=True, exist_ok=True)


class TrialRun:
    """An open W&B run. Opening and finishing an online one wait for the server."""

    def __init__(
        self,
        job: Job,
        manifest: Manifest,
        root: Path,
        *,
        online: bool,
        finish_seconds: float = PATIENCE_SECONDS,
    ) -> None:
        self.online = online
        self._recipe = job.recipe
        options = _run_options(job, manifest, root, finish_seconds)
        identity = run_id(manifest, job)
        self._run = _open_online(identity, options) if online else _open_offline(identity, options)
        self._run.define_metric("env_steps")
        self._run.define_metric("*", step_metric="env_steps")
        self._rows: int = self._run.starting_step

    def log_history(self, job: Job, history: list[Row]) -> None:
        """Log the evaluations that the run lacks, and the settings if PBT has changed them."""
        if job.recipe != self._recipe:
            self._recipe = job.recipe
            self._run.config.update(job.recipe, allow_val_change=True)
        for row in history[self._rows :]:
            self._run.log(row)
            self._rows += 1

    def log_result(self, result: Result, trial: Folder) -> None:
        """Log the rest of a finished trial: test metrics, its row, charts and the policy."""
        wandb = load_wandb()
        self.log_history(result.job, result.history)
        row = result_row(result)
        with tempfile.TemporaryDirectory() as drafts:
            if self._rows == len(result.history):
                final = {f"test/{name}": value for name, value in result.test.metrics.items()}
                final["env_steps"] = result.history[-1]["env_steps"]
                final["results"] = wandb.Table(columns=list(row), data=[list(row.values())])
                self._run.log(final | _charts(result, trial, Path(drafts)))
            # It may be missing even if the rows arrived. W&B keeps equal contents once.
            policy = Path(drafts, POLICY)
            policy.write_bytes(trial.read(POLICY))
            # W&B takes at most 100 keys there, which the breakdowns could pass.
            metadata = dict(islice(((key, row[key]) for key in row if "/" not in key), 100))
            artifact = wandb.Artifact(f"policy-{self._run.id}", type="model", metadata=metadata)
            artifact.add_file(str(policy))
            self._run.log_artifact(artifact)

    def finish(self, *, failed: bool = False) -> None:
        """Close the run. Raises if some of it did not reach the server."""
        log = Path(self._run.settings.log_internal)
        self._run.finish(exit_code=int(failed))
        # When the server refuses rows for good, the client tells nothing but its own log.
        if self.online and "filestream: fatal error" in log.read_text(errors="replace"):
            raise ConnectionError("the server refused some of the run's rows")


def _run_options(job: Job, manifest: Manifest, root: Path, finish_seconds: float) -> dict[str, Any]:
    grouping = {
        "study": manifest.name,
        "variant": ", ".join(filter(None, (job.arm_name, job.variant))),
        "phase": "tuning" if job.tuning else "final",
    }
    settings = {
        "console": "off",
        "silent": True,
        "symlink": False,
        "disable_git": True,
        "save_code": False,
        "init_timeout": PATIENCE_SECONDS,
        "finish_timeout": finish_seconds,
        "finish_timeout_raises": True,
        "x_disable_stats": True,
        "x_disable_meta": True,
        "x_disable_machine_info": True,
        "x_save_requirements": False,
    }
    return {
        "project": user_project(),
        "name": job.name,
        "group": manifest.name[:128],  # W&B's limits.
        "job_type": job.algorithm[-64:],
        "config": job.recipe | grouping,
        "dir": root,
        "reinit": "create_new",
        "settings": settings,
    }


def _open_offline(identity: str, options: dict[str, Any]) -> Any:
    # An offline run cannot be continued. It is written anew, from the trial's whole history.
    for partial in options["dir"].glob(f"wandb/*run-*-{identity}"):
        shutil.rmtree(partial, ignore_errors=True)
    return load_wandb().init(id=identity, mode="offline", **options)


def _open_online(identity: str, options: dict[str, Any]) -> Any:
    """W&B never reuses a deleted run's id, so such a run is followed by ID-2, ID-3 and so on."""
    wandb = load_wandb()
    successors = [f"{identity}-{number}" for number in range(2, _MOST_DELETIONS + 2)]
    for candidate in [identity, *successors]:
        try:
            run = wandb.init(id=candidate, mode="online", resume="allow", **options)
        except wandb.Error as error:
            if not _DELETED.search(str(error)):
                raise
            continue
        if candidate != identity and not run.resumed:
            logger.warning("%s was deleted in W&B, and is sent as a new run", options["name"])
        return run
    raise ConnectionError(f"the server takes none of the ids for {options['name']}")


def _charts(result: Result, trial: Folder, drafts: Path) -> dict[str, Any]:
    images = {}
    for name, content in pictures_of(result, trial).items():
        picture = drafts / name
        picture.write_bytes(content)
        images[picture.stem] = load_wandb().Image(str(picture), caption=result.job.name)
    return images
