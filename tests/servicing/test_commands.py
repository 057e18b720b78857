import json

import pytest

from tests.helpers import ROOT
from tests.servicing.small import TEXT
from tusp_rllib import plan_timetable

YARD = "--yard", "kleine-binckhorst"
EXAMPLE = ROOT / "examples/tasks.csv"


@pytest.mark.parametrize(
    ("folder", "scenario"),
    [
        *(("kleine-binckhorst", f"scenarios/{name}.json") for name in ("6t", "7t", "8t")),
        ("solver-dialect", "6t.json"),
        ("unified-dialect", "6t.json"),
    ],
)
def test_a_public_scenario_gets_a_checked_plan(folder, scenario, data, tusp, tmp_path):
    folder, plan = data / "tors" / folder, tmp_path / "plan.json"
    given = "--yard", folder / "location.json"
    done = tusp(
        "plan", folder / scenario, *given, "--format=tors", "--out", plan, "--time-limit=90"
    )
    assert done.code == 0, done.err
    assert list(json.loads(plan.read_text())) == ["actions"]
    assert tusp("check", folder / scenario, plan, *given).code == 0


@pytest.mark.parametrize(
    ("scenario", "reason"),
    [
        ("kleine-binckhorst/scenarios/10t.json", "gateway 906a only 255 m"),
        ("kleine-binckhorst/scenarios/48t.json", "gateway 906a only 255 m"),
        ("kleine-binckhorst/scenarios/30t.json", "is still on gateway 906a"),
        ("simple-service/4t-late.json", "cannot be served"),
    ],
)
def test_an_impossible_public_scenario_gets_its_reason(scenario, reason, data, tusp):
    yard = data / "tors" / scenario.split("/")[0] / "location.json"
    done = tusp("plan", data / "tors" / scenario, "--yard", yard)
    assert done.code == 1
    assert reason in done.out


def test_the_checker_accepts_what_the_evaluator_accepted(data, tusp):
    files = (
        data / "tors/accepted-example" / f"{it}.json" for it in ("scenario", "plan", "location")
    )
    scenario, plan, location = files
    assert tusp("check", scenario, plan, "--yard", location).code == 0


@pytest.fixture
def scenario(tusp, tmp_path):
    path = tmp_path / "night.json"
    tusp("generate", "--out", path, "--kind=servicing", "--trains=3", "--count=1")
    return path


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ('"in":', '"inn":', "no train arrives"),
        ('"members"', '"member"', "member"),
        ('"time":600', '"time":"soon"', "time"),
        ('"parkingTrackPart":15', '"parkingTrackPart":999', "999"),
        ('"typeDisplayName":"', '"typeDisplayName":"X', "unknown type"),
        ("]}", "", "JSON"),
    ],
)
def test_a_malformed_scenario_is_never_read_as_empty(old, new, words, scenario, tusp):
    scenario.write_text(scenario.read_text().replace(old, new, 1))
    done = tusp("plan", scenario, *YARD)
    assert (done.code, done.out) == (2, "")
    assert str(scenario) in done.err
    assert words in done.err


@pytest.mark.parametrize("text", ["{", "{}", '{"actions": [{"taskType": {"predefined": "Fly"}}]}'])
def test_a_malformed_plan_is_never_read_as_empty(text, scenario, tusp, tmp_path):
    (plan := tmp_path / "plan.json").write_text(text)
    assert tusp("check", scenario, plan, *YARD).code == 2


def test_staff_shifts_are_named_in_a_warning(scenario, tusp):
    scenario.write_text(json.dumps(json.loads(scenario.read_text()) | {"workers": [{"id": 1}]}))
    done = tusp("plan", scenario, *YARD)
    assert done.code == 0
    assert "staff and their shifts are not modelled" in done.err


def test_evaluated_plans_pass_the_check_command(scenario, tusp, tmp_path):
    plans = tmp_path / "plans.json"
    done = tusp("evaluate", scenario, "--policy=planner", *YARD, "--plans", plans, "--json")
    assert json.loads(done.out)["solved"] == 1
    assert tusp("check", scenario, plans, *YARD).code == 0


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
        [step for step in json.loads(it.read_text())["steps"] if "20" < step["time"] < "23:30"]
        for it in (old, new)
    )
    assert sorted(map(str, before)) == sorted(map(str, after)) != []


def test_the_page_steps_through_a_night_on_a_yard_of_ones_own(tusp, tmp_path, open_page):
    yard, table, page = (tmp_path / name for name in ("yard.yaml", "night.csv", "plan.html"))
    yard.write_text(TEXT)
    name = "<script>alert(1)</script>"
    table.write_text(
        f"Time,Type,Event,Train,Tasks\n22:00,SLT-4,arrival,{name},clean 10\n05:00,SLT-4,departure,,"
    )
    assert tusp("plan", table, "--yard", yard, "--out", page).code == 0
    shown = open_page(page)
    shown.locator("#steps tbody tr").first.click()
    assert name in shown.inner_text("#moment")
    shown.click("#next")
    assert "move" in shown.inner_text("#moment")
    assert shown.locator("#yard .unit.here rect").count() == 1


def test_a_quiet_night_gets_no_needless_round_trips(tusp, tmp_path):
    yard, table, plan, scenario = (tmp_path / it for it in ("y.yaml", "n.csv", "p.json", "s.json"))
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
