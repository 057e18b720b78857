"""Settings for envs that we have never seen. The algorithms' own are for large, fast batches."""

from typing import Any

import numpy as np

from tusp_rllib.batch import Actor, Batch

_GAMMA = 0.99
_TRIAL_STEPS = 1000

NETWORK = {"kind": "dense", "context": 64, "layers": 2}
SHARED = {"envs": 32, "batch_size": 256, "gamma": _GAMMA, "lr": 3e-3}
TRAINING: dict[str, dict[str, Any]] = {
    "ppo": {
        "steps": 64,
        "epochs": 4,
        "gae_lambda": 0.95,
        "entropy_bonus": 0.02,
        "separate_critic": True,
    },
    "reinforce": {
        "envs": 64,
        "batch_size": 1024,
        "baseline": "step",
        "entropy_bonus": 0.05,
        "reweight": True,
    },
    "dqn": {
        "n_step": 6,
        "replay_ratio": 8,
        "warm_up": 1000,
        "target_every": 1024,
        "exploration_end": 0.01,
    },
}


def reward_scale(batch: Batch, actor: Actor) -> float:
    """The factor that brings a short play's discounted returns to about 1, and no reward above."""
    step = batch.reset()
    rewards = np.zeros(_TRIAL_STEPS)
    ended = np.zeros(_TRIAL_STEPS, bool)
    for time in range(_TRIAL_STEPS):
        step = batch.step(actor(step.observation))
        rewards[time] = step.reward[0]
        ended[time] = step.terminated[0] or step.truncated[0]
    returns = rewards.copy()
    for time in reversed(range(_TRIAL_STEPS - 1)):
        returns[time] += 0 if ended[time] else _GAMMA * returns[time + 1]
    size = max(np.sqrt(np.square(returns).mean()), np.abs(rewards).max())
    return float(f"{1 / size:.1g}") if size else 1.0
