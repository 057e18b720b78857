"""The manual's commands and examples run as they are written."""

import os
import re
import shutil
import sys
from pathlib import Path

import pytest

import tusp_rllib
from experiments.report import load_scores
from tests.helpers import ROOT, rows_of, run

pytestmark = pytest.mark.slow


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", (ROOT / "docs" / page).read_text(), re.S)


def shell(script, folder):
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    done = run(["bash", "-ec", script], cwd=folder, env=os.environ | {"PATH": path})
    assert done.code == 0, done.out + done.err
    return done.out


def test_the_planners_tutorial(tmp_path):
    said = shell("".join(blocks("tutorials/planner.md", "sh")), tmp_path)
    assert "every train leaves on time" in said
    assert {"plan.xlsx", "plan.html", "later.json"} <= {
        path.name for path in tmp_path.glob("depot/*")
    }


def test_the_researchers_tutorial_grows_a_study_and_leaves_its_trials_alone(tmp_path):
    [study] = blocks("tutorials/researcher.md", "yaml")
    (tmp_path / "study.yaml").write_text(study)
    first, *rest = blocks("tutorials/researcher.md", "sh")
    shell(first, tmp_path)
    folder = tmp_path / "runs/first"
    finished = {path: path.read_bytes() for path in folder.glob("trials/*/*")}
    shell("".join(rest), tmp_path)
    assert finished
    assert all(path.read_bytes() == content for path, content in finished.items())
    assert len(rows_of(folder / "results.csv")) == 10
    assert {"q_mean", "td_error", "kl"} <= {
        row["metric"].split("/")[-1] for row in rows_of(folder / "curves.csv")
    }
    assert (tmp_path / "curves.pdf").read_bytes().startswith(b"%PDF")
    assert r"\begin{tabular}" in (tmp_path / "results.tex").read_text()
    assert {name: each.shape for name, each in load_scores(folder).items()} == {
        "dqn": (5, 1),
        "ppo": (5, 1),
    }


def test_every_public_name_has_an_example_that_runs(tmp_path):
    examples = "".join(blocks("python.md", "python"))
    (tmp_path / "examples.py").write_text(examples)
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    shell("python examples.py", tmp_path)
    # These two pages have tests of their own.
    examples += "".join(blocks("rllib.md", "python") + blocks("flatland.md", "python"))
    assert [name for name in tusp_rllib.__all__ if name not in examples] == []
