"""What `tusp flatland` plays: the report's maps, an official test, or a scenario."""

import time
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from tusp_rllib.batch import Array
from tusp_rllib.planning.rescheduling.planner import Planner
from tusp_rllib.planning.rescheduling.policies import FlatlandPlanner, FlatlandPolicy, load_player
from tusp_rllib.rescheduling.batch import play_episodes
from tusp_rllib.rescheduling.checker import Pilot, drive
from tusp_rllib.rescheduling.flatland.mirror import copy_trains, episode_of
from tusp_rllib.rescheduling.flatland.railenv import rail_env
from tusp_rllib.rescheduling.model import Ending, Episode
from tusp_rllib.rescheduling.piloting import PolicyPilot
from tusp_rllib.rescheduling.simulator.state import TRAIN


class Played(NamedTuple):
    """One episode in a `RailEnv`."""

    episode: Episode
    ending: Ending
    cpu_seconds: float
    """The policy's, without Flatland's."""
    frames: list[Array]
    """If asked for, the trains' records after each step."""


class Contestant(NamedTuple):
    """The planner or a policy, by its name."""

    name: str
    seed: int
    effort: float

    def for_runner(self) -> Callable[..., Played]:
        """A function that plays anyone's env, through the class that Flatland's runner takes."""
        runner_policy = (
            FlatlandPlanner(self.effort)
            if self.name == "planner"
            else FlatlandPolicy(self.name, seed=self.seed)
        )

        def pilot(env: Any) -> Array:
            actions = runner_policy.act_many(env.get_agent_handles(), observations=[env])
            return np.array([action.value for action in actions.values()])

        return lambda env, film: _play(episode_of(env), env, pilot, film=film)

    def for_report(self, *, in_flatland: bool) -> Callable[[Sequence[Episode]], list[Ending]]:
        """A function that plays the report's episodes. The planner always plays in Flatland."""
        if self.name == "planner":
            return lambda episodes: [self.play_alone(episode).ending for episode in episodes]
        problem, actor = load_player(self.name, self.seed)
        return partial(play_episodes, actor=actor, game=problem.game(in_flatland=in_flatland))

    def play_alone(self, episode: Episode, *, film: bool = False) -> Played:
        """Play one of the report's episodes, with random numbers of its own."""
        pilot: Pilot
        if self.name == "planner":
            pilot = Planner(episode, self.effort)
        else:
            problem, actor = load_player(self.name, self.seed)
            pilot = PolicyPilot(episode, actor, problem.game())
        env = rail_env(episode, scored=episode.timetable is not None)
        return _play(episode, env, pilot, film=film)


def _play(episode: Episode, env: Any, pilot: Pilot, *, film: bool) -> Played:
    frames = []
    cpu_seconds = 0.0

    def take_frame() -> None:
        frames.append(np.zeros(len(env.agents), TRAIN))
        copy_trains(env, episode.rails, frames[-1])

    def watched(env: Any) -> Array:
        nonlocal cpu_seconds
        if film and env._elapsed_steps:
            take_frame()
        began = time.process_time()
        actions = pilot(env)
        cpu_seconds += time.process_time() - began
        return actions

    ending = drive(env, watched, scored=episode.timetable is not None)
    if film:
        take_frame()
    return Played(episode=episode, ending=ending, cpu_seconds=cpu_seconds, frames=frames)
