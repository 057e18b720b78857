"""Other people's problems, networks and algorithms."""

import json
import sys
import tomllib

import numpy as np
import pytest
import safetensors.numpy

from tests.helpers import ROOT, run
from tests.learning.building import built, same
from tusp_rllib import InputError, Recipe, load_policy
from tusp_rllib.batch import random_stream

pytestmark = pytest.mark.slow
needs_ray = pytest.mark.usefixtures("ray_started")
EXAMPLE = ROOT / "examples/outside"
GUESSING = "tests.learning.guessing"


def register(folder, package, groups):
    """What pip leaves of a package's entry points."""
    info = folder / f"{package}-1.dist-info"
    info.mkdir()
    (info / "METADATA").write_text(f"Name: {package}\nVersion: 1\n")
    sections = [
        f"[{group}]\n" + "".join(f"{name} = {code}\n" for name, code in points.items())
        for group, points in groups.items()
    ]
    (info / "entry_points.txt").write_text("".join(sections))


def forget_example():
    for module in [module for module in sys.modules if module.startswith("tusp_example")]:
        del sys.modules[module]


@pytest.fixture
def example(tmp_path, monkeypatch):
    project = tomllib.loads((EXAMPLE / "pyproject.toml").read_text())["project"]
    register(tmp_path, "tusp_example", project["entry-points"])
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.syspath_prepend(EXAMPLE)
    yield
    forget_example()


def solve_rate(algorithm):
    problem = algorithm.recipe.problem
    episodes = problem.episodes(200, random_stream("validation"))
    return problem.score(algorithm.policy(), episodes).metrics["solve_rate"]


@needs_ray
def test_the_example_learns_and_its_policy_opens_once_its_module_is_named(example, tusp, tmp_path):
    settings = {"network": {"kind": "gated", "hidden": 16}, "env_steps": 20_000}
    with built("awr", {"beta": 0.5}, **settings) as algorithm:
        algorithm.train_to(1)
        assert solve_rate(algorithm) > 0.6
        path = tmp_path / "policy"
        path.write_bytes(algorithm.policy().to_bytes())
        with built("awr", **settings) as resumed:
            resumed.load_snapshot(algorithm.snapshot())
            assert same(resumed.snapshot(), algorithm.snapshot())
    forget_example()
    nights = tmp_path / "nights.jsonl"
    tusp("generate", "--out", nights, "--count", 20)
    refused = tusp("evaluate", nights, "--policy", path)
    assert refused.code == 2
    assert "--import tusp_example.network" in " ".join(refused.err.split())
    with pytest.raises(InputError, match="name it in the study"):
        Recipe.parse({"algorithm": "ppo", "start_from": path}, "")
    assert "tusp_example" not in sys.modules
    assert tusp("--import", "tusp_example.network", "evaluate", nights, "--policy", path).code == 0
    forget_example()
    assert Recipe(algorithm="ppo", start_from=path, network={"kind": "gated"}).network.hidden == 16


@needs_ray
@pytest.mark.parametrize("name", ["dqn", "reinforce"])
def test_a_problem_by_import_path_is_learned(name):
    training = {"warm_up": 0} if name == "dqn" else {}
    problem = {"name": f"{GUESSING}:Guessing", "cards": 5}
    with built(name, training, problem=problem, env_steps=4000) as algorithm:
        algorithm.train_to(1)
        assert solve_rate(algorithm) == 1
        assert GUESSING in algorithm.recipe.part_modules()


@needs_ray
@pytest.mark.parametrize("name", ["dqn", "ppo", "reinforce"])
def test_a_masked_gymnasium_env_is_learned_with_the_defaults(name):
    problem = {"name": "gymnasium", "id": "tests.gymnasium_envs.toys:Corridor-v0"}
    with built(name, {"envs": 8}, problem=problem, env_steps=3000) as algorithm:
        algorithm.train_to(1)
        assert algorithm.evaluate()["env_runners"]["return"] == -3


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"algorithm": "awrr"}, "unknown algorithm 'awrr'; did you mean 'awr'"),
        ({"algorithm": "absent:Thing"}, "does not import: ModuleNotFoundError"),
        ({"algorithm": "json:Thing"}, "does not import: AttributeError"),
        ({"algorithm": "json.JSONDecoder"}, "write an import path as json:JSONDecoder"),
        ({"algorithm": "tusp_example.network:GatedNetwork"}, "not a subclass of .*ArrayAlgorithm"),
        ({"algorithm": "awr", "training": {"betta": 1}}, "did you mean 'beta'"),
        ({"network": {"kind": "json:loads"}}, "not a subclass of tusp_rllib.parts.Network"),
        ({"network": {"kind": "gated", "hidden": 0}}, "network: hidden: input should be greater"),
        ({"network": {"kind": "gated", "width": 8}}, "unknown key 'width'"),
        ({"network": {"kind": "gated"}, "problem": {"observation": "image"}}, "holds 'items'"),
        ({"network": {"kind": f"{GUESSING}:Misshapen"}}, "gives scores and values of the shapes"),
        ({"problem": {"name": f"{GUESSING}:Unfinished"}}, "lacks these methods: batch, episodes"),
    ],
)
def test_an_unusable_part_is_refused(example, settings, message):
    with pytest.raises(InputError, match=message):
        Recipe.parse({"algorithm": "ppo"} | settings, "study")


def test_a_name_that_two_packages_register_is_refused(example, tmp_path):
    register(tmp_path, "rival", {"tusp_rllib.networks": {"gated": "rival:Gated"}})
    with pytest.raises(InputError, match="several packages register the network 'gated'"):
        Recipe.parse({"algorithm": "ppo", "network": {"kind": "gated"}}, "study")


@pytest.mark.parametrize(
    ("problem", "kind"),
    [
        ({"name": "stranger:Thing"}, "items"),
        ({"name": "parking"}, "stranger:Thing"),
        ({"name": "gymnasium", "id": "stranger:Env-v0"}, "dense"),
        ({"name": "gymnasium", "id": "stranger:Env-v0", "sizes": None}, "dense"),
        (
            {
                "name": "gymnasium",
                "id": "stranger:Env-v0",
                "sizes": {"shape": [2], "dtype": "bool", "actions": 2},
            },
            "dense",
        ),
    ],
)
def test_a_policy_file_imports_nothing_that_it_names(problem, kind, tmp_path, monkeypatch):
    (tmp_path / "stranger.py").write_text("")
    monkeypatch.syspath_prepend(tmp_path)
    description = json.dumps({"version": 1, "problem": problem, "network": {"kind": kind}})
    safetensors.numpy.save_file(
        {"x": np.zeros(1)}, tmp_path / "policy", {"tusp_rllib": description}
    )
    with pytest.raises(InputError):
        load_policy(tmp_path / "policy")
    assert "stranger" not in sys.modules


def test_the_register_and_the_policy_files_reader_load_no_heavy_library():
    code = (
        "import sys, tusp_rllib.networks.policy_file, tusp_rllib.learning.settings.recipe;"
        "print(*{'torch', 'ray', 'gymnasium'} & sys.modules.keys())"
    )
    assert run([sys.executable, "-c", code]).out == "\n"
