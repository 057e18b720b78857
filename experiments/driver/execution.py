"""Running trials on Ray Tune, and passing on what they report."""

import contextlib
import io
import logging
import os
import time
import uuid
from collections.abc import Sequence
from functools import cache
from typing import Any

import ray
from ray import tune

from experiments.driver.progress import Display
from experiments.run_folder.records import Job
from experiments.studies.sweep import Sweep
from experiments.tracking.tracker import Tracker
from experiments.trials.notices import latest_notice
from experiments.trials.trainable import Trial, job_of, trial_config
from tusp_rllib import console
from tusp_rllib.views.exhibits import shown

_RESTARTS = 5
"""How often a trial may lose its process or its node."""
_FIRST_REMINDER_SECONDS = 5
_REMINDER_SECONDS = 60

logger = logging.getLogger(__name__)
_say_once = cache(console.say)


class Listener(tune.Callback):
    """Passes each trial's news to the tracker and the display, and notes failures.

    An error in a callback ends every trial, and a wait stalls them: this touches no storage.
    """

    def __init__(self, tracker: Tracker, display: Display) -> None:
        self._tracker = tracker
        self._display = display
        self._evaluations: dict[str, int] = {}
        self._next_look = time.monotonic() + _FIRST_REMINDER_SECONDS
        self.failures: dict[str, str] = {}

    def __reduce__(self) -> tuple[type, tuple[()]]:
        """Tune pickles its callbacks for a way of resuming that is not used here."""
        return tune.Callback, ()

    def on_step_end(self, trials: list[Any], **_: Any) -> None:
        """Tune itself waits in silence for nodes that have died or are still to come."""
        if time.monotonic() < self._next_look:
            return
        self._next_look = time.monotonic() + _FIRST_REMINDER_SECONDS
        if notice := latest_notice():
            _say_once(notice)
        needs = [
            trial.placement_group_factory.required_resources["CPU"]
            for trial in trials
            if not trial.is_finished()
        ]
        cpus = ray.cluster_resources().get("CPU", 0)
        if needs and min(needs) > cpus:
            self._next_look = time.monotonic() + _REMINDER_SECONDS
            logger.warning(
                "waiting for workers: the cluster has %d CPUs, and a trial needs %d",
                cpus,
                min(needs),
            )

    def on_trial_result(self, trial: Any, result: dict[str, Any], **_: Any) -> None:
        job = job_of(trial.config)
        if "error" in result:
            self.failures[job.name] = result["error"]
        if "evaluation" not in result:
            return
        for warning in result["warnings"].splitlines():
            logger.warning("%s", warning)
        if self._evaluations.get(job.name) != result["evaluation"]:
            self._evaluations[job.name] = result["evaluation"]
            self._tracker.note(job, "running")
        objective = result["objective"]
        note = f"validation {shown(objective, [result[objective]])}"
        if speed := result.get("steps_per_second"):
            note += f", {speed:,.0f} steps/s"
        self._display.update(job.name, result["share"], note)

    def on_trial_recover(self, trial: Any, **_: Any) -> None:
        name = job_of(trial.config).name
        logger.warning("%s lost its process or node, and goes on from its last checkpoint", name)

    def on_trial_error(self, trial: Any, **_: Any) -> None:
        self.failures[job_of(trial.config).name] = (
            f"its process did not start, or was lost {_RESTARTS + 1} times; is memory short?"
            " Ray's reason is in the run folder's tune/"
        )
        self.on_trial_complete(trial)

    def on_trial_complete(self, trial: Any, **_: Any) -> None:
        job = job_of(trial.config)
        if job.name in self.failures:
            self._tracker.note(job, "failed")
            self._display.end(job.name, f"failed: {self.failures[job.name]}")
            return
        self._tracker.note(job, "done")
        seconds = trial.last_result.get("cpu_seconds")
        message = "done" if seconds is None else f"done in {seconds:.0f} CPU seconds"
        self._display.end(job.name, None if job.tuning else message)


def fit(
    sweep: Sweep, tracker: Tracker, display: Display, space: dict[str, Any], **tune_config: Any
) -> dict[str, str]:
    """Run one Tuner. Gives the reason for each failed trial."""
    os.environ["TUNE_DISABLE_SIGINT_HANDLER"] = "1"  # Tune would wait for every running step.
    os.environ["TUNE_DISABLE_STRICT_METRIC_CHECKING"] = "1"  # A trial may end without a score.
    logging.getLogger("ray.tune").setLevel(logging.CRITICAL)
    listener = Listener(tracker, display)
    tuner = tune.Tuner(
        tune.with_parameters(Trial, sweep=sweep),
        param_space=space,
        tune_config=tune.TuneConfig(
            reuse_actors=True,  # A new process spends seconds on imports.
            trial_dirname_creator=lambda trial: job_of(trial.config).name,
            **tune_config,
        ),
        run_config=tune.RunConfig(
            name=uuid.uuid4().hex[:8],
            storage_path=(sweep.folder / "tune").path,
            storage_filesystem=sweep.folder.filesystem,
            callbacks=[listener],
            failure_config=tune.FailureConfig(max_failures=_RESTARTS),
            checkpoint_config=tune.CheckpointConfig(checkpoint_at_end=False, num_to_keep=3),
            verbose=0,
        ),
    )
    # Tune prints a banner even when it is told to be silent.
    with contextlib.redirect_stdout(io.StringIO()), display:
        tuner.fit()
    return listener.failures


def run_jobs(sweep: Sweep, tracker: Tracker, jobs: Sequence[Job], at_once: int) -> dict[str, str]:
    """Train and test these trials. Gives the reason for each that failed."""
    configs = [trial_config(job, sweep) for job in jobs]
    space = configs[0] | {"job": tune.grid_search([config["job"] for config in configs])}
    display = Display(sweep.manifest.name, jobs)
    return fit(sweep, tracker, display, space, max_concurrent_trials=at_once or None)
