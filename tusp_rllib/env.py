"""A batch of one as a Gymnasium env."""

from typing import Any

import gymnasium
import numpy as np

from tusp_rllib.batch import Batch, Observation, Problem, Step, random_stream


class BatchEnv(gymnasium.Env[Observation, Any]):
    """Plays a problem's training episodes one at a time, by the batched simulator's rules.

    Observation: one row of the problem's, with `action_mask`. Action: an index into that mask.
    Reward and endings are the problem's. The info's `solved` says whether it ended in success.
    """

    batch: Batch

    def __init__(self, problem: Problem, render_mode: str | None = None) -> None:
        if render_mode not in (None, *self.metadata["render_modes"]):
            raise ValueError(f"render_mode must be one of {self.metadata['render_modes']}")
        self.problem = problem
        self.render_mode = render_mode
        self.observation_space = problem.observation_space()
        self.action_space = problem.action_space()

    def reset(
        self, *, seed: int | None = None, options: dict[str, Any] | None = None
    ) -> tuple[Observation, dict[str, Any]]:
        super().reset(seed=seed)
        if seed is not None or not hasattr(self, "batch"):
            stream = random_stream("train", int(self.np_random.integers(2**32)))
            self.batch = self.problem.batch(1, stream)
        return _only_row(self.batch.reset(endless=False)), {}

    def step(self, action: Any) -> tuple[Observation, float, bool, bool, dict[str, Any]]:
        step = self.batch.step(np.array([action], np.int64))
        terminated = bool(step.terminated[0])
        truncated = bool(step.truncated[0])
        info = {"solved": bool(step.solved[0])}
        return _only_row(step), float(step.reward[0]), terminated, truncated, info


def _only_row(step: Step) -> Observation:
    return {key: column[0].copy() for key, column in step.observation.items()}
