"""Files that a release wrote must open in every later one.

`stored/vN` was written by format version N. Never write it anew: add a folder for a new version.
"""

import json
import shutil
from pathlib import Path

import numpy as np
import pytest

from experiments import report, sweep
from tests.helpers import in_process, rows_of
from tusp_rllib import check_plan, load_policy, plan_timetable

VERSIONS = sorted(Path(__file__).with_name("stored").iterdir())


def versions_with(name):
    """A version's folder holds only the formats that changed with it."""
    having = [folder for folder in VERSIONS if (folder / name).exists()]
    return pytest.mark.parametrize("stored", having, ids=lambda folder: folder.name)


@versions_with("run")
def test_a_stored_policy_plays_the_stored_nights_as_it_did(stored, tusp):
    [row] = rows_of(stored / "run/results.csv")
    policy, nights = stored / "run" / row["policy"], stored / "run/test-nights.jsonl"
    figures = json.loads(tusp("evaluate", nights, "--policy", policy, "--json").out)
    assert figures["solve_rate"] == float(row["solve_rate"]) > 0
    assert figures["parking_entropy"] == pytest.approx(float(row["parking_entropy"]))


@versions_with("plan.json")
def test_a_stored_plan_is_checked_and_kept(stored):
    timetable, plan = stored / "night.csv", stored / "plan.json"
    assert check_plan(timetable, plan) is None
    assert plan_timetable(timetable, keep=plan, now="23:00").changes == ()


@versions_with("run")
def test_a_stored_run_is_reported(stored, tmp_path, capsys, monkeypatch):
    assert in_process(report.app, capsys, monkeypatch)(stored / "run", "--out", tmp_path).code == 0
    [old], [new] = rows_of(stored / "run/results.csv"), rows_of(tmp_path / "results.csv")
    assert {key: new[key] for key in old if key != "policy"} | {"policy": old["policy"]} == old


@pytest.mark.usefixtures("ray_started")
@versions_with("run")
def test_a_stored_run_resumes_and_grows(stored, tmp_path, capsys, monkeypatch):
    from experiments.run_folder.checkpoints import latest
    from experiments.run_folder.storage import Folder

    run = shutil.copytree(stored / "run", tmp_path / "run")
    checkpoint, _ = latest(Folder.at(str(run / "trials/dqn-seed0")))
    monkeypatch.setattr("signal.signal", lambda *_: None)
    done = in_process(sweep.app, capsys, monkeypatch)(
        "--out", run, "--resume", "--wandb=disabled", "--set=seeds=[0, 1]"
    )
    assert done.code == 0, done.err
    assert [row["seed"] for row in rows_of(run / "results.csv")] == ["0", "1"] * 2
    history = json.loads((run / "trials/dqn-seed0/result.json").read_text())["history"]
    earlier = checkpoint.progress["history"]
    assert history[: len(earlier)] == earlier != history


@versions_with("servicing/scenario.json")
def test_a_stored_plan_with_routes_is_checked_and_kept(stored):
    table, scenario, plan, yard = (
        stored / "servicing" / it for it in ("night.csv", "scenario.json", "plan.json", "yard.yaml")
    )
    assert check_plan(table, plan, yard) is check_plan(scenario, plan, yard) is None
    kept = plan_timetable(table, yard, keep=plan, now="23:00")
    assert kept.to_dict()["actions"] == json.loads(plan.read_text())["actions"]


@pytest.mark.parametrize("name", ["servicing", "rescheduling"])
@versions_with("servicing/choices.npz")
def test_a_stored_policy_chooses_as_it_did(stored, name):
    policy = load_policy(stored / name / "policy.safetensors")
    seen = dict(np.load(stored / name / "choices.npz"))
    chosen, space = seen.pop("chosen"), policy.problem.observation_space()
    assert {key: it.shape[1:] for key, it in seen.items()} == {k: space[k].shape for k in space}
    scores = policy.scores(seen)
    # Rounding decides between options that are alike.
    assert scores[np.arange(len(chosen)), chosen] == pytest.approx(scores.max(1), abs=1e-5)


@versions_with("servicing/late.json")
@pytest.mark.parametrize("name", ["late.json", "late.csv", "late-tors.json", "late-tors2.json"])
def test_a_stored_late_plan_is_as_late_as_it_was(stored, name):
    folder = stored / "servicing"
    fault = check_plan(folder / "night.csv", folder / name, folder / "yard.yaml")
    assert fault.endswith("The plan is 60 s late in all, and breaks no other rule")
