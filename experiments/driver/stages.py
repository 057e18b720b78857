"""A sweep from start to report: tune, train what has no result yet, score the references."""

import signal
import time
from collections import defaultdict
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from importlib import import_module

import numpy as np

from experiments.clusters.joining import join
from experiments.problems import references_of
from experiments.reporting.page import write_report
from experiments.reporting.results import write_results
from experiments.run_folder.records import RESULT, Job, References, folder_of, read_results
from experiments.studies.checks import trials_at_once
from experiments.studies.preparation import Prepared
from experiments.studies.sweep import Sweep
from experiments.tracking.tracker import Tracker
from tusp_rllib import console
from tusp_rllib.learning.startup import start_ray, usable_cpus
from tusp_rllib.registry import as_problem

_LAG_SECONDS = 90
"""How long network storage may hide a result that a node has written. NFS takes up to 60."""


def list_trials(prepared: Prepared, address: str | None) -> None:
    """Print what `run_sweep` would train. A cluster is not asked for its CPUs."""
    study = prepared.sweep.study
    if not address:
        trials_at_once(study, prepared.arms, usable_cpus(), "this machine")
    jobs = [job for arm in prepared.arms for job in arm.jobs(study.seeds)]
    rows = [[job.name, job.variant, f"{job.budget:,.10g} {job.budget_unit}"] for job in jobs]
    print(console.text_table([["trial", "variant", "budget"], *rows]))
    if study.tuning:
        print(f"Before these, {study.tuning.samples} tuning samples for each arm that has ranges.")


def run_sweep(prepared: Prepared, *, address: str | None, wandb_mode: str) -> dict[str, str]:
    """Run here, or on the cluster at `address`. Gives the reason for each failed trial."""
    sweep = prepared.sweep
    if address:
        most_cpus = join(address, sweep.folder, prepared.part_modules())
        at_once = trials_at_once(sweep.study, prepared.arms, most_cpus, "the cluster")
    else:
        at_once = trials_at_once(sweep.study, prepared.arms, usable_cpus(), "this machine")
    prepared.begin_run_folder()
    console.say(f"Study {sweep.manifest.name}, in {sweep.folder.shown}")
    for remark in prepared.remarks():
        console.say(remark)
    with Tracker(sweep.folder, wandb_mode) as tracker:
        try:
            _start_ray_and_import_tune(sweep.study.cpus)
            # Ray has set its own handler, and a job is stopped by SIGTERM.
            for stop in (signal.SIGINT, signal.SIGTERM):
                signal.signal(stop, signal.default_int_handler)
            failures = _tune_and_train(prepared, tracker, at_once)
            write_results([sweep.folder], sweep.folder)  # They must survive a failing reference.
            _score_references(sweep)
            write_report([sweep.folder], sweep.folder)
        except KeyboardInterrupt:
            signal.signal(signal.SIGINT, signal.SIG_IGN)
            write_results([sweep.folder], sweep.folder)
            raise
    return failures


def _start_ray_and_import_tune(cpus: int | None) -> None:
    """Ray's start is mostly waiting, and the import takes seconds."""
    import_module("ray")  # Two threads must not begin this import at once.
    with ThreadPoolExecutor(1) as beside:
        beside.submit(import_module, "ray.tune")
        start_ray(cpus=cpus)


def _tune_and_train(prepared: Prepared, tracker: Tracker, at_once: int) -> dict[str, str]:
    # Importing Tune takes seconds, which bad input and a dry run should not pay.
    from experiments.driver.execution import run_jobs
    from experiments.driver.tuning import tune_arms

    sweep = prepared.sweep
    arms, failures = tune_arms(prepared.arms, sweep, tracker, at_once)
    jobs = [job for arm in arms for job in arm.jobs(sweep.study.seeds)]
    unfinished = [job for job in jobs if not folder_of(sweep.folder, job.name).has(RESULT)]
    if unfinished:
        failures |= run_jobs(sweep, tracker, unfinished, at_once)
    return failures | missing_results(
        sweep, [job for job in unfinished if job.name not in failures]
    )


def missing_results(sweep: Sweep, finished: Sequence[Job]) -> dict[str, str]:
    """Wait until the storage shows these trials' results. Those that it does not have failed."""
    deadline = time.monotonic() + _LAG_SECONDS
    return {
        job.name: f"it finished, but {sweep.folder.shown} does not show its {RESULT}"
        for job in finished
        if not folder_of(sweep.folder, job.name).appears(RESULT, deadline - time.monotonic())
    }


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
        problem = as_problem(sweep.inputs().localised(results[0].job.recipe["problem"]))
        solved_by_any = np.any([result.test.solved for result in results], axis=0).tolist()
        episodes = sweep.test_episodes(problem, results[0].job.case)
        scores = references_of(problem, episodes, solved_by_any)
        References(scores=scores).write(folder, f"{test_set}.json")
