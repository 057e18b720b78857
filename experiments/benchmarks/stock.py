"""Our PPO beside stock RLlib's, with the same env, network and minibatches."""

import time
from collections.abc import Callable
from functools import partial
from typing import Any

from ray.rllib.algorithms import Algorithm
from ray.rllib.algorithms.ppo import PPOConfig
from ray.rllib.core.rl_module import RLModuleSpec

from experiments.benchmarks import arithmetic
from experiments.benchmarks.tuning import Settings, best_settings, search
from experiments.studies.ranges import Document
from tusp_rllib.learning.algorithms.building import algorithm_config
from tusp_rllib.learning.modules import MaskedPolicyModule
from tusp_rllib.learning.sampling.tally import Tally
from tusp_rllib.learning.settings.recipe import Recipe
from tusp_rllib.learning.settings.training import PPOTraining
from tusp_rllib.learning.startup import start_ray

_SAMPLES = 16
_TURNS = 8
_SECONDS_PER_TURN = 1.5
_NEVER = 10**9
_SHARED: Document = {
    "envs": {"choice": [32, 64, 128, 256, 512, 1024]},
    "sample": {"choice": [4096, 8192, 16384]},
}
"""Only how steps are collected is tuned. Each is learned from once, in minibatches of one size."""
_STOCK: Document = _SHARED | {"episodes_to_numpy": {"choice": [False, True]}}


def _recipe(algorithm: str, **training: Any) -> Recipe:
    return Recipe.parse({"algorithm": algorithm, "training": training, "env_steps": _NEVER}, "")


def _our_ppo(settings: Settings) -> Algorithm:
    envs = settings["envs"]
    recipe = _recipe("ppo", envs=envs, steps=settings["sample"] // envs)
    return algorithm_config(recipe).build_algo()


def _stock_ppo(settings: Settings) -> Algorithm:
    ours = PPOTraining()
    return (
        PPOConfig()
        .environment("tusp/Parking-v0", disable_env_checking=True)
        .env_runners(
            num_env_runners=0,
            num_envs_per_env_runner=settings["envs"],
            episodes_to_numpy=settings["episodes_to_numpy"],
        )
        .rl_module(rl_module_spec=RLModuleSpec(MaskedPolicyModule))
        .training(
            train_batch_size_per_learner=settings["sample"],
            minibatch_size=ours.batch_size,
            num_epochs=ours.epochs,
            lr=ours.lr,
            gamma=ours.gamma,
            lambda_=ours.gae_lambda,
            use_kl_loss=False,
        )
        .debugging(seed=0, log_sys_usage=False)
        .build_algo()
    )


def _take_turn(algorithm: Any) -> Tally:
    if hasattr(algorithm, "train_until"):
        tally: Tally = algorithm.train_until(_NEVER, _SECONDS_PER_TURN)
        return tally
    tally = Tally()
    began = time.process_time()
    while tally.sums["cpu_seconds"] < _SECONDS_PER_TURN:
        tally.sums["env_steps"] += algorithm.train()["env_runners"]["num_env_steps_sampled"]
        tally.sums["cpu_seconds"] = time.process_time() - began
    return tally


def tune() -> None:
    """Search for the fastest way to collect steps, for both."""
    start_ray()
    search("our_rllib", _SHARED, partial(_relative_cost, _our_ppo), _SAMPLES)
    search("stock_rllib", _STOCK, partial(_relative_cost, _stock_ppo), _SAMPLES)


def _relative_cost(build: Callable[[Settings], Algorithm], settings: Settings, _: float) -> float:
    """A step's time in that of a thousand plain additions, since a shared core's speed drifts."""
    algorithm = build(settings)
    algorithm.train()
    before = _plain_seconds()
    speed = _take_turn(algorithm).metrics()["steps_per_second"]
    plain = (before + _plain_seconds()) / 2
    algorithm.stop()
    return 1 / (speed * plain)


def _plain_seconds() -> float:
    began = time.process_time()
    for _ in range(5000):
        sum(range(1000))
    return (time.process_time() - began) / 5000


def speeds_in_turns(algorithms: dict[str, Algorithm]) -> tuple[dict[str, Tally], float]:
    """They take turns, so that all meet the same machine. Also gives that machine's peak."""
    for algorithm in algorithms.values():
        _take_turn(algorithm)  # The first loads kernels and fills buffers, and is not counted.
    tallies = {name: Tally() for name in algorithms}
    peaks = []
    for _ in range(_TURNS):
        for name, algorithm in algorithms.items():
            tallies[name].add(_take_turn(algorithm))
        peaks.append(arithmetic.peak())
    for algorithm in algorithms.values():
        algorithm.stop()
    return tallies, sum(peaks) / len(peaks)


def measure() -> dict[str, Any]:
    """Training steps per CPU second, where our time goes, and how much of it is arithmetic."""
    start_ray()
    algorithms = {
        "ppo": _our_ppo(best_settings("our_rllib")),
        "stock": _stock_ppo(best_settings("stock_rllib")),
        "dqn": algorithm_config(_recipe("dqn")).build_algo(),
    }
    tallies, peak = speeds_in_turns(algorithms)
    speed = {name: tally.metrics()["steps_per_second"] for name, tally in tallies.items()}
    work = {name: arithmetic.per_step(_recipe(name)) for name in ("ppo", "dqn")}
    return {
        "speedup_vs_stock_rllib": speed["ppo"] / speed["stock"],
        "steps_per_second": speed["ppo"],
        "stock_rllib_steps_per_second": speed["stock"],
        "dqn_steps_per_second": speed["dqn"],
        "time_split": time_split(tallies["ppo"]),
        "dqn_time_split": time_split(tallies["dqn"]),
        "peak_gflops": peak / 1e9,
        "flops_per_step": work,
        "share_of_peak": {name: flops * speed[name] / peak for name, flops in work.items()},
    }


def time_split(tally: Tally) -> dict[str, float]:
    """The shares of training's CPU time."""
    split = {
        part: tally.sums[f"{part}_seconds"] / tally.sums["cpu_seconds"]
        for part in ("simulate", "infer", "learn")
    }
    return split | {"other": 1 - sum(split.values())}
