"""A search that is taken up again, without Ray."""

from types import SimpleNamespace

import pytest

from experiments.driver.searches import Search
from experiments.run_folder.records import HISTORY, History, folder_of
from experiments.studies.preparation import Request, new_sweep

pytestmark = pytest.mark.slow


@pytest.mark.parametrize("method", ["random", "optuna"])
def test_a_resumed_search_keeps_its_samples_and_measures_new_ones_by_them(tmp_path, method):
    settings = [
        "algorithms={ppo: {lr: {log_uniform: [1e-6, 1e-2]}}}",
        f"tuning={{samples: 4, search: {method}}}",
    ]
    prepared = new_sweep(
        Request(config="smoke", out=str(tmp_path), overrides=settings, test_file=None)
    )
    sweep = prepared.sweep
    rows = [
        {"env_steps": steps, "cpu_seconds": 1, "solve_rate": 0.9} for steps in (0, 15_000, 30_000)
    ]

    first = Search(prepared.arms[0], sweep.study.tuning, sweep)
    ended, interrupted, *unstarted = first.waiting
    values = {job.name: first.values_for(job) for job in (ended, interrupted)}
    for job, history in ((ended, rows), (interrupted, rows[:1])):
        folder = folder_of(sweep.folder, job.name, tuning=True)
        History(job=job, rows=history, values=values[job.name]).write(folder, HISTORY)
    first.end(ended.name, values[ended.name], rows[-1] | {"evaluation": 2})

    again = Search(prepared.arms[0], sweep.study.tuning, sweep)
    assert again.waiting == [interrupted, *unstarted]
    assert again.values_for(interrupted) == values[interrupted.name]
    assert all(again.values_for(job) not in values.values() for job in unstarted)
    weak = SimpleNamespace(trial_id="weak")
    again.scheduler.on_trial_add(None, weak)
    assert (
        again.scheduler.on_trial_result(None, weak, {"evaluation": 1, "solve_rate": 0.1}) == "STOP"
    )
    again.end(
        interrupted.name, values[interrupted.name], rows[1] | {"evaluation": 1, "solve_rate": 1}
    )
    assert again.tuned().best == values[ended.name]
