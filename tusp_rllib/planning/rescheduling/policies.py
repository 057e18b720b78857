"""Policies for Flatland's own runner."""

import logging
from abc import abstractmethod
from collections.abc import Mapping, Sequence
from importlib.util import find_spec
from pathlib import Path
from typing import Any

from tusp_rllib.errors import InputError
from tusp_rllib.planning.rescheduling.planner import Planner, checked_effort
from tusp_rllib.rescheduling.checker import Pilot
from tusp_rllib.rescheduling.flatland.mirror import episode_of, unmodelled
from tusp_rllib.rescheduling.generator import require_flatland
from tusp_rllib.rescheduling.model import Episode
from tusp_rllib.rescheduling.piloting import PolicyPilot
from tusp_rllib.rescheduling.problem import BASELINES, Player, Rescheduling, baseline

# `from tusp_rllib import *` must work without the extra.
RailEnvPolicy: Any = object
if find_spec("flatland"):
    from flatland.envs.rail_env_policy import RailEnvPolicy  # type: ignore[no-redef]

logger = logging.getLogger(__name__)


def load_player(policy: str | Path, seed: int = 0) -> Player:
    """A baseline by its name, or a shipped or exported policy."""
    if policy in BASELINES:
        return baseline(str(policy), seed)
    from tusp_rllib.networks.policy import load_policy_for

    trained = load_policy_for(["rescheduling"], str(policy), (*BASELINES, "planner"))
    assert isinstance(trained.problem, Rescheduling)
    return Player(trained.problem, trained)


class _RunnerPolicy(RailEnvPolicy):
    """The runner has no hook for a new episode, so this notices one and starts a pilot for it."""

    def __init__(self) -> None:
        require_flatland()
        self._env: Any = None
        self._resets = 0
        self._step = 0
        self._warned: set[str] = set()

    @abstractmethod
    def _new_pilot(self, episode: Episode) -> Pilot: ...

    def act_many(self, handles: Sequence[int], observations: Any, **kwargs: Any) -> dict[int, Any]:
        """An action for each handle. Every observation must be the `RailEnv` itself."""
        from flatland.envs.rail_env_action import RailEnvActions

        env = _env_in(observations)
        step = env._elapsed_steps
        same_episode = env is self._env and env.num_resets == self._resets
        if not (same_episode and step in (self._step, self._step + 1)):
            self._begin(env)
        elif step != self._step:
            self._actions = self._pilot(env).tolist()
        self._step = step
        return {handle: RailEnvActions.from_value(self._actions[handle]) for handle in handles}

    def _begin(self, env: Any) -> None:
        for warning in unmodelled(env):
            if warning not in self._warned:
                logger.warning("%s", warning)
                self._warned.add(warning)
        self._pilot = self._new_pilot(episode_of(env))
        self._actions = self._pilot(env).tolist()
        self._env = env
        self._resets = env.num_resets


def _env_in(observations: Any) -> Any:
    from flatland.envs.rail_env import RailEnv

    each = observations.values() if isinstance(observations, Mapping) else observations
    env = next(iter(each), None)
    if not isinstance(env, RailEnv):
        raise InputError(
            f"each observation must be the RailEnv itself, not {type(env).__name__}:"
            " use the builder flatland.envs.observations.FullEnvObservation"
        )
    if env.rail is None or not env.agents:
        raise InputError("the RailEnv has no trains: call its reset() first")
    return env


class FlatlandPolicy(_RunnerPolicy):
    """Drives a `RailEnv` with a network, one decision at a time and without search.

    `policy` is a shipped or exported one, or a baseline such as `rule`.
    """

    def __init__(self, policy: str | Path = "pretrained:flatland", *, seed: int = 0) -> None:
        super().__init__()
        self._player = load_player(policy, seed)

    def _new_pilot(self, episode: Episode) -> Pilot:
        return PolicyPilot(episode, self._player.actor, self._player.problem.game())


class FlatlandPlanner(_RunnerPolicy):
    """Drives a `RailEnv` by a plan for all trains, which it mends after breakdowns.

    `effort` scales the search. With 0, the trains are only planned in turn.
    """

    def __init__(self, effort: float = 1.0) -> None:
        super().__init__()
        self._effort = checked_effort(effort)

    def _new_pilot(self, episode: Episode) -> Pilot:
        return Planner(episode, self._effort)
