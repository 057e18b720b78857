"""Rescheduling as an RLlib multi-agent env."""

from typing import Any

import numpy as np
from ray.rllib.env.multi_agent_env import MultiAgentEnv

from tusp_rllib.batch import Array, Observation, Step, random_stream
from tusp_rllib.rescheduling.problem import Rescheduling
from tusp_rllib.rescheduling.simulator import simulator_for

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
        self.possible_agents = [f"train_{number}" for number in range(max(self.problem.trains))]
        self.observation_spaces = dict.fromkeys(
            self.possible_agents, self.problem.observation_space()
        )
        self.action_spaces = dict.fromkeys(self.possible_agents, self.problem.action_space())

    def reset(
        self, *, seed: int | None = None, options: dict[str, Any] | None = None
    ) -> tuple[Observations, dict[str, Any]]:
        super().reset(seed=seed)
        rng, problem = random_stream("train", int(self.np_random.integers(2**32))), self.problem
        kinds = {key: getattr(problem, key) for key in ("maps", "settings", "trains")}
        one_kind = problem.model_copy(
            update={k: (v[rng.integers(len(v))],) for k, v in kinds.items()}
        )
        self._batch = simulator_for(one_kind.episodes(1, rng), problem.game())
        step = self._batch.reset(endless=False)
        if not step.deciding.any():  # The mask left no train a choice.
            return self.reset()
        self.agents = self.possible_agents[: len(step.deciding)]
        self._owed, self._known = np.zeros(len(self.agents)), step.deciding.copy()
        return self._observations(step, step.deciding), {}

    def step(self, action_dict: dict[str, int]) -> tuple[Any, ...]:
        names = self.possible_agents[: len(self._owed)]
        step = self._batch.step(np.array([action_dict.get(name, -1) for name in names]))
        self._owed = np.where(self._known, self._owed + step.reward, 0)
        self._known |= step.deciding
        # RLlib cannot end an agent that it never met.
        shown = (step.deciding | step.terminated | step.truncated) & self._known
        rewards, terminated, truncated = (
            {names[row]: column[row].item() for row in np.flatnonzero(shown)}
            for column in (self._owed, step.terminated, step.truncated)
        )
        self._owed[shown] = 0
        over, late = not step.deciding.any(), bool(step.truncated.any())
        terminated["__all__"], truncated["__all__"] = over and not late, late
        infos = {names[row]: {"arrived": bool(step.solved[row])} for row in np.flatnonzero(shown)}
        return self._observations(step, shown), rewards, terminated, truncated, infos

    def _observations(self, step: Step, shown: Array) -> Observations:
        return {
            self.possible_agents[row]: {key: it[row].copy() for key, it in step.observation.items()}
            for row in np.flatnonzero(shown)
        }
