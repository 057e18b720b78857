import json
import subprocess
import sys

import pytest


@pytest.mark.slow
def test_the_shipped_policy_brings_more_trains_home_than_the_shortest_path(tusp):
    asked = "flatland", "--setting=B", "--episodes=6", "--json", "--policy"
    shipped, again, greedy = (
        json.loads(tusp(*asked, policy).out)
        for policy in ("pretrained:flatland", "pretrained:flatland", "greedy")
    )
    assert shipped == again
    assert shipped["arrived"] > 0.9 > greedy["arrived"]
    assert shipped["deadlocked"] == 0 < greedy["deadlocked"]
    assert shipped["horizon"] == 611
    low, high = greedy["arrived_interval"]
    assert low < greedy["arrived"] < high


@pytest.mark.slow
def test_without_breakdowns_the_compiled_engine_gives_the_same_results(tusp):
    asked = "flatland", "--episodes=2", "--policy=rule"
    assert tusp(*asked, "--compiled").out == tusp(*asked).out != ""


@pytest.mark.slow
def test_on_an_official_test_the_planner_beats_the_policy_and_that_beats_the_rule(tusp):
    asked = "flatland", "--test=3", "--seed=7", "--episodes=2", "--json", "--policy"
    planner, shipped, rule = (
        json.loads(tusp(*asked, *policy).out)
        for policy in (["planner", "--effort=0.1"], ["pretrained:flatland"], ["rule"])
    )
    rewards = [results["normalized_reward"] for results in (planner, shipped, rule)]
    assert rewards[0] > rewards[1] > rewards[2]
    assert shipped["idle_reward"] == planner["idle_reward"] < 0.8
    assert 0 < shipped["on_time"] <= shipped["arrived"]
    assert (shipped["stops"], shipped["stops_served"], shipped["deadlocked"]) == (0, 1, 0)


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["--map=huge"], "unknown map 'huge'"),
        (["--setting=C"], "unknown setting 'C'"),
        (["--trains=0"], "--trains"),
        (["--trains=100000"], "--trains"),
        (["--width=12"], "has room for 2 cities"),
        (["--cities=1"], "cities"),
        (["--height=-3"], "height"),
        (["--policy=exact"], "no such policy"),
        (["--test=15"], "--test"),
        (["--test=1", "--trains=9"], "--trains does not go with --test"),
        (["--scenario=env.pkl", "--test=1"], "--test does not go with --scenario"),
        (["--scenario=env.pkl", "--episodes=3"], "--episodes does not go with --scenario"),
        (["--breakdown-interval=540"], "is for --test"),
        (["--test=1", "--compiled"], "--compiled does not go with --test"),
        (["--effort=2"], "is for --policy planner"),
        (["--test=0", "--policy=planner", "--effort=nan"], "effort: must be from 0"),
        (["--policy=pretrained:paper"], "is a policy for parking"),
    ],
)
def test_impossible_parameters_get_a_clear_error(arguments, words, tusp):
    done = tusp("flatland", *arguments)
    assert (done.code, done.out) == (2, "")
    assert words in done.err


@pytest.mark.slow
@pytest.mark.parametrize(
    ("module", "arguments", "code"),
    [
        ("tusp_rllib.cli.main", ["flatland"], 2),
        ("experiments.sweep", ["flatland", "--dry-run"], 2),
        ("experiments.sweep", ["quick", "--dry-run"], 0),
    ],
)
def test_without_the_extra_only_this_part_asks_for_it(module, arguments, code):
    hidden = "import runpy, sys; sys.modules['flatland'] = None; "
    hidden += f"runpy.run_module('{module}', run_name='__main__')"
    done = subprocess.run(
        [sys.executable, "-c", hidden, *arguments], capture_output=True, text=True
    )
    assert done.returncode == code, done.stderr
    assert ("pip install '.[flatland]'" in done.stderr) == bool(code)


@pytest.mark.slow
def test_with_stops_the_policy_brings_trains_home_and_the_planner_serves_most(tusp):
    asked = "--trains=10", "--stops=2", "--episodes=3", "--json"
    policy, planner = (
        json.loads(tusp("flatland", *asked, *more).out.splitlines()[-1])
        for more in ([], ["--policy=planner", "--effort=0.05"])
    )
    assert policy["arrived"] >= 0.9
    assert policy["normalized_reward"] > policy["idle_reward"]
    assert 0.3 < policy["stops_served"] < planner["stops_served"]
