"""A sweep from start to report: tune, train what has no result yet, score the references."""

import signal
from collections import defaultdict
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from experiments.clusters.joining import join
from experiments.reporting.page import write_report
from experiments.reporting.results import write_results
from experiments.run_folder.records import (
    MANIFEST,
    RESULT,
    TEST_FILE,
    References,
    read_results,
    trial_folder,
)
from experiments.studies.arms import Arm
from experiments.studies.checks import trials_at_once
from experiments.studies.sweep import Sweep
from experiments.tracking.tracker import Tracker
from tusp_rllib import console
from tusp_rllib.learning.startup import start_ray, usable_cpus
from tusp_rllib.registry import as_problem


def list_trials(sweep: Sweep, arms: Sequence[Arm], address: str | None) -> None:
    """Print what `run_sweep` would train. A cluster is not asked for its CPUs."""
    if not address:
        trials_at_once(sweep.study, arms, usable_cpus(), "this machine")
    jobs = [job for arm in arms for job in arm.jobs(sweep.study.seeds)]
    rows = [[job.name, job.variant, f"{job.recipe['env_steps']:,}"] for job in jobs]
    print(console.text_table([["trial", "variant", "env steps"], *rows]))
    if tuning := sweep.study.tuning:
        print(f"Before these, {tuning.samples} tuning samples for each arm that has ranges.")


def run_sweep(
    sweep: Sweep,
    arms: Sequence[Arm],
    *,
    address: str | None,
    wandb_mode: str,
    test_file: Path | None,
) -> dict[str, str]:
    """Run here, or on the cluster at `address`. Gives the reason for each failed trial."""
    if address:
        at_once = trials_at_once(sweep.study, arms, join(address, sweep.folder), "the cluster")
    else:
        at_once = trials_at_once(sweep.study, arms, usable_cpus(), "this machine")
    _begin_run_folder(sweep, test_file)
    console.say(f"Study {sweep.manifest.name}, in {sweep.folder.shown}")
    tracker = Tracker(sweep.folder, sweep.manifest, wandb_mode)
    try:
        start_ray(cpus=sweep.study.cpus)
        # Ray has set its own handler, and a job is stopped by SIGTERM.
        for stop in (signal.SIGINT, signal.SIGTERM):
            signal.signal(stop, signal.default_int_handler)
        failures = _tune_and_train(sweep, arms, tracker, at_once)
        write_results([sweep.folder], sweep.folder)  # They must survive a failing reference.
        _score_references(sweep)
        write_report([sweep.folder], sweep.folder)
    except KeyboardInterrupt:
        signal.signal(signal.SIGINT, signal.SIG_IGN)
        write_results([sweep.folder], sweep.folder)
        raise
    finally:
        tracker.close()
    return failures


def _begin_run_folder(sweep: Sweep, test_file: Path | None) -> None:
    if sweep.folder.has(MANIFEST):
        return
    if test_file:
        sweep.folder.write(TEST_FILE, test_file.read_bytes())
    sweep.manifest.write(sweep.folder, MANIFEST, indent=1)


def _tune_and_train(
    sweep: Sweep, arms: Sequence[Arm], tracker: Tracker, at_once: int
) -> dict[str, str]:
    # Importing Tune takes seconds, which bad input and a dry run should not pay.
    from experiments.driver.execution import run_jobs
    from experiments.driver.tuning import TuningFailed, tune_arm

    tracker.catch_up(read_results(sweep.folder))
    failures = {}
    jobs = []
    for arm in arms:
        try:
            jobs += tune_arm(arm, sweep, tracker, at_once).jobs(sweep.study.seeds)
        except TuningFailed as error:
            failures[arm.name] = str(error)
    unfinished = [job for job in jobs if not trial_folder(sweep.folder, job.name).has(RESULT)]
    if unfinished:
        failures |= run_jobs(sweep, tracker, unfinished, at_once)
    return failures


def _score_references(sweep: Sweep) -> None:
    """Score the baselines once on each test set."""
    folder = sweep.folder / "references"
    by_test_set = defaultdict(list)
    for result in read_results(sweep.folder):
        by_test_set[result.test_set].append(result)
    for test_set, results in by_test_set.items():
        if folder.has(f"{test_set}.json"):
            continue
        console.say(f"Scoring the baselines on {results[0].test_title}")
        problem = as_problem(results[0].job.recipe["problem"])
        solved_by_any = np.any([result.test.solved for result in results], axis=0).tolist()
        scores = problem.references(sweep.test_episodes(problem), solved_by_any)
        References(scores=scores).write(folder, f"{test_set}.json")
