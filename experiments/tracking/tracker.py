"""Weights & Biases, from the driver: one run per trial. A failure here never costs a result."""

import contextlib
import hashlib
import logging
import os
import shutil
import tempfile
from collections.abc import Iterator
from pathlib import Path
from pkgutil import resolve_name
from typing import Any

from pyarrow import fs

from experiments.reporting.results import result_row
from experiments.run_folder.records import POLICY, Job, Manifest, Result, Row, trial_folder
from experiments.run_folder.storage import Folder
from experiments.tracking.client import PROJECT, logged_in, quiet_wandb, without_key
from tusp_rllib.learning.recipe import Recipe
from tusp_rllib.registry import PROBLEMS

_TRACKED = "tracked"
"""Marks a trial whose W&B run is complete."""
_PATIENCE_SECONDS = 20

logger = logging.getLogger(__name__)


def run_id(manifest: Manifest, job: Job) -> str:
    """The same in every process, so that a resumed or uploaded trial stays one run."""
    return hashlib.sha256(f"{manifest.id}/{job.name}".encode()).hexdigest()[:12]


class Tracker:
    """Holds an open W&B run for each running trial."""

    def __init__(
        self, folder: Folder, manifest: Manifest, mode: str, *, strict: bool = False
    ) -> None:
        """`strict` is for uploads: failures are raised, and the run folder is left as it is."""
        if mode == "online" and not logged_in():
            logger.warning("no W&B login was found, so the runs are kept offline")
        if mode in ("auto", "online"):
            mode = "online" if logged_in() else "offline"
        self._folder = folder
        self._manifest = manifest
        self._mode = mode
        self._strict = strict
        self._runs: dict[str, Any] = {}
        self._logged: dict[str, float] = {}
        self._warned = False
        # The client needs a disk. For other storage, finished runs are copied there.
        own = None if strict else folder.local
        self._root = own or Path(tempfile.mkdtemp(prefix="tusp-wandb-"))

    def log(self, job: Job, rows: list[Row]) -> None:
        """Rows that were logged before a restart are skipped, which keeps one curve."""
        if self._mode == "disabled":
            return
        with self._harmless():
            run = self._run(job)
            for row in rows:
                if row["env_steps"] > self._logged[job.name]:
                    run.log(row)
                    self._logged[job.name] = row["env_steps"]

    def finish(self, job: Job, result: Result | None, *, failed: bool = False) -> None:
        """End a trial's run, with its test results and policy if it has a result."""
        if result:
            self.log(job, result.history)
        self._logged.pop(job.name, None)
        run = self._runs.pop(job.name, None)
        if run is None:
            return
        with self._harmless():
            try:
                if result:
                    self._log_result(run, result)
            finally:
                run.finish(exit_code=int(failed))
            self._store()
            if result and not self._strict:
                trial_folder(self._folder, job.name).write(_TRACKED, "")

    def catch_up(self, results: list[Result]) -> None:
        """Complete the runs of trials that finished while no driver listened."""
        for result in results:
            if not trial_folder(self._folder, result.job.name).has(_TRACKED):
                self.finish(result.job, result)

    def close(self) -> None:
        """End the runs that are still open, as failed."""
        for run in self._runs.values():
            with self._harmless():
                run.finish(exit_code=1)
        self._runs.clear()
        with self._harmless():
            self._store()
        if self._root != self._folder.local:
            shutil.rmtree(self._root, ignore_errors=True)

    def _run(self, job: Job) -> Any:
        if job.name not in self._runs:
            try:
                run = self._open(job)
            except Exception as error:
                if self._mode != "online" or self._strict:
                    raise
                logger.warning(
                    "W&B cannot be reached, so runs stay offline: %s", without_key(error)
                )
                self._mode = "offline"
                run = self._open(job)
            run.define_metric("env_steps")
            run.define_metric("*", step_metric="env_steps")
            self._runs[job.name] = run
            self._logged[job.name] = run.summary.get("env_steps", -1) if run.resumed else -1
        return self._runs[job.name]

    def _open(self, job: Job) -> Any:
        manifest = self._manifest
        identity = run_id(manifest, job)
        # An offline run cannot be continued. It is written anew, from the trial's whole history.
        for partial in self._root.glob(f"wandb/offline-run-*-{identity}"):
            shutil.rmtree(partial)
        # Tables and artifacts are staged here, so that they move with the run folder.
        for name in ("DATA", "CACHE"):
            os.environ[f"WANDB_{name}_DIR"] = str(self._root / "wandb" / name.lower())
        (self._root / "wandb").mkdir(parents=True, exist_ok=True)
        wandb = quiet_wandb()
        recipe = Recipe.parse(job.recipe, job.name).model_dump(mode="json")
        phase = "tuning" if job.tuning else "final"
        return wandb.init(
            project=os.environ.get("WANDB_PROJECT", PROJECT),
            id=identity,
            name=job.name,
            group=manifest.name,
            job_type=job.algorithm,
            config=recipe | {"study": manifest.name, "variant": job.variant, "phase": phase},
            dir=self._root,
            mode=self._mode,
            resume="allow" if self._mode == "online" else None,
            reinit="create_new",
            settings=wandb.Settings(
                console="off",
                silent=True,
                symlink=False,
                disable_git=True,
                save_code=False,
                init_timeout=_PATIENCE_SECONDS,
                finish_timeout=600 if self._strict else _PATIENCE_SECONDS,
                finish_timeout_raises=True,
                x_disable_stats=True,
                x_disable_meta=True,
                x_disable_machine_info=True,
                x_save_requirements=False,
            ),
        )

    def _log_result(self, run: Any, result: Result) -> None:
        wandb = quiet_wandb()
        row = result_row(result)
        final = {f"test/{name}": value for name, value in result.test.metrics.items()}
        final["results"] = wandb.Table(columns=list(row), data=[list(row.values())])
        exhibits = resolve_name(PROBLEMS[result.job.recipe["problem"]["name"]].exhibits)
        with tempfile.TemporaryDirectory() as drafts:
            for exhibit in exhibits({result.job.name: [result.test]}):
                if exhibit.tracked_as:
                    picture = Path(drafts, f"{exhibit.tracked_as}.png")
                    exhibit.draw().savefig(picture)
                    final[exhibit.tracked_as] = wandb.Image(str(picture), caption=result.job.name)
            run.log(final)
            policy = Path(drafts, POLICY)
            policy.write_bytes(trial_folder(self._folder, result.job.name).read(POLICY))
            artifact = wandb.Artifact(f"policy-{run.id}", type="model", metadata=row)
            artifact.add_file(str(policy))
            run.log_artifact(artifact)

    def _store(self) -> None:
        """Copy the runs to storage that is no disk, once none of them is open."""
        run = self._folder / "wandb"
        staged = self._root / "wandb"
        if not (run.local or self._strict or self._runs) and staged.exists():
            run.filesystem.create_dir(run.path)
            fs.copy_files(str(staged), run.path, destination_filesystem=run.filesystem)

    @contextlib.contextmanager
    def _harmless(self) -> Iterator[None]:
        try:
            yield
        except Exception as error:
            if self._strict:
                raise
            if not self._warned:
                logger.warning("W&B failed, and the sweep goes on: %s", without_key(error))
            self._warned = True
