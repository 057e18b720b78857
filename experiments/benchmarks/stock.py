"""Our PPO beside stock RLlib's, with the same env, network and batch sizes."""

import time
from typing import Any

from ray.rllib.algorithms.ppo import PPOConfig
from ray.rllib.core.rl_module import RLModuleSpec

from tusp_rllib.learning.algorithms import algorithm_config
from tusp_rllib.learning.modules import MaskedPolicyModule
from tusp_rllib.learning.recipe import Recipe
from tusp_rllib.learning.startup import start_ray
from tusp_rllib.learning.tally import Tally

_ENVS, _STEPS, _MINIBATCH = 256, 32, 1024
_ROUNDS, _SECONDS = 3, 3


def measure() -> dict[str, Any]:
    start_ray()
    training = {"envs": _ENVS, "steps": _STEPS, "batch_size": _MINIBATCH}
    recipe = Recipe.parse({"algorithm": "ppo", "training": training, "env_steps": 10**7}, "")
    ours = algorithm_config(recipe).build_algo()
    stock = (
        PPOConfig()
        .environment("tusp/Parking-v0", disable_env_checking=True)
        .env_runners(num_env_runners=0, num_envs_per_env_runner=_ENVS)
        .rl_module(rl_module_spec=RLModuleSpec(MaskedPolicyModule))
        .training(
            train_batch_size_per_learner=_ENVS * _STEPS,
            minibatch_size=_MINIBATCH,
            num_epochs=1,
            lr=recipe.training.lr,
            gamma=1.0,
            lambda_=0.9,
            use_kl_loss=False,
        )
        .debugging(seed=0, log_sys_usage=False)
        .build_algo()
    )
    ours.train()
    stock.train()
    tally, stock_steps, stock_seconds = Tally(), 0, 0.0
    for _ in range(_ROUNDS):  # They take turns, so that both meet the same machine.
        tally.add(ours.train_until(recipe.env_steps, _SECONDS))
        began = time.process_time()
        while time.process_time() - began < _SECONDS:
            stock_steps += stock.train()["env_runners"]["num_env_steps_sampled"]
        stock_seconds += time.process_time() - began
    ours.stop()
    stock.stop()
    figures = tally.figures()
    split = {
        part: figures[f"{part}_seconds"] / figures["cpu_seconds"]
        for part in ("simulate", "infer", "learn")
    }
    return {
        "speedup_vs_stock_rllib": figures["steps_per_second"] * stock_seconds / stock_steps,
        "steps_per_second": figures["steps_per_second"],
        "stock_rllib_steps_per_second": stock_steps / stock_seconds,
        "time_split": split | {"other": 1 - sum(split.values())},
    }
