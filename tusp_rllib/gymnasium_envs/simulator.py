"""Many Gymnasium envs as one batch, stepped one after the other."""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import gymnasium
import numpy as np

from tusp_rllib.batch import Actor, Array, Step, take
from tusp_rllib.gymnasium_envs.translation import Translation

Env = gymnasium.Env[Any, Any]
SUCCESS = "is_success"
"""The usual key by which an env's last info says that an episode ended well."""


class Simulator:
    """`seeds` gives that many seeds at each reset. An endless batch goes on without new ones."""

    def __init__(self, envs: Sequence[Env], seeds: Callable[[int], Sequence[int]]) -> None:
        self._envs = envs
        self._seeds = seeds
        self._translation = Translation(envs[0].observation_space, envs[0].action_space)
        self._endless = True
        self._observations: list[Any] = [None] * len(envs)
        self.infos: list[dict[str, Any]] = [{}] * len(envs)

    def reset(self, *, plays: int = 1, endless: bool = True) -> Step:
        self._endless = endless
        rows = len(self._envs)
        for row, seed in enumerate(list(self._seeds(rows // plays)) * plays):
            self._begin(row, seed)
        self._step = Step(
            observation=self._translation.observe(self._observations, self.infos),
            deciding=np.ones(rows, bool),
            reward=np.zeros(rows, np.float32),
            terminated=np.zeros(rows, bool),
            truncated=np.zeros(rows, bool),
            solved=np.zeros(rows, bool),
        )
        return self._step

    def step(self, actions: Array) -> Step:
        step = self._step
        rows = np.flatnonzero(step.deciding | self._endless).tolist()
        for column in (step.reward, step.terminated, step.truncated, step.solved):
            column[:] = 0
        for row, action in zip(rows, actions[rows].tolist(), strict=True):
            if step.deciding[row]:
                self._play(row, action)
            else:  # It was truncated, and its last observation has now been seen.
                self._begin(row)
                step.deciding[row] = True
        if rows:
            changed = self._translation.observe(
                [self._observations[row] for row in rows], [self.infos[row] for row in rows]
            )
            for key, column in changed.items():
                step.observation[key][rows] = column
        return step

    def _begin(self, row: int, seed: int | None = None) -> None:
        self._observations[row], self.infos[row] = self._envs[row].reset(seed=seed)

    def _play(self, row: int, action: int) -> None:
        step = self._step
        played = self._envs[row].step(self._translation.action(action))
        self._observations[row], step.reward[row], terminated, truncated, self.infos[row] = played
        if not (terminated or truncated):
            return
        step.terminated[row] = terminated
        step.truncated[row] = not terminated
        step.solved[row] = self.infos[row].get(SUCCESS, False)
        if terminated and self._endless:
            self._begin(row)
        else:
            step.deciding[row] = False


class Outcome(NamedTuple):
    """How one episode went."""

    reward: float
    steps: int
    success: bool | None
    """None if the env does not say."""


def play(envs: Sequence[Env], seeds: Sequence[int], actor: Actor) -> list[Outcome]:
    """Play one episode per seed, as many at once as there are envs."""
    outcomes = []
    for first in range(0, len(seeds), len(envs)):
        some = seeds[first : first + len(envs)]
        outcomes += _play_together(envs[: len(some)], some, actor)
    return outcomes


def _play_together(envs: Sequence[Env], seeds: Sequence[int], actor: Actor) -> list[Outcome]:
    simulator = Simulator(envs, lambda _: seeds)
    step = simulator.reset(endless=False)
    rewards = np.zeros(len(envs))
    steps = np.zeros(len(envs), np.int64)
    actions = np.zeros(len(envs), np.int64)
    while step.deciding.any():
        actions[step.deciding] = actor(take(step.observation, step.deciding))
        steps += step.deciding
        step = simulator.step(actions)
        rewards += step.reward
    return [
        Outcome(reward=float(rewards[row]), steps=int(steps[row]), success=info.get(SUCCESS))
        for row, info in enumerate(simulator.infos)
    ]
