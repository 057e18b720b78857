"""`tusp plan --keep` on dead-end tracks."""

import json

import pytest

from tests.cli.samples import NIGHT
from tusp_rllib import plan_timetable


def tracks(outcome):
    return {step.train: step.track for step in outcome.steps}


@pytest.fixture
def old(write, tusp):
    assert tusp("plan", write("night.csv", NIGHT), "--out", "old.json").code == 0
    return tracks(plan_timetable("night.csv"))


def test_a_harmless_delay_changes_nothing_and_a_cancellation_is_listed(write, old):
    changed = NIGHT.replace("23:00,3", "00:20,3").replace("06:00,8,SLT-4,departure\n", "")
    outcome = plan_timetable(write("new.csv", changed), keep="old.json", now="22:45")
    assert [(change.step.train, change.step.track, change.was) for change in outcome.changes] == [
        ("8", None, old.pop("8"))
    ]
    assert tracks(outcome) == old


def test_a_closed_track_keeps_the_past_and_takes_no_arrival(write, old, tusp, tmp_path):
    replanning = "--keep=old.json", "--now=0:00", f"--close={old['5']}"
    done = tusp("plan", "night.csv", *replanning, "--out=new.json")
    plan = json.loads((tmp_path / "new.json").read_text())
    assert done.code == 0
    assert [(change["train"], change["was"]) for change in plan["changes"]] == [
        ("5", old["5"]),
        ("8", old["8"]),
    ]
    assert tusp("check", "night.csv", "new.json").code == 0
    plan["steps"][4]["track"] = old["5"]
    assert "is closed" in tusp("check", "night.csv", write("new.json", json.dumps(plan))).out


def test_a_past_that_the_old_plan_does_not_know_is_refused(write, old, tusp):
    write("new.csv", NIGHT + "22:01,9,SNG-3,arrival\n")
    done = tusp("plan", "new.csv", "--keep=old.json", "--now=23:00")
    assert done.code == 2
    assert "new.csv, row 10: the arrival of train 9 (SNG-3) at 22:01 lies before --now" in done.err
