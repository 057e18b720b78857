"""Stable-Baselines3's MaskablePPO, fed by our batched simulator with the same features."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import torch
from gymnasium import spaces
from sb3_contrib import MaskablePPO
from stable_baselines3.common.vec_env import VecEnv

from tusp_rllib.batch import MASK, Actor, Array, Observation, Problem, random_stream

SETTINGS = {
    "envs": 512,
    "steps": 16,
    "batch_size": 1024,
    "epochs": 1,
    "lr": 3e-3,
    "entropy": 0.02,
    "width": 128,
    "env_steps": 3_000_000,
}


def _flat(observation: Observation) -> Array:
    """One vector per row, as SB3's own network wants it."""
    items = observation["items"]
    return np.hstack([items.reshape(len(items), -1), observation["context"]])


class _Envs(VecEnv):
    """A batch behind SB3's interface for many envs."""

    def __init__(self, problem: Problem, envs: int, seed: int) -> None:
        self._batch = problem.batch(envs, random_stream("train", seed))
        self._step = self._batch.reset()
        self._infos: list[dict[str, Any]] = [{} for _ in range(envs)]
        width = _flat(self._step.observation).shape[1]
        super().__init__(envs, spaces.Box(-np.inf, np.inf, (width,)), problem.action_space())

    def reset(self) -> Array:
        return _flat(self._step.observation)

    def step_async(self, actions: Array) -> None:
        self._step = self._batch.step(actions)

    def step_wait(self) -> tuple[Array, Array, Array, list[dict[str, Any]]]:
        step = self._step
        return _flat(step.observation), step.reward.copy(), step.terminated.copy(), self._infos

    def env_method(self, *args: Any, **kwargs: Any) -> Array:
        """SB3 asks this way for the masks, and for nothing else."""
        return self._step.observation[MASK].copy()

    def get_attr(self, *args: Any, **kwargs: Any) -> list[None]:
        return [None] * self.num_envs

    def env_is_wrapped(self, *args: Any, **kwargs: Any) -> list[bool]:
        return [False] * self.num_envs

    def set_attr(self, *args: Any, **kwargs: Any) -> None: ...
    def close(self) -> None: ...


def train(problem: Problem, seed: int, settings: dict[str, Any] = SETTINGS) -> Iterator[Actor]:
    """Yields the policy after every few updates."""
    torch.distributions.Distribution.set_default_validate_args(False)  # In its favour.
    budget = settings["env_steps"]
    model: Any = MaskablePPO(
        "MlpPolicy",
        _Envs(problem, settings["envs"], seed),
        learning_rate=settings["lr"],
        n_steps=settings["steps"],
        batch_size=settings["batch_size"],
        n_epochs=settings["epochs"],
        gamma=1.0,
        gae_lambda=0.9,
        ent_coef=settings["entropy"],
        policy_kwargs={"net_arch": [settings["width"]] * 2, "activation_fn": torch.nn.ReLU},
        seed=seed,
        device="cpu",
    )
    model.lr_schedule = lambda _: settings["lr"] * max(1 - model.num_timesteps / budget, 0)

    def actor(observation: Observation) -> Array:
        mask = observation[MASK]
        actions, _ = model.predict(_flat(observation), deterministic=True, action_masks=mask)
        return np.asarray(actions)

    while model.num_timesteps < budget:
        model.learn(8 * settings["envs"] * settings["steps"], reset_num_timesteps=False)
        yield actor
