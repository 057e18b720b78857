"""A study from start to report: tune, train what has no result yet, add the references."""

from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from experiments.driver.execution import run_jobs
from experiments.driver.tracking import Tracker
from experiments.driver.tuning import tune_arm
from experiments.report import write_report, write_results
from experiments.run_folder.records import RESULT, References, read_results, trial_folder
from experiments.studies.preparation import jobs_of
from experiments.studies.study import Arm
from experiments.trials.context import Setting
from tusp_rllib.console import say
from tusp_rllib.registry import as_problem


def conduct(
    setting: Setting, arms: Sequence[Arm], tracker: Tracker, at_once: int
) -> dict[str, str]:
    """Gives the reason for each failed trial."""
    run, failures, jobs = setting.run, {}, []
    tracker.catch_up(read_results(run))
    for arm in arms:
        tuned = tune_arm(arm, setting, tracker, at_once)
        if isinstance(tuned, str):
            failures[arm.name] = tuned
        else:
            jobs += jobs_of(tuned, setting.study)
    if jobs := [job for job in jobs if not trial_folder(run, job.name).has(RESULT)]:
        failures |= run_jobs(setting, tracker, jobs, at_once)
    write_results([run], run)
    _add_references(setting)
    write_report([run], run)
    return failures


def _add_references(setting: Setting) -> None:
    by_test_set, folder = defaultdict(list), setting.run / "references"
    for result in read_results(setting.run):
        by_test_set[result.test_set].append(result)
    for key, results in by_test_set.items():
        if not folder.has(f"{key}.json"):
            say(f"Scoring the baselines on {results[0].test_title}")
            problem = as_problem(results[0].job.recipe["problem"])
            solved = np.any([result.test.solved for result in results], axis=0).tolist()
            scores = problem.references(setting.test_episodes(problem), solved)
            References(scores=scores).write(folder, f"{key}.json")
