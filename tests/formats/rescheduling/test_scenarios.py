import json
import pickle

import pytest
from flatland.envs.persistence import RailEnvPersister

from tusp_rllib.rescheduling.flatland.railenv import official_env
from tusp_rllib.rescheduling.model import OFFICIAL_TESTS


@pytest.mark.slow
def test_a_saved_env_scores_as_its_test_does_and_is_called_a_pickle(tusp, tmp_path):
    path = tmp_path / "env.pkl"
    RailEnvPersister.save(official_env(OFFICIAL_TESTS[0], seed=5), str(path))
    from_file = tusp("flatland", "--scenario", path, "--policy=rule", "--json")
    generated = tusp("flatland", "--test=0", "--seed=5", "--episodes=1", "--policy=rule", "--json")
    assert json.loads(from_file.out) == json.loads(generated.out)
    assert "is a pickle" in from_file.err


@pytest.mark.parametrize(
    ("name", "content", "words"),
    [
        ("gone.pkl", None, "no such file"),
        ("env.json", b"{}", "ends in .pkl"),
        ("empty.pkl", b"", "not a scenario"),
        ("text.pkl", b"Time,Type\n", "not a scenario"),
        ("list.pkl", pickle.dumps([1, 2]), "not a scenario"),
    ],
)
def test_another_file_gets_a_clear_error(name, content, words, tusp, tmp_path):
    if content is not None:
        (tmp_path / name).write_bytes(content)
    done = tusp("flatland", "--scenario", tmp_path / name, "--policy=planner")
    assert (done.code, done.out) == (2, "")
    assert f"{name}: " in done.err
    assert words in done.err


@pytest.mark.slow
@pytest.mark.parametrize("name", ["olten", "ecml_level_0", "ecml_curriculum_26"])
def test_the_planner_brings_every_train_home_and_serves_the_stops(name, tusp, data):
    path = data / "flatland" / f"{name}.pkl"
    results = json.loads(tusp("flatland", "--scenario", path, "--policy=planner", "--json").out)
    assert results["arrived"] == 1
    assert results["stops"] > 10
    assert results["stops_served"] >= 0.9
