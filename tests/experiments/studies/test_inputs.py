"""The files that a study names are copied into its run folder, and read from there."""

import json
import shutil
from dataclasses import replace

import pytest
from pyarrow import fs

from experiments.run_folder.storage import Folder
from experiments.studies.inputs import Inputs
from experiments.studies.preparation import Request, new_sweep, resumed_sweep
from experiments.studies.study import Study
from tests.helpers import ROOT
from tusp_rllib import InputError


def test_files_and_folders_are_found_beside_the_study_and_fetched_from_a_uri(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name in ("study/yard.yaml", "yard.yaml", "nights/a.csv", "nights/b.csv", "paper/x"):
        (tmp_path / name).parent.mkdir(exist_ok=True)
        (tmp_path / name).write_text(name)
    problem = {"yard": "yard.yaml", "like": ["./nights"], "nights": "paper", "separator": "/"}
    study = Study.read({"algorithms": "ppo", "problem": problem, "description": "paper/x"}, "")
    found = Inputs.find(study, beside=tmp_path / "study")
    assert found.paths.keys() == {"yard.yaml", "./nights"}

    remote = fs.SubTreeFileSystem(str(tmp_path), fs.LocalFileSystem())
    folder = Folder(filesystem=remote, path="bucket", shown="remote://bucket")
    found.store(folder, found.copies())
    fetched = Inputs.stored(folder, found.copies())
    assert fetched.paths["yard.yaml"].read_text() == "study/yard.yaml"
    assert sorted(file.name for file in fetched.paths["./nights"].iterdir()) == ["a.csv", "b.csv"]
    assert fetched.localised(problem)["like"] == [str(fetched.paths["./nights"])]
    assert fetched.as_written(fetched.localised(problem)) == problem


def test_a_resumed_sweep_reads_its_copy_and_refuses_a_changed_file(tmp_path):
    policy = tmp_path / "mine.safetensors"
    shutil.copy(ROOT / "tests/stored/v1/run/trials/ppo-seed0/policy.safetensors", policy)
    study = tmp_path / "study.yaml"
    study.write_text("{algorithms: ppo, start_from: mine.safetensors}")
    request = Request(config=str(study), out=str(tmp_path / "run"), overrides=[], test_file=None)
    new_sweep(request).begin_run_folder()

    policy.write_bytes(b"another")
    with pytest.raises(InputError, match=r"mine\.safetensors has changed"):
        resumed_sweep(request)
    policy.unlink()
    for again in (request, replace(request, config=None)):
        [arm] = resumed_sweep(again).arms
        assert arm.extremes()[0].start_from.startswith(str(tmp_path / "run/inputs"))


def test_a_run_keeps_its_own_copy_of_a_shipped_policy(tmp_path):
    overrides = ["algorithms=[ppo]", "start_from=pretrained:paper"]
    request = Request(config="smoke", out=str(tmp_path), overrides=overrides, test_file=None)
    new_sweep(request).begin_run_folder()
    [arm] = resumed_sweep(request).arms
    assert arm.extremes()[0].start_from.startswith(str(tmp_path / "inputs"))


def test_a_run_without_a_copy_goes_on_from_the_general_policy_of_its_time(tmp_path):
    overrides = ["algorithms=[ppo]", "start_from=pretrained:general"]
    request = Request(config="smoke", out=str(tmp_path), overrides=overrides, test_file=None)
    new_sweep(request).begin_run_folder()
    manifest = json.loads((tmp_path / "run.json").read_text())
    (tmp_path / "run.json").write_text(json.dumps(manifest | {"inputs": {}}))
    shutil.rmtree(tmp_path / "inputs")
    resumed_sweep(request).begin_run_folder()
    [arm] = resumed_sweep(request).arms
    assert arm.extremes()[0].problem.observation == "relations"
    assert [path.name for path in tmp_path.glob("inputs/*/*")] == ["relations.safetensors"]
