"""Stable-Baselines3's MaskablePPO, fed by our batched simulator with the same features."""

from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
import torch
from gymnasium import spaces
from sb3_contrib import MaskablePPO
from sb3_contrib.common.maskable.policies import MaskableMultiInputActorCriticPolicy
from stable_baselines3.common.torch_layers import BaseFeaturesExtractor
from stable_baselines3.common.vec_env import VecEnv
from torch import Tensor, nn

from experiments.benchmarks.tuning import Settings
from tusp_rllib.batch import MASK, Actor, Array, Observation, Problem, random_stream
from tusp_rllib.learning.settings.training import PPOTraining, ramp
from tusp_rllib.networks.policy import build_network
from tusp_rllib.networks.settings import NetworkSettings

_OURS = PPOTraining()
"""What is not tuned is as in our PPO."""


def _flat(observation: Observation) -> Array:
    """One vector per row, as SB3's own network wants it."""
    items = observation["items"]
    return np.hstack([items.reshape(len(items), -1), observation["context"]])


def _structured(observation: Observation) -> Observation:
    """SB3 keeps an observation until after the next step, which overwrites ours."""
    return {key: column.copy() for key, column in observation.items() if key != MASK}


class _Envs(VecEnv):
    """A batch behind SB3's interface for many envs."""

    def __init__(self, problem: Problem, seed: int, shown: Callable[[Observation], Any]) -> None:
        self._batch = problem.batch(_OURS.envs, random_stream("train", seed))
        self._step = self._batch.reset()
        self._shown = shown
        self._infos: list[dict[str, Any]] = [{} for _ in range(_OURS.envs)]
        first = self.reset()
        space: spaces.Space[Any] = (
            spaces.Dict({key: problem.observation_space()[key] for key in first})
            if isinstance(first, dict)
            else spaces.Box(-np.inf, np.inf, first.shape[1:])
        )
        super().__init__(_OURS.envs, space, problem.action_space())

    def reset(self) -> Any:
        return self._shown(self._step.observation)

    def step_async(self, actions: Array) -> None:
        self._step = self._batch.step(actions)

    def step_wait(self) -> tuple[Any, Array, Array, list[dict[str, Any]]]:
        step = self._step
        shown = self._shown(step.observation)
        return shown, step.reward.copy(), step.terminated.copy(), self._infos

    def env_method(self, *args: Any, **kwargs: Any) -> Array:
        """SB3 asks this way for the masks, and for nothing else."""
        return self._step.observation[MASK].copy()

    def get_attr(self, *args: Any, **kwargs: Any) -> list[None]:
        return [None] * self.num_envs

    def env_is_wrapped(self, *args: Any, **kwargs: Any) -> list[bool]:
        return [False] * self.num_envs

    def set_attr(self, *args: Any, **kwargs: Any) -> None: ...
    def close(self) -> None: ...


class _OurNetwork(BaseFeaturesExtractor):
    """Its features are the scores and the value, by the same kernels that our PPO has."""

    def __init__(self, space: spaces.Dict, settings: NetworkSettings) -> None:
        super().__init__(space, features_dim=1)
        self.network = build_network(space, settings)

    def forward(self, observation: dict[str, Tensor]) -> Tensor:
        scores, value = self.network(observation)
        return torch.cat([scores, value[:, None]], 1)


class _Columns(nn.Module):
    def __init__(self, columns: slice) -> None:
        super().__init__()
        self.columns = columns

    def forward(self, features: Tensor) -> Tensor:
        return features[:, self.columns]


class _WithOurNetwork(MaskableMultiInputActorCriticPolicy):
    """Adds no layer of its own."""

    def __init__(self, *args: Any, network: NetworkSettings, **kwargs: Any) -> None:
        extractor = {"settings": network}
        kwargs |= {"features_extractor_class": _OurNetwork, "features_extractor_kwargs": extractor}
        super().__init__(*args, **kwargs | {"net_arch": [], "ortho_init": False})
        self.action_net = _Columns(slice(None, -1))
        self.value_net: nn.Module = _Columns(slice(-1, None))
        ours = dict(self.features_extractor.named_parameters())
        groups = [{"params": [ours.pop("network.habits")]}, {"params": list(ours.values())}]
        self.optimizer = self.optimizer_class(groups, **self.optimizer_kwargs)
        self.optimizer.register_step_pre_hook(self._hasten_habits)

    @staticmethod
    def _hasten_habits(optimizer: torch.optim.Optimizer, *_: Any) -> None:
        """As in our PPO. SB3 gives every group the same rate."""
        habits, others = optimizer.param_groups
        habits["lr"] = others["lr"] * _OURS.habit_lr_factor


def train(
    settings: Settings, seed: int, *, problem: Problem, network: NetworkSettings | None, stride: int
) -> Iterator[Actor]:
    """Yields the policy every `stride` steps. Without our `network`, it has SB3's two layers."""
    torch.distributions.Distribution.set_default_validate_args(False)  # In its favour.
    shown: Callable[[Observation], Any] = _structured if network else _flat
    layers = (
        {"network": network}
        if network
        else {"net_arch": [settings["width"]] * 2, "activation_fn": nn.ReLU}
    )
    model: Any = MaskablePPO(
        _WithOurNetwork if network else "MlpPolicy",
        _Envs(problem, seed, shown),
        n_steps=_OURS.steps,
        batch_size=settings["batch_size"],
        n_epochs=settings["epochs"],
        gamma=_OURS.gamma,
        gae_lambda=settings["gae_lambda"],
        max_grad_norm=_OURS.max_gradient_norm or np.inf,
        policy_kwargs=layers | {"optimizer_kwargs": {"fused": True, "eps": 1e-6}},
        seed=seed,
        device="cpu",
    )

    def follow_schedules(_: float) -> float:
        """SB3 has no schedule for its entropy bonus, but asks for the rate before each update."""
        progress = model.num_timesteps / settings["env_steps"]
        model.ent_coef = ramp(settings["entropy_bonus"], 0, progress)
        return ramp(settings["lr"], 0, progress)

    def actor(observation: Observation) -> Array:
        mask = observation[MASK]
        actions, _ = model.predict(shown(observation), deterministic=True, action_masks=mask)
        return np.asarray(actions)

    model.lr_schedule = follow_schedules
    while model.num_timesteps < settings["env_steps"]:
        model.learn(stride, reset_num_timesteps=False)
        yield actor
