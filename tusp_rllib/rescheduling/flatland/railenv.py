"""Flatland's own `RailEnv`: for one of our episodes, or for an official test."""

import random
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np
from flatland.core.env_observation_builder import DummyObservationBuilder
from flatland.envs.line_generators import Line, sparse_line_generator
from flatland.envs.malfunction_generators import (
    Malfunction,
    MalfunctionParameters,
    ParamMalfunctionGen,
)
from flatland.envs.rail_env import RailEnv
from flatland.envs.rail_generators import sparse_rail_generator
from flatland.envs.rail_grid_transition_map import RailGridTransitionMap
from flatland.envs.rail_trainrun_data_structures import Waypoint
from flatland.envs.rewards import DefaultRewards, Rewards
from flatland.envs.timetable_utils import Timetable

from tusp_rllib.batch import Array
from tusp_rllib.errors import InputError
from tusp_rllib.rescheduling.flatland.mirror import copy_trains
from tusp_rllib.rescheduling.generator import GENERATOR_FAULTS, forget_maps
from tusp_rllib.rescheduling.model import Episode, OfficialTest


class _NoRewards(Rewards):
    """Flatland's own cost time, and the simulator keeps its own."""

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


@contextmanager
def _building() -> Iterator[None]:
    """Flatland reseeds Python's global generator, and keeps its earlier maps alive."""
    forget_maps()
    users_state = random.getstate()
    try:
        yield
    finally:
        random.setstate(users_state)


def official_env(test: OfficialTest, seed: int, stops: int = 0) -> RailEnv:
    """The env that Flatland's runner makes for this test and seed, but recording no steps."""
    site = test.site
    try:
        # It warns whenever a city finds no place.
        with _building(), warnings.catch_warnings(action="ignore"):
            env = RailEnv(
                site.width,
                site.height,
                rail_generator=sparse_rail_generator(
                    site.cities, False, site.rails, site.rail_pairs
                ),
                line_generator=sparse_line_generator(
                    dict.fromkeys((1.0, 0.5, 0.33, 0.25), 0.25), line_length=stops + 2
                ),
                number_of_agents=test.trains,
                obs_builder_object=DummyObservationBuilder(),
                malfunction_generator=ParamMalfunctionGen(
                    MalfunctionParameters(*test.conditions.breakdowns)
                ),
            )
            env.reset(random_seed=seed)
    except GENERATOR_FAULTS as error:
        raise InputError(f"Flatland cannot build this test with seed {seed}: {error}") from None
    return env


def rail_env(episode: Episode, builder: Any = None, *, scored: bool = False) -> RailEnv:
    """An env at the start of a generated episode. `scored` switches Flatland's rewards on."""
    height, width = episode.rails.grid.shape
    rail = RailGridTransitionMap(width, height, grid=episode.rails.grid)
    with _building():
        env = RailEnv(
            width,
            height,
            rail_generator=lambda *_: (rail, {}),
            line_generator=lambda *_: _line(episode),
            timetable_generator=lambda *_: _timetable(episode),
            number_of_agents=len(episode.starts),
            obs_builder_object=builder or DummyObservationBuilder(),
            malfunction_generator=_Breakdowns(MalfunctionParameters(*episode.breakdowns)),
            rewards=DefaultRewards() if scored else _NoRewards(),
        )
        env.reset(random_seed=episode.seed)
    return env


def _line(episode: Episode) -> Line:
    rails = episode.rails
    points = [Waypoint((row, column), heading) for row, column, heading in rails.poses.tolist()]
    journeys = {}
    for handle, (start, target) in enumerate(zip(episode.starts, episode.targets, strict=True)):
        calls = episode.timetable.calls[handle] if episode.timetable else ()
        stations: list[Any] = [[start], *(call.nodes for call in calls), rails.nodes_in(target)]
        journeys[handle] = [[points[node] for node in nodes] for nodes in stations]
    return Line(agent_waypoints=journeys, agent_speeds=(1 / episode.periods).tolist())


def _timetable(episode: Episode) -> Timetable:
    """Without one of the episode's own, every train may leave at once and is never late."""
    trains = len(episode.starts)
    departures: list[list[int | None]] = [[0, None]] * trains
    arrivals: list[list[int | None]] = [[None, episode.horizon]] * trains
    if episode.timetable:
        for handle, calls in enumerate(episode.timetable.calls):
            departure = episode.timetable.earliest_departures[handle]
            arrival = episode.timetable.latest_arrivals[handle]
            departures[handle] = [
                int(departure),
                *(call.earliest_departure for call in calls),
                None,
            ]
            arrivals[handle] = [None, *(call.latest_arrival for call in calls), int(arrival)]
    return Timetable(
        earliest_departures=departures, latest_arrivals=arrivals, max_episode_steps=episode.horizon
    )


class Stage:
    """Sends the trains' actions to Flatland, and copies back where it put them."""

    def __init__(self, episode: Episode, builder: Any = None) -> None:
        self.env = rail_env(episode, builder)
        self._rails = episode.rails

    def step(self, trains: Array) -> None:
        """Play one step, and update the trains' records."""
        self.env.step(dict(enumerate(trains["action"].tolist())))
        copy_trains(self.env, self._rails, trains)
