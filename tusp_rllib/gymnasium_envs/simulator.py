"""Many Gymnasium envs as one batch, stepped one after the other."""

import pickle
import random
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import gymnasium
import numpy as np

from tusp_rllib.batch import Actor, Array, Step, take
from tusp_rllib.errors import InputError
from tusp_rllib.gymnasium_envs.translation import MaskPer, Translation

Env = gymnasium.Env[Any, Any]
SUCCESS = "is_success"
"""The usual key by which an env's last info says that an episode ended well."""


class Simulator:
    """`seeds` gives that many seeds at each reset. An endless batch goes on without new ones."""

    def __init__(
        self,
        envs: Sequence[Env],
        seeds: Callable[[int], Sequence[int]],
        mask_per: MaskPer | None = None,
    ) -> None:
        self.envs = envs
        self._seeds = seeds
        self.translation = Translation(envs[0], mask_per)
        self._endless = True
        self._observations: list[Any] = [None] * len(envs)
        self._masks: list[Any] = [None] * len(envs)
        self._steps = [0] * len(envs)
        self.infos: list[dict[str, Any]] = [{}] * len(envs)

    def reset(self, *, plays: int = 1, endless: bool = True) -> Step:
        self._endless = endless
        rows = len(self.envs)
        for row, seed in enumerate(list(self._seeds(rows // plays)) * plays):
            self._begin(row, seed)
        self._step = Step(
            observation=self.translation.observe(self._observations, self._masks),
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
            changed = self.translation.observe(
                [self._observations[row] for row in rows], [self._masks[row] for row in rows]
            )
            for key, column in changed.items():
                step.observation[key][rows] = column
        return step

    def _begin(self, row: int, seed: int | None = None) -> None:
        self._observations[row], self.infos[row] = self.envs[row].reset(seed=seed)
        self._steps[row] = 0
        self._look(row, goes_on=True)

    def _look(self, row: int, *, goes_on: bool) -> None:
        mask = self.translation.mask_of(self.envs[row], self._observations[row], self.infos[row])
        if goes_on and not mask.any():
            raise InputError(
                f"its mask allows no action at step {self._steps[row]}, before the episode"
                " has ended"
            )
        self._masks[row] = mask

    def _play(self, row: int, action: int) -> None:
        step = self._step
        played = self.envs[row].step(self.translation.action(action))
        self._observations[row], step.reward[row], terminated, truncated, self.infos[row] = played
        self._steps[row] += 1
        if not terminated:  # An env need have no mask once it has ended.
            self._look(row, goes_on=not truncated)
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


def play(
    envs: Sequence[Env], seeds: Sequence[int], actor: Actor, mask_per: MaskPer | None = None
) -> list[Outcome]:
    """Play one episode per seed, as many at once as there are envs.

    An env may draw from the global generators, so these are seeded too. If it does, each episode is
    played alone, since no other's draws may come between its own.
    """
    outcomes: list[Outcome] = []
    at_once = len(envs)
    kept = _global_draws()
    try:
        while some := seeds[len(outcomes) : len(outcomes) + at_once]:
            random.seed(some[0])
            np.random.seed(some[0])
            before = pickle.dumps(_global_draws())
            played = _play_together(Simulator(envs[: len(some)], lambda _: some, mask_per), actor)
            if at_once > 1 and pickle.dumps(_global_draws()) != before:
                at_once = 1
            else:
                outcomes += played
    finally:
        random.setstate(kept[0])
        np.random.set_state(kept[1])
    return outcomes


def _global_draws() -> tuple[Any, Any]:
    return random.getstate(), np.random.get_state()


def _play_together(simulator: Simulator, actor: Actor) -> list[Outcome]:
    step = simulator.reset(endless=False)
    rewards = np.zeros(len(step.reward))
    steps = np.zeros(len(step.reward), np.int64)
    actions = np.zeros(len(step.reward), np.int64)
    while step.deciding.any():
        actions[step.deciding] = actor(take(step.observation, step.deciding))
        steps += step.deciding
        step = simulator.step(actions)
        rewards += step.reward
    return [
        Outcome(reward=float(rewards[row]), steps=int(steps[row]), success=info.get(SUCCESS))
        for row, info in enumerate(simulator.infos)
    ]
