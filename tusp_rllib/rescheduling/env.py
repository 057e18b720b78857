"""Rescheduling as an RLlib multi-agent env."""

from typing import Any

import numpy as np
from ray.rllib.env.multi_agent_env import MultiAgentEnv

from tusp_rllib.batch import Array, Observation, Step, random_stream
from tusp_rllib.rescheduling.batch import simulator_for
from tusp_rllib.rescheduling.model import STOP, Episode
from tusp_rllib.rescheduling.problem import Rescheduling

Observations = dict[str, Observation]


class ReschedulingEnv(MultiAgentEnv):
    """One map, on which Flatland moves the trains. Keywords are the settings of `Rescheduling`.

    Agents: `train_0` and on. One acts at a time, and only at a real decision.
    Observation: a dict. By default `action_mask` (3,) and the binary tree in `features` (63, 15).
    Action: left, right or stop. A masked one counts as a stop.
    Reward: the report's, summed since the train's last decision.
    Ending: a train terminates when it arrives or is deadlocked, and is truncated at the horizon.
    """

    def __init__(self, **settings: Any) -> None:
        super().__init__()
        self.problem = Rescheduling.parse({"engine": "flatland"} | settings, "rescheduling env")
        self.possible_agents = [f"train_{handle}" for handle in range(max(self.problem.trains))]
        self.observation_spaces = dict.fromkeys(
            self.possible_agents, self.problem.observation_space()
        )
        self.action_spaces = dict.fromkeys(self.possible_agents, self.problem.action_space())

    def reset(
        self, *, seed: int | None = None, options: dict[str, Any] | None = None
    ) -> tuple[Observations, dict[str, Any]]:
        """Start on a new map."""
        super().reset(seed=seed)
        self._batch = simulator_for([self._draw_episode()], self.problem.game())
        step = self._batch.reset(endless=False)
        if not step.deciding.any():  # The mask left no train a choice.
            return self.reset()
        self.agents = self.possible_agents[: len(step.deciding)]
        self._owed = np.zeros(len(self.agents))
        self._has_decided = step.deciding.copy()
        return self._observations(step, np.flatnonzero(step.deciding)), {}

    def step(self, action_dict: dict[str, int]) -> tuple[Any, ...]:
        """Take one train's choice, and play on to the next decision of any train."""
        names = self.possible_agents[: len(self._owed)]
        step = self._batch.step(np.array([action_dict.get(name, STOP) for name in names]))
        self._owed = np.where(self._has_decided, self._owed + step.reward, 0)
        self._has_decided |= step.deciding
        # RLlib cannot end an agent that it never met.
        rows = np.flatnonzero(
            (step.deciding | step.terminated | step.truncated) & self._has_decided
        )

        def by_agent(column: Array) -> dict[str, Any]:
            return {names[row]: column[row].item() for row in rows}

        rewards = by_agent(self._owed)
        self._owed[rows] = 0
        timed_out = bool(step.truncated.any())
        terminated = by_agent(step.terminated) | {"__all__": not (step.deciding.any() or timed_out)}
        truncated = by_agent(step.truncated) | {"__all__": timed_out}
        infos = {name: {"arrived": solved} for name, solved in by_agent(step.solved).items()}
        return self._observations(step, rows), rewards, terminated, truncated, infos

    def _draw_episode(self) -> Episode:
        rng = random_stream("train", int(self.np_random.integers(2**32)))
        one_of_each = {}
        for key in ("maps", "settings", "trains"):
            values = getattr(self.problem, key)
            one_of_each[key] = (values[rng.integers(len(values))],)
        [episode] = self.problem.model_copy(update=one_of_each).episodes(1, rng)
        return episode

    def _observations(self, step: Step, rows: Array) -> Observations:
        columns = step.observation.items()
        return {
            self.possible_agents[row]: {key: column[row].copy() for key, column in columns}
            for row in rows
        }
