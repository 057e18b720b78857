"""`tusp compile`."""

import compileall
import logging
import os
from concurrent.futures import ProcessPoolExecutor
from importlib.util import find_spec
from multiprocessing import get_context
from pathlib import Path
from typing import Annotated, Any

import typer

import tusp_rllib
from tusp_rllib.console import say
from tusp_rllib.errors import InputError
from tusp_rllib.settings import unknown

PLAYED: dict[str, list[dict[str, Any]]] = {
    "depot": [{}],
    "servicing": [{"observation": name} for name in ("options", "graph", "channels", "image")],
    "parking": [
        {"reward": "expected"},
        *({"observation": name} for name in ("arrangements", "paper_image")),
    ],
    "rescheduling": [{"observation": "forecast"}, {"observation": "tree"}],
}
"""Per problem, settings that between them use every kernel of the shipped studies."""
_PARTS = (*PLAYED, "planner", "learners")


def compile_ahead(
    parts: Annotated[
        list[str] | None,
        typer.Argument(metavar="[PART]...", help=f"Of {', '.join(_PARTS)}. Default: all."),
    ] = None,
) -> None:
    """Compile what planning and the shipped studies need, so that no run has to."""
    for part in set(parts or ()).difference(_PARTS):
        raise InputError(unknown("part", part, _PARTS))
    say("Compiling for this machine. That takes a few minutes, unless it has been done.")
    compileall.compile_dir(Path(tusp_rllib.__file__).parent, quiet=2)
    with ProcessPoolExecutor(min(os.cpu_count() or 1, 4), get_context("spawn")) as pool:
        list(pool.map(_compile, parts or _PARTS))
    say("Done.")


def _compile(part: str) -> None:
    from tusp_rllib.batch import MASK, random_stream
    from tusp_rllib.registry import as_problem

    if part == "learners":
        _train_briefly()
    elif part == "planner":
        from tusp_rllib.planning.servicing.search import load_kernels

        load_kernels(None)
    elif part != "rescheduling" or find_spec("flatland"):
        for settings in PLAYED[part]:
            problem = as_problem({"name": part, **settings})
            batch = problem.batch(16, random_stream("train"))
            batch.step(batch.reset().observation[MASK].argmax(1))
            episodes = problem.episodes(1, random_stream("train"))
            problem.score(lambda seen: seen[MASK].argmax(1), episodes, thorough=True)


def _train_briefly() -> None:
    """The learners' kernels get their types from RLlib's calls, so this starts Ray."""
    from tusp_rllib.learning.algorithms.building import algorithm_config
    from tusp_rllib.learning.settings.recipe import Recipe
    from tusp_rllib.learning.startup import start_ray

    start_ray(cpus=1)
    logging.disable(logging.WARNING)
    replaying = {"warm_up": 0, "batch_size": 8}
    for algorithm, training in (
        ("ppo", {}),
        ("ppo", {"consistency": 0.1}),
        ("reinforce", {}),
        (
            "dueling_dqn",
            replaying | {"double": True, "replay": "prioritized", "bellman": "softmax"},
        ),
        ("dqn", replaying | {"exploration": "boltzmann"}),
    ):
        recipe = {"algorithm": algorithm, "training": training | {"envs": 16}, "env_steps": 2000}
        trained = algorithm_config(Recipe.parse(recipe, "")).build_algo()
        trained.train_to(0.5)
        trained.stop()
    _try_other_networks()


def _try_other_networks() -> None:
    import torch

    from tusp_rllib.networks.fused.linear import Linear
    from tusp_rllib.networks.policy import try_out
    from tusp_rllib.networks.settings import NetworkSettings
    from tusp_rllib.registry import as_problem

    try_out(as_problem({"name": "depot"}).observation_space(), NetworkSettings(kind="options"))
    try_out(as_problem({}).observation_space(), NetworkSettings(kind="attention"))
    torch.set_num_threads(1)  # As in a trial, where a dense layer of many rows is a kernel.
    Linear(2, 2, "relu")(torch.ones(256, 2)).sum().backward()
