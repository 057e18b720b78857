import json

import pytest

from tests.helpers import ROOT
from tests.servicing.small import TEXT
from tusp_rllib import plan_timetable

YARD = "--yard", "kleine-binckhorst"
EXAMPLE = ROOT / "examples/tasks.csv"

pytestmark = pytest.mark.slow


def test_a_timetable_with_tasks_is_planned_the_same_way_twice():
    first, again = (plan_timetable(EXAMPLE, "kleine-binckhorst", time_limit=90) for _ in range(2))
    assert first.solved
    assert first.to_dict() == again.to_dict()
    tasks = {step["task"] for step in first.steps if "task" in step}
    assert tasks == {"Reinigingsperron", "Wasmachine", "Monteur"}


def test_after_a_delay_the_past_stays(tusp, tmp_path):
    old, new, delayed = (tmp_path / name for name in ("old.json", "new.json", "delayed.csv"))
    delayed.write_text(EXAMPLE.read_text().replace("23:40", "23:55"))
    tusp("plan", EXAMPLE, *YARD, "--out", old, "--time-limit=90")
    assert "not at the timetable's time" in tusp("check", delayed, old, *YARD).out
    replan = "--keep", old, "--now=23:30", "--out", new, "--time-limit=90"
    assert tusp("plan", delayed, *YARD, *replan).code == 0
    assert tusp("check", delayed, new, *YARD).code == 0
    before, after = (
        [step for step in json.loads(plan.read_text())["steps"] if "20" < step["time"] < "23:30"]
        for plan in (old, new)
    )
    assert sorted(map(str, before)) == sorted(map(str, after)) != []


def test_a_quiet_night_gets_no_needless_round_trips(tusp, tmp_path):
    yard, table = (tmp_path / name for name in ("yard.yaml", "night.csv"))
    plan, scenario = (tmp_path / name for name in ("plan.json", "scenario.json"))
    yard.write_text(TEXT)
    arrivals = "22:00,SLT-4,arrival,clean 10\n22:30,SLT-6,arrival,clean 20\n"
    table.write_text(
        f"Time,Type,Event,Tasks\n{arrivals}05:00,SLT-4,departure,\n05:30,SLT-6,departure,"
    )
    assert tusp("plan", table, "--yard", yard, "--out", plan, "--scenario-out", scenario).code == 0
    assert sum(step["event"] == "move" for step in json.loads(plan.read_text())["steps"]) <= 7
    assert tusp("check", scenario, plan, "--yard", yard).code == 0
    table.write_text(table.read_text().replace("05:00", "04:40"))
    assert tusp("plan", table, "--yard", yard, "--keep", plan, "--now=04:00").code == 0
