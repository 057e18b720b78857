"""Bad input is refused before Ray starts."""

import pytest

from experiments import sweep
from experiments.studies.preparation import Request, new_sweep
from experiments.studies.reading import shipped_studies
from tests.helpers import in_process


@pytest.fixture
def call(capsys, monkeypatch, tmp_path):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(
        "experiments.driver.stages.start_ray", lambda **_: pytest.fail("Ray was started")
    )
    return in_process(sweep.app, capsys, monkeypatch)


@pytest.mark.parametrize(
    ("setting", "message"),
    [
        ("seedz=[1]", "unknown key 'seedz'; did you mean 'seeds'?"),
        ("algorithms=[pppo]", "did you mean 'ppo'?"),
        ("algorithms.ppo.gama=1", "ppo: training: unknown key 'gama'; did you mean 'gamma'?"),
        ("training.lr=-1", "lr: input should be greater than 0, not -1"),
        ("training.lr=true", "true or false does not belong here"),
        ("training.gamma={uniform: [0.9, 1.1]}", "gamma: input should be less than or equal to 1"),
        ("training.lr={log_uniform: [0, 1]}", "needs ends above 0"),
        ("env_steps=0", "env_steps: input should be greater than 0"),
        ("algorithms.ppo.env_steps=0", "env_steps: input should be greater than 0"),
        ("seeds=[1, 1]", "a seed is given twice"),
        ("problem.lookahed=3", "did you mean 'lookahead'?"),
        ("network.kind=convolutional", "needs an observation that holds 'image'"),
        ("cpus=9999", "asks for 9999 CPUs"),
        ("training.runners=9999", "needs 10000 CPUs"),
        ("cpu_seconds=-1", "cpu_seconds: input should be greater than 0"),
        ("algorithms.ppo={env_steps: 9, cpu_seconds: 9}", "are both a budget; give one"),
        ("algorithms={mine: {algorithm: pppo}}", "did you mean 'ppo'?"),
        ("algorithms=[no_such_module:Mine]", "no_such_module"),
        ("network.kind=pathlib:Path", "pathlib:Path"),
        ("problem={name: gymnasium, id: Pendulum-v1}", "discrete"),
        ("start_from=gone.safetensors", "gone.safetensors"),
        ("version=2", "format version 2 needs a newer tusp-rllib"),
        ("seeds", "expected KEY=VALUE"),
    ],
)
def test_a_bad_setting_is_named(call, tmp_path, setting, message):
    done = call("smoke", "--set", setting)
    assert done.code == 2
    assert message in done.err
    assert list(tmp_path.iterdir()) == []


def test_a_malformed_night_is_named_by_its_line(call, tmp_path):
    good = '{"arrivals":[["SLT-4"]],"departures":[["SLT-4"]]}\n'
    (tmp_path / "nights.jsonl").write_text(good + good[:20])
    done = call("smoke", "--test-nights", "nights.jsonl")
    assert done.code == 2
    assert "nights.jsonl, line 2" in done.err


def test_an_existing_folder_is_never_overwritten(call, tmp_path):
    (tmp_path / "results.csv").write_text("mine")
    done = call("smoke", "--out", tmp_path)
    assert (done.code, (tmp_path / "results.csv").read_text()) == (2, "mine")


@pytest.mark.parametrize("name", shipped_studies())
def test_shipped_studies_are_valid(call, name):
    done = call(name, "--dry-run")
    assert done.code == 0
    assert "seed0" in done.out


def test_a_secret_in_the_storage_uri_is_refused_without_repeating_it(call):
    done = call("smoke", "--out", "s3://user:hunter2@bucket/run")
    assert done.code == 2
    assert "hunter2" not in done.err


def test_each_case_gets_its_own_problems_number_of_nights(tmp_path):
    study = tmp_path / "study.yaml"
    study.write_text("algorithms: [ppo]\ncases: {parking: {}, depot: {problem: {name: depot}}}")

    def test_nights(*overrides):
        request = Request(str(study), str(tmp_path / "run"), list(overrides), None)
        checked = new_sweep(request).sweep.study
        return [checked.nights("test_nights", case) for case in checked.cases]

    assert test_nights() == [3000, 400]
    assert test_nights("test_nights=50", "cases.depot.test_nights=7") == [50, 7]
