"""Running trials on Ray Tune, and passing on what they report."""

import contextlib
import io
import json
import logging
import os
import uuid
from collections.abc import Sequence
from typing import Any

from ray import tune

from experiments.driver.progress import Display
from experiments.run_folder.records import RESULT, Job, Result, trial_folder
from experiments.studies.sweep import Sweep
from experiments.tracking.tracker import Tracker
from experiments.trials.trainable import Trial, job_of

_RESTARTS = 5
"""How often a trial may lose its process or its node."""

logger = logging.getLogger(__name__)


class _Listener(tune.Callback):
    """Passes each trial's news to the tracker and the display, and notes failures."""

    def __init__(self, sweep: Sweep, tracker: Tracker, display: Display) -> None:
        self._sweep = sweep
        self._tracker = tracker
        self._display = display
        self.failures: dict[str, str] = {}

    def __reduce__(self) -> tuple[type, tuple[()]]:
        """Tune pickles its callbacks for a way of resuming that is not used here."""
        return tune.Callback, ()

    def on_trial_result(self, trial: Any, result: dict[str, Any], **_: Any) -> None:
        job = job_of(trial.config, trial.trial_id)
        if "error" in result:
            self.failures[job.name] = result["error"]
        if "news" in result:
            news = json.loads(result["news"])
            for warning in news["warnings"]:
                logger.warning("%s", warning)
            self._tracker.log(job, news["rows"])
            note = f"validation {result['solve_rate']:.1%}"
            if speed := result.get("steps_per_second"):
                note += f", {speed:,.0f} steps/s"
            self._display.update(job.name, result["env_steps"], job.recipe["env_steps"], note)

    def on_trial_recover(self, trial: Any, **_: Any) -> None:
        name = job_of(trial.config, trial.trial_id).name
        logger.warning("%s lost its process or node, and goes on from its last checkpoint", name)

    def on_trial_error(self, trial: Any, **_: Any) -> None:
        name = job_of(trial.config, trial.trial_id).name
        self.failures[name] = f"its process was lost {_RESTARTS + 1} times; is memory short?"
        self.on_trial_complete(trial)

    def on_trial_complete(self, trial: Any, **_: Any) -> None:
        job = job_of(trial.config, trial.trial_id)
        result = None
        message = None
        if job.name in self.failures:
            message = f"failed: {self.failures[job.name]}"
        elif not job.tuning:
            result = Result.read(trial_folder(self._sweep.folder, job.name), RESULT)
            message = f"done in {result.history[-1]['cpu_seconds']:.0f} CPU seconds"
        self._tracker.finish(job, result, failed=job.name in self.failures)
        self._display.end(job.name, job.recipe["env_steps"], message)


def fit(
    sweep: Sweep, tracker: Tracker, display: Display, space: dict[str, Any], **tune_config: Any
) -> tuple[tune.ResultGrid, dict[str, str]]:
    """Run one Tuner. Gives its results, and the reason for each failed trial."""
    os.environ["TUNE_DISABLE_SIGINT_HANDLER"] = "1"  # Tune would wait for every running step.
    os.environ["TUNE_DISABLE_STRICT_METRIC_CHECKING"] = "1"  # A trial may end without a score.
    logging.getLogger("ray.tune").setLevel(logging.CRITICAL)
    listener = _Listener(sweep, tracker, display)
    tuner = tune.Tuner(
        tune.with_parameters(Trial, sweep=sweep),
        param_space=space,
        tune_config=tune.TuneConfig(
            reuse_actors=True,  # A new process spends seconds on imports.
            trial_dirname_creator=lambda trial: job_of(trial.config, trial.trial_id).name,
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
        return tuner.fit(), listener.failures


def run_jobs(sweep: Sweep, tracker: Tracker, jobs: Sequence[Job], at_once: int) -> dict[str, str]:
    """Train and test these trials. Gives the reason for each that failed."""
    total = sum(job.recipe["env_steps"] for job in jobs)
    display = Display(sweep.manifest.name, len(jobs), total)
    space = {"job": tune.grid_search([job.model_dump_json() for job in jobs])}
    _, failures = fit(sweep, tracker, display, space, max_concurrent_trials=at_once or None)
    return failures
