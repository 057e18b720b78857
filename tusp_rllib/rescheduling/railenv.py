"""An episode in Flatland's own `RailEnv`."""

import random
from typing import Any

import numpy as np
from flatland.core.env_observation_builder import DummyObservationBuilder
from flatland.envs.line_generators import Line
from flatland.envs.malfunction_generators import (
    Malfunction,
    MalfunctionParameters,
    ParamMalfunctionGen,
)
from flatland.envs.rail_env import RailEnv
from flatland.envs.rail_grid_transition_map import RailGridTransitionMap
from flatland.envs.rail_trainrun_data_structures import Waypoint
from flatland.envs.rewards import Rewards
from flatland.envs.step_utils.states import TrainState
from flatland.envs.timetable_utils import Timetable

from tusp_rllib.batch import Array
from tusp_rllib.rescheduling.generator import forget_maps
from tusp_rllib.rescheduling.graph import NONE
from tusp_rllib.rescheduling.model import LONGEST_REPAIR, SHORTEST_REPAIR, Episode


class _NoRewards(Rewards):
    """Flatland's own are for lateness, which the report does not know, and they cost time."""

    def empty(self, *args: Any, **kwargs: Any) -> float:
        return 0.0

    step_reward = end_of_episode_reward = cumulate = empty


class _Breakdowns(ParamMalfunctionGen):
    """Flatland's law, without the million random numbers that it would store for each episode."""

    def generate(self, np_random: np.random.RandomState) -> Any:
        if self._malfunction_prob and np_random.rand() < self._malfunction_prob:
            steps = np_random.randint(self.MFP.min_duration, self.MFP.max_duration + 1)
            return Malfunction(steps + 1)
        return None


def rail_env(episode: Episode, builder: Any = None) -> RailEnv:
    """Every train may leave at once, and the horizon is the report's."""
    height, width = episode.rails.grid.shape
    rail = RailGridTransitionMap(width, height, grid=episode.rails.grid)
    trains = len(episode.starts)
    timetable = Timetable(
        earliest_departures=[[0, None]] * trains,
        latest_arrivals=[[None, episode.horizon]] * trains,
        max_episode_steps=episode.horizon,
    )
    breakdowns = MalfunctionParameters(episode.breakdown_rate, SHORTEST_REPAIR, LONGEST_REPAIR)
    forget_maps()
    users_state = random.getstate()  # Flatland reseeds Python's global generator.
    try:
        env = RailEnv(
            width,
            height,
            rail_generator=lambda *_: (rail, {}),
            line_generator=lambda *_: _line(episode),
            timetable_generator=lambda *_: timetable,
            number_of_agents=trains,
            obs_builder_object=builder or DummyObservationBuilder(),
            malfunction_generator=_Breakdowns(breakdowns),
            rewards=_NoRewards(),
        )
        env.reset(random_seed=episode.seed)
    finally:
        random.setstate(users_state)
    return env


def _line(episode: Episode) -> Line:
    rails = episode.rails
    points = [Waypoint((row, column), heading) for row, column, heading in rails.poses.tolist()]
    journeys = {}
    for handle, (start, target) in enumerate(zip(episode.starts, episode.targets, strict=True)):
        target_nodes = np.flatnonzero(rails.nodes["cell"] == target)
        journeys[handle] = [[points[start]], [points[node] for node in target_nodes]]
    return Line(agent_waypoints=journeys, agent_speeds=(1 / episode.periods).tolist())


class Stage:
    """Sends the trains' actions to Flatland, and copies back where it put them."""

    def __init__(self, episode: Episode, builder: Any = None) -> None:
        self.env = rail_env(episode, builder)
        poses = enumerate(episode.rails.poses.tolist())
        self._nodes = {((row, column), heading): node for node, (row, column, heading) in poses}

    def step(self, trains: Array) -> None:
        """Play one step, and update the trains' records."""
        self.env.step(dict(enumerate(trains["action"].tolist())))
        agents = self.env.agents
        trains["node"] = [self._nodes.get(agent.current_configuration, NONE) for agent in agents]
        trains["progress"] = [_progress(agent.speed_counter) for agent in agents]
        trains["broken"] = [agent.malfunction_handler.malfunction_down_counter for agent in agents]
        # At a time-out Flatland calls every train done, so only this state counts.
        trains["arrival"] = [
            agent.arrival_time if agent.state == TrainState.DONE else 0 for agent in agents
        ]


def _progress(counter: Any) -> int:
    """The steps driven within a cell. Arithmetic on whole fractions would be far slower."""
    distance = counter.distance
    return int(distance.numerator * counter.max_speed.denominator // distance.denominator)
