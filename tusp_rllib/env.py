"""The batched simulators behind Gymnasium's interfaces: one episode at a time, or many."""

from typing import Any

import gymnasium
import numpy as np
from gymnasium.vector import AutoresetMode, VectorEnv
from gymnasium.vector.utils import batch_space

from tusp_rllib.batch import MASK, Array, Batch, Observation, Problem, Step, random_stream, take
from tusp_rllib.errors import InputError, at
from tusp_rllib.registry import PROBLEMS, as_problem
from tusp_rllib.settings import unknown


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


class BatchVectorEnv(VectorEnv[Observation, Array, Array]):
    """Steps all its episodes in one call of the simulator.

    Observations, actions and rewards are those of the single env, with a first axis of `num_envs`.
    An episode restarts in the step that ends it, and `info["final_info"]["solved"]` says how it
    ended. No episode is truncated, so none needs its last observation: the simulator keeps none,
    and `info["final_obs"]` holds the one before the last action.
    """

    metadata = {"autoreset_mode": AutoresetMode.SAME_STEP}  # noqa: RUF012

    def __init__(self, problem: Problem, num_envs: int) -> None:
        self.problem = problem
        self.num_envs = num_envs
        self.single_observation_space = problem.observation_space()
        self.single_action_space = problem.action_space()
        self.observation_space = batch_space(self.single_observation_space, num_envs)
        self.action_space = batch_space(self.single_action_space, num_envs)
        self._batch: Batch | None = None

    def reset(
        self, *, seed: int | None = None, options: dict[str, Any] | None = None
    ) -> tuple[Observation, dict[str, Any]]:
        """One seed serves all episodes."""
        if options:
            raise ValueError(f"this env takes no options, such as {next(iter(options))}")
        super().reset(seed=seed)
        if seed is not None or self._batch is None:
            stream = random_stream("train", int(self.np_random.integers(2**32)))
            self._batch = self.problem.batch(self.num_envs, stream)
        return self._observed(self._batch.reset()), {}

    def step(self, actions: Array) -> tuple[Observation, Array, Array, Array, dict[str, Any]]:
        if self._batch is None:
            raise gymnasium.error.ResetNeeded("call reset before step")
        if np.shape(actions) != (self.num_envs,):
            raise ValueError(f"expected {self.num_envs} actions, not {np.shape(actions)}")
        step = self._batch.step(np.asarray(actions, np.int64))
        terminated = step.terminated.copy()
        info = self._endings(step) if terminated.any() else {}
        return (
            self._observed(step),
            step.reward.astype(float),
            terminated,
            step.truncated.copy(),
            info,
        )

    def _observed(self, step: Step) -> Observation:
        self._observation = {key: column.copy() for key, column in step.observation.items()}
        # A night may end without a single choice. Any action will do, but a policy needs one.
        self._observation[MASK][~step.deciding, 0] = True
        return dict(self._observation)

    def _endings(self, step: Step) -> dict[str, Any]:
        ended = step.terminated.copy()
        observations = np.full(self.num_envs, None, object)
        for row in np.flatnonzero(ended).tolist():
            observations[row] = take(self._observation, row)
        return {
            "final_obs": observations,
            "_final_obs": ended,
            "final_info": {"solved": step.solved.copy(), "_solved": ended},
            "_final_info": ended,
        }


def make_vector_env(env_id: str, num_envs: int, **settings: Any) -> BatchVectorEnv:
    """`num_envs` episodes of an env such as `tusp/Depot-v0`, with its settings."""
    names = {
        entry.env_id: name
        for name, entry in PROBLEMS.ours.items()
        if entry.env_id and not entry.multi_agent
    }
    if env_id not in names:
        raise InputError(unknown("vector env", env_id, names))
    if num_envs < 1:
        raise InputError(f"num_envs must be 1 or more, not {num_envs}")
    with at(env_id):
        return BatchVectorEnv(as_problem(settings | {"name": names[env_id]}), num_envs)
