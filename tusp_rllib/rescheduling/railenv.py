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
from tusp_rllib.rescheduling.model import BREAKDOWN_STEPS, Episode


class _NoRewards(Rewards):
    """Flatland's own are for lateness, which the report does not know, and they cost time."""

    def empty(self, *args: Any, **kwargs: Any) -> float:
        return 0.0

    step_reward = end_of_episode_reward = cumulate = empty


def rail_env(episode: Episode, observer: Any = None) -> RailEnv:
    """Every train may leave at once, and the horizon is the report's."""
    rails, trains, horizon = episode.rails, len(episode.starts), episode.horizon
    height, width = rails.grid.shape
    rail = RailGridTransitionMap(width, height, grid=rails.grid)
    points = [Waypoint((row, column), heading) for row, column, heading in rails.places.tolist()]
    journeys = {
        number: [[points[start]], [points[n] for n in np.flatnonzero(rails.nodes["cell"] == cell)]]
        for number, (start, cell) in enumerate(zip(episode.starts, episode.targets, strict=True))
    }
    breakdowns = MalfunctionParameters(episode.breakdown_rate, *BREAKDOWN_STEPS)
    timetable = Timetable([[0, None]] * trains, [[None, horizon]] * trains, horizon)
    forget_maps()
    users_state = random.getstate()  # Flatland reseeds Python's global generator.
    try:
        env = RailEnv(
            width,
            height,
            rail_generator=lambda *_: (rail, {}),
            line_generator=lambda *_: Line(journeys, (1 / episode.periods).tolist()),
            timetable_generator=lambda *_: timetable,
            number_of_agents=trains,
            obs_builder_object=observer or DummyObservationBuilder(),
            malfunction_generator=_Breakdowns(breakdowns),
            rewards=_NoRewards(),
        )
        env.reset(random_seed=episode.seed)
    finally:
        random.setstate(users_state)
    return env


class _Breakdowns(ParamMalfunctionGen):
    """Flatland's law, without the million random numbers that it would store for each episode."""

    def generate(self, np_random: np.random.RandomState) -> Any:
        if self._malfunction_prob and np_random.rand() < self._malfunction_prob:
            return Malfunction(
                np_random.randint(self.MFP.min_duration, self.MFP.max_duration + 1) + 1
            )
        return None


class Stage:
    """Sends the trains' orders to Flatland, and copies back where it put them."""

    def __init__(self, episode: Episode, observer: Any = None) -> None:
        self.env = rail_env(episode, observer)
        places = enumerate(episode.rails.places.tolist())
        self._nodes = {((row, column), heading): node for node, (row, column, heading) in places}

    def step(self, trains: Array) -> None:
        self.env.step(dict(enumerate(trains["order"].tolist())))
        agents = self.env.agents
        trains["node"] = [self._nodes.get(it.current_configuration, NONE) for it in agents]
        trains["progress"] = [_progress(it.speed_counter) for it in agents]
        trains["broken"] = [it.malfunction_handler.malfunction_down_counter for it in agents]
        # At a time-out Flatland calls every train done, so only this state counts.
        trains["finished"] = [
            it.arrival_time if it.state == TrainState.DONE else 0 for it in agents
        ]


def _progress(counter: Any) -> int:
    return int(
        counter.distance.numerator * counter.max_speed.denominator // counter.distance.denominator
    )
