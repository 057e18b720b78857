import json

import pytest

YARD = ("--yard", "kleine-binckhorst")


@pytest.fixture
def scenario(tusp, tmp_path):
    path = tmp_path / "night.json"
    tusp("generate", "--out", path, "--kind=servicing", "--trains=3", "--count=1")
    return path


def test_the_checker_accepts_what_the_evaluator_accepted(data, tusp):
    folder = data / "tors/accepted-example"
    yard = ("--yard", folder / "location.json")
    assert tusp("check", folder / "scenario.json", folder / "plan.json", *yard).code == 0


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
    plan = tmp_path / "plan.json"
    plan.write_text(text)
    assert tusp("check", scenario, plan, *YARD).code == 2


@pytest.mark.slow
def test_evaluated_plans_pass_the_check_command(scenario, tusp, tmp_path):
    plans = tmp_path / "plans.json"
    done = tusp("evaluate", scenario, "--policy=planner", *YARD, "--plans", plans, "--json")
    assert json.loads(done.out)["solved"] == 1
    assert tusp("check", scenario, plans, *YARD).code == 0


@pytest.mark.parametrize(
    ("folder", "scenario"),
    [
        *(("kleine-binckhorst", f"scenarios/{name}.json") for name in ("6t", "7t", "8t")),
        ("solver-dialect", "6t.json"),
        ("unified-dialect", "6t.json"),
    ],
)
@pytest.mark.slow
def test_a_public_scenario_gets_a_checked_plan(folder, scenario, data, tusp, tmp_path):
    folder = data / "tors" / folder
    plan = tmp_path / "plan.json"
    given = "--yard", folder / "location.json"
    done = tusp(
        "plan", folder / scenario, *given, "--format=tors", "--out", plan, "--time-limit=90"
    )
    assert done.code == 0, done.err
    assert list(json.loads(plan.read_text())) == ["actions"]
    assert tusp("check", folder / scenario, plan, *given).code == 0
