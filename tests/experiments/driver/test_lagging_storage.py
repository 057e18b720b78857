"""Storage that does not show what a node has written ends no sweep. Ray is not started."""

import threading
from types import SimpleNamespace

import pytest

from experiments.driver import stages
from experiments.driver.execution import Listener
from experiments.driver.progress import Display
from experiments.run_folder.records import RESULT, folder_of
from experiments.studies.preparation import Request, new_sweep
from experiments.tracking.tracker import Tracker
from experiments.trials import trainable

pytestmark = pytest.mark.slow


@pytest.fixture
def prepared(tmp_path):
    return new_sweep(
        Request(config="smoke", out=str(tmp_path / "run"), overrides=[], test_file=None)
    )


def test_a_result_that_shows_late_is_waited_for_and_a_lost_one_fails_alone(prepared, monkeypatch):
    sweep = prepared.sweep
    late, lost = jobs = prepared.arms[0].jobs([0, 1])
    listener = Listener(Tracker(sweep.folder, "disabled"), Display("smoke", jobs))
    for job in jobs:
        trial = SimpleNamespace(config=trainable.trial_config(job, sweep), last_result={})
        listener.on_trial_complete(trial)
    assert listener.failures == {}

    threading.Timer(0.3, folder_of(sweep.folder, late.name).write, [RESULT, "{}"]).start()
    assert stages.missing_results(sweep, [late]) == {}
    monkeypatch.setattr(stages, "_LAG_SECONDS", 0)
    assert stages.missing_results(sweep, jobs).keys() == {lost.name}


def test_a_late_node_without_the_mount_says_so_and_writes_nothing(prepared, monkeypatch):
    monkeypatch.setattr(trainable, "_MOUNT_SECONDS", 0)
    [job] = prepared.arms[0].jobs([0])
    trial = object.__new__(trainable.Trial)
    trial.setup(trainable.trial_config(job, prepared.sweep), prepared.sweep)
    assert "this storage is not shared: node" in trial.step()["error"]
    assert not prepared.sweep.folder.local.exists()
