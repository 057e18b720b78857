import json
import math

import pytest

from experiments.benchmarks import arithmetic, race, tuning
from experiments.benchmarks.race import Run
from tusp_rllib.learning.settings.recipe import Recipe

pytestmark = pytest.mark.slow


def test_a_miss_is_never_for_us_and_the_time_spent_for_a_peer():
    runs = {"ours": [Run(1, 0.98), Run(2, 0.99), Run(4, 1)], "sb3": [Run(20, 0.98)] * 3}
    found = race.summary(runs)
    assert found["speedup_vs_sb3"] == 5
    assert found["speedup_vs_sb3_interval"] == [0, 10]
    assert found["seeds_at_target"] == {"ours": 2, "sb3": 0}


def test_contenders_get_the_same_draws_and_the_best_is_read_back(tmp_path, monkeypatch):
    monkeypatch.setattr(tuning, "_RECORDS", tmp_path)
    shared = {"lr": {"uniform": [0, 1]}}
    tuning.search("ours", shared, lambda settings, _: settings["lr"], 6)
    tuning.search("peer", {"own": {"choice": [1, 2]}} | shared, lambda *_: 1, 6)
    ours, peer = (
        [json.loads(line)["lr"] for line in (tmp_path / f"{name}.jsonl").read_text().splitlines()]
        for name in ("ours", "peer")
    )
    assert ours == peer
    assert tuning.best_settings("ours") == {"lr": min(ours)}


@pytest.mark.parametrize("name", ["ours", "sb3", "sb3_own_network"])
def test_each_contender_learns_with_its_tuned_settings(name):
    pytest.importorskip("sb3_contrib")
    nights = race.PROBLEM.episodes(100, race.random_stream("validation"))
    training = race.contenders()[name].train(tuning.best_settings(name), 0)
    run = race.run_to_target(training, nights, seconds=0)
    assert run.solved_of_feasible > 0.1
    assert math.isinf(run.time_to_target)


def test_the_arithmetic_of_a_step_is_that_of_its_products():
    embed = 9 * 32 * 48
    rest = (48 + 76) * 96 + 96 * 48 + 9 * 48 + 96
    # Playing, learning's own forward pass, and two products back for each but the first.
    expected = 2 * (2 * (embed + rest) + embed + 2 * rest)
    found = arithmetic.per_step(Recipe.parse({"algorithm": "ppo"}, ""))
    assert found == pytest.approx(expected, rel=0.02)
