"""What is checked and packed before a cluster is reached. Ray is not started."""

import importlib
import sys

import pytest

from experiments.clusters.access import require_client_token
from experiments.clusters.staging import staged_code
from experiments.studies.checks import trials_at_once
from experiments.studies.preparation import Request, new_sweep
from tusp_rllib import InputError


def test_a_cluster_without_tokens_needs_none(monkeypatch, tmp_path):
    monkeypatch.delenv("RAY_AUTH_TOKEN", raising=False)
    monkeypatch.setenv("RAY_AUTH_TOKEN_PATH", str(tmp_path / "none"))
    monkeypatch.setenv("RAY_AUTH_MODE", "token")
    with pytest.raises(InputError, match="no Ray token"):
        require_client_token()
    monkeypatch.setenv("RAY_AUTH_MODE", "disabled")
    require_client_token()


def test_a_cluster_whose_size_is_open_is_not_refused(tmp_path):
    settings = ["cpus=64", "training.runners=3"]
    prepared = new_sweep(
        Request(config="smoke", out=str(tmp_path), overrides=settings, test_file=None)
    )
    assert trials_at_once(prepared.sweep.study, prepared.arms, None, "the cluster") == 16


def test_a_loose_module_is_sent_with_the_neighbours_that_it_imports(tmp_path, monkeypatch):
    for name, text in {"my_env": "import my_yard", "my_yard": "", "my_diary": ""}.items():
        (tmp_path / f"{name}.py").write_text(text)
    monkeypatch.chdir(tmp_path)
    monkeypatch.syspath_prepend(tmp_path)
    importlib.import_module("my_env")
    try:
        with staged_code({"my_env", "tusp_rllib.parking.problem"}) as folder:
            sent = {entry.name for entry in folder.iterdir()}
    finally:
        del sys.modules["my_env"], sys.modules["my_yard"]
    assert sent == {"my_env.py", "my_yard.py", "tusp_rllib", "experiments", "tune_configs"}
