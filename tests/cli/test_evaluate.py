import json
import sys

import pytest

from tests.helpers import run
from tusp_rllib import read_nights
from tusp_rllib.parking.checker import checked


@pytest.fixture
def nights(tusp, tmp_path):
    path = tmp_path / "nights.jsonl"
    assert tusp("generate", "--out", path, "--kind=interleaved", "--count=12", "--seed=3").code == 0
    return path


@pytest.mark.parametrize("policy", ["random", "greedy", "exact", "planner", "pretrained:general"])
def test_the_results_are_those_of_the_written_plans(tusp, nights, tmp_path, policy):
    done = tusp("evaluate", nights, "--policy", policy, "--plans", tmp_path / "plans", "--json")
    plans = [json.loads(line) for line in (tmp_path / "plans").read_text().splitlines()]
    valid = [
        checked(night, plan["tracks"]).solved
        for night, plan in zip(read_nights(nights), plans, strict=True)
    ]
    assert valid == [plan["solved"] for plan in plans]
    results = json.loads(done.out)
    assert results["nights"] == 12
    assert results["solved"] == sum(valid)
    assert results["solve_rate"] == sum(valid) / 12


@pytest.mark.parametrize(
    ("policy", "message"),
    [
        ("gredy", "no such policy"),
        ("pretrained:papr", "did you mean 'pretrained:paper'"),
        ("pretrained:paper", "does not fit the policy"),
    ],
)
def test_a_wrong_policy_is_refused(tusp, nights, policy, message):
    done = tusp("evaluate", nights, "--policy", policy)
    assert done.code == 2
    assert message in done.err


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ('{"arrivals":[["SLT"]],"departures":[]}', "the length of unit type 'SLT' is not known"),
        ('{"arrivals":[["SLT-4"]],"departures":[["SLT-6"]]}', "1 SLT-6 must leave, but 0 arrive"),
        ('{"arrivals":["SLT-4"],"departures":[]}', "a train is a list of unit types"),
        ('{"capacities":[-1],"arrivals":[["SLT-4"]],"departures":[]}', "a capacity is a whole"),
        ('{"version":2,"arrivals":[["SLT-4"]],"departures":[]}', "needs a newer tusp-rllib"),
    ],
)
def test_a_malformed_night_is_named_by_line_and_cause(tusp, nights, line, message):
    nights.write_text(nights.read_text() + line)
    done = tusp("evaluate", nights, "--policy", "greedy")
    assert done.code == 2
    assert "nights.jsonl, line 13: " in done.err
    assert message in done.err


def test_the_plans_never_replace_the_nights(tusp, nights):
    before = nights.read_bytes()
    assert tusp("evaluate", nights, "--policy", "greedy", "--plans", nights).code == 2
    assert nights.read_bytes() == before


@pytest.mark.slow
def test_evaluating_loads_no_ray_and_importing_changes_nothing(nights):
    script = """
import os, sys
before = dict(os.environ)
import tusp_rllib.cli.main, tusp_rllib.learning.startup, experiments.sweep
assert dict(os.environ) == before
tusp_rllib.cli.main.app(["evaluate", sys.argv[1], "--policy", "planner"], standalone_mode=False)
assert "ray" not in sys.modules
"""
    done = run([sys.executable, "-c", script, nights])
    assert done.code == 0, done.err


@pytest.mark.parametrize(
    ("policy", "name", "share", "feasible"),
    [
        ("paper", "paper-nights", 0.997, 2786),
        ("general", "crowded-nights", 0.925, 763),
        ("general", "other-yards", 0.85, 396),
    ],
)
@pytest.mark.slow
def test_the_shipped_policies_keep_their_level(tusp, data, policy, name, share, feasible):
    done = tusp(
        "evaluate", data / f"parking/{name}.jsonl", "--policy", f"pretrained:{policy}", "--json"
    )
    results = json.loads(done.out)
    assert results["solved"] >= share * feasible
    assert policy != "paper" or results["parking_entropy"] <= 0.2


@pytest.mark.parametrize(
    ("nights", "policy", "said"),
    [("paper", "paper", "Arrival of"), ("depot", "depot", "Put the train of")],
)
def test_one_night_is_shown_choice_by_choice(nights, policy, said, tusp, tmp_path):
    page = tmp_path / "night.html"
    words = ["evaluate", f"benchmark:{nights}", "--policy", f"pretrained:{policy}", "--json"]
    results = json.loads(tusp(*words, "--night", 3, "--page", page).out)
    assert results["nights"] == 1
    assert said in page.read_text()
    assert ("Solved." in page.read_text()) == bool(results["solved"])
    assert tusp(*words, "--night", 9000).code == tusp(*words, "--page", page).code == 2
