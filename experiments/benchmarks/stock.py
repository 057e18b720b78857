"""Our PPO beside stock RLlib's, with the same env, network and batch sizes."""

import time
from typing import Any

from ray.rllib.algorithms.ppo import PPO, PPOConfig
from ray.rllib.core.rl_module import RLModuleSpec

from tusp_rllib.learning.algorithms import algorithm_config
from tusp_rllib.learning.modules import MaskedPolicyModule
from tusp_rllib.learning.recipe import Recipe
from tusp_rllib.learning.startup import start_ray
from tusp_rllib.learning.tally import Tally

_ENVS = 256
_STEPS = 32
_MINIBATCH = 1024
_TURNS = 3
_SECONDS_PER_TURN = 3


def measure() -> dict[str, Any]:
    """Training steps per CPU second of both, and where our time goes."""
    start_ray()
    training = {"envs": _ENVS, "steps": _STEPS, "batch_size": _MINIBATCH}
    recipe = Recipe.parse({"algorithm": "ppo", "training": training, "env_steps": 10**7}, "")
    ours = algorithm_config(recipe).build_algo()
    stock = _stock_ppo(recipe.training.lr)
    # The first iteration loads kernels, and is not counted.
    ours.train()
    stock.train()
    our_tally = Tally()
    stock_tally = Tally()
    for _ in range(_TURNS):  # They take turns, so that both meet the same machine.
        our_tally.add(ours.train_until(recipe.env_steps, _SECONDS_PER_TURN))
        stock_tally.add(_take_turn(stock))
    ours.stop()
    stock.stop()
    metrics = our_tally.metrics()
    stock_speed = stock_tally.metrics()["steps_per_second"]
    split = {
        part: metrics[f"{part}_seconds"] / metrics["cpu_seconds"]
        for part in ("simulate", "infer", "learn")
    }
    return {
        "speedup_vs_stock_rllib": metrics["steps_per_second"] / stock_speed,
        "steps_per_second": metrics["steps_per_second"],
        "stock_rllib_steps_per_second": stock_speed,
        "time_split": split | {"other": 1 - sum(split.values())},
    }


def _take_turn(stock: PPO) -> Tally:
    began = time.process_time()
    steps = 0
    while time.process_time() - began < _SECONDS_PER_TURN:
        steps += stock.train()["env_runners"]["num_env_steps_sampled"]
    return Tally({"env_steps": steps, "cpu_seconds": time.process_time() - began})


def _stock_ppo(lr: float) -> PPO:
    return (
        PPOConfig()
        .environment("tusp/Parking-v0", disable_env_checking=True)
        .env_runners(num_env_runners=0, num_envs_per_env_runner=_ENVS)
        .rl_module(rl_module_spec=RLModuleSpec(MaskedPolicyModule))
        .training(
            train_batch_size_per_learner=_ENVS * _STEPS,
            minibatch_size=_MINIBATCH,
            num_epochs=1,
            lr=lr,
            gamma=1.0,
            lambda_=0.9,
            use_kl_loss=False,
        )
        .debugging(seed=0, log_sys_usage=False)
        .build_algo()
    )
