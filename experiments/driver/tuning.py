"""Choosing every arm's settings on validation nights, in one Tuner, before the seeds are run.

Tune takes one searcher and one scheduler. The two here hand each trial to its arm's `Search`, so
that arms share the CPUs and are never measured against each other.
"""

from collections.abc import Sequence
from itertools import zip_longest
from typing import Any

import ray
from ray.tune.schedulers import FIFOScheduler
from ray.tune.search import Searcher

from experiments.driver.execution import fit
from experiments.driver.progress import Display
from experiments.driver.searches import Search
from experiments.run_folder.records import Job, Tuned
from experiments.studies.arms import Arm
from experiments.studies.ranges import ranges
from experiments.studies.study import Tuning
from experiments.studies.sweep import Sweep
from experiments.tracking.tracker import Tracker
from experiments.trials.trainable import job_of, trial_config


def tune_arms(
    arms: Sequence[Arm], sweep: Sweep, tracker: Tracker, at_once: int
) -> tuple[list[Arm], dict[str, str]]:
    """The arms with their best values in place of ranges, and why any other has none."""
    tuning = sweep.study.tuning
    if not tuning:
        return list(arms), {}
    folder = sweep.folder / "tuning"
    ranged = [arm for arm in arms if ranges(arm.document, arm.name)]
    best = {
        arm.name: Tuned.read(folder, f"{arm.name}.json").best
        for arm in ranged
        if folder.has(f"{arm.name}.json")
    }
    searches = [Search(arm, tuning, sweep) for arm in ranged if arm.name not in best]
    sample_failures = _run_samples(searches, tuning, sweep, tracker, at_once)
    failures = {}
    for search in searches:
        name = search.arm.name
        if tuned := search.tuned():
            tuned.write(folder, f"{name}.json", indent=1)
            best[name] = tuned.best
        else:
            failures[name] = (
                f"every tuning sample failed: {sample_failures[search.waiting[0].name]}"
            )
    return [
        arm.having(best.get(arm.name, {})) for arm in arms if arm.name not in failures
    ], failures


def _run_samples(
    searches: Sequence[Search], tuning: Tuning, sweep: Sweep, tracker: Tracker, at_once: int
) -> dict[str, str]:
    # The arms take turns, so that each sample can be measured by as many earlier ones as possible.
    turns = zip_longest(*(search.waiting for search in searches))
    jobs = [job for turn in turns for job in turn if job]
    if not jobs:
        return {}
    by_job = {job.name: search for search in searches for job in search.waiting}
    return fit(
        sweep,
        tracker,
        Display(f"tuning {sweep.manifest.name}", jobs),
        space={},
        num_samples=len(jobs),
        search_alg=_SearcherByArm(jobs, by_job, sweep),
        scheduler=_SchedulerByArm(by_job),
        max_concurrent_trials=_samples_at_once(tuning, at_once, len(jobs)),
    )


def _samples_at_once(tuning: Tuning, study_limit: int, samples: int) -> int:
    if tuning.scheduler == "pbt":  # A population takes turns, and paused samples count.
        return samples
    if tuning.search == "optuna":  # It learns from finished samples.
        return study_limit or max(1, int(ray.cluster_resources().get("CPU", 0)))
    return study_limit or samples


class _SearcherByArm(Searcher):
    def __init__(self, jobs: Sequence[Job], by_job: dict[str, Search], sweep: Sweep) -> None:
        super().__init__()
        self._waiting = list(jobs)
        self._by_job = by_job
        self._sweep = sweep

    def suggest(self, trial_id: str) -> dict[str, Any]:
        job = self._waiting.pop(0)
        return trial_config(job, self._sweep, self._by_job[job.name].values_for(job))

    def on_trial_complete(self, trial_id: str, result: Any = None, error: bool = False) -> None:
        """The scheduler tells the search, since it also knows the trial's last values."""


class _SchedulerByArm(FIFOScheduler):
    def __init__(self, by_job: dict[str, Search]) -> None:
        super().__init__()
        self._by_job = by_job
        self._by_trial: dict[str, Search] = {}

    def on_trial_add(self, controller: Any, trial: Any) -> None:
        self._by_trial[trial.trial_id] = self._by_job[job_of(trial.config).name]
        self._pass_on("on_trial_add", controller, trial)

    def on_trial_result(self, controller: Any, trial: Any, result: dict[str, Any]) -> Any:
        return self._pass_on("on_trial_result", controller, trial, result)

    def on_trial_complete(self, controller: Any, trial: Any, result: dict[str, Any]) -> None:
        self._pass_on("on_trial_complete", controller, trial, result)
        self._end(trial, result)

    def on_trial_error(self, controller: Any, trial: Any) -> None:
        self._pass_on("on_trial_error", controller, trial)
        if not trial.should_recover():  # Tune also says this of a trial that it will restart.
            self._end(trial, {})

    def on_trial_remove(self, controller: Any, trial: Any) -> None:
        self._pass_on("on_trial_remove", controller, trial)

    def choose_trial_to_run(self, controller: Any) -> Any:
        """The first trial that waits decides whose turn it is."""
        first = super().choose_trial_to_run(controller)
        if first is None:
            return None
        search = self._by_trial[first.trial_id]
        return search.scheduler.choose_trial_to_run(_ArmView(controller, search, self._by_trial))

    def _pass_on(self, event: str, controller: Any, trial: Any, *result: Any) -> Any:
        search = self._by_trial[trial.trial_id]
        view = _ArmView(controller, search, self._by_trial)
        return getattr(search.scheduler, event)(view, trial, *result)

    def _end(self, trial: Any, result: dict[str, Any]) -> None:
        search = self._by_trial[trial.trial_id]
        search.end(job_of(trial.config).name, trial.config["values"], result)


class _ArmView:
    """Tune's controller as an arm's scheduler sees it: with that arm's trials only."""

    search_alg = None
    """PBT refuses any searcher, though ours only gives it its first values."""

    def __init__(self, controller: Any, search: Search, by_trial: dict[str, Search]) -> None:
        self._controller = controller
        self._search = search
        self._by_trial = by_trial

    def get_trials(self) -> list[Any]:
        trials = self._controller.get_trials()
        return [trial for trial in trials if self._by_trial.get(trial.trial_id) is self._search]

    def __getattr__(self, name: str) -> Any:
        return getattr(self._controller, name)
