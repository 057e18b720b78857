"""Anyone's `RailEnv` in our terms: its episode, where its trains are, and what we do not model."""

from collections.abc import Iterator
from fractions import Fraction
from typing import Any

import numpy as np

from tusp_rllib.batch import Array
from tusp_rllib.rescheduling.graph import NEVER, NONE, Rails, rails_of
from tusp_rllib.rescheduling.model import Breakdowns, Call, Episode, Timetable

_SLOWEST = Fraction(1, 1000)
_FINEST = 10**9


def episode_of(env: Any, name: str = "RailEnv") -> Episode:
    """All that is known before the first step. Breakdowns to come are not."""
    agents = env.agents
    stations = [position for agent in agents for position, _ in agent.targets]
    stations += [agent.initial_configuration[0] for agent in agents]
    rails = rails_of(env.rail.grid, stations, env.resource_map.level_free_positions)
    horizon = env._max_episode_steps or NEVER
    starts = np.array([rails.node_at(*agent.initial_configuration) for agent in agents])
    departures = np.array([agent.earliest_departure or 0 for agent in agents])
    # Flatland's generator now and then starts a train off the rails. It can never depart.
    departures[starts == NONE] = 2 * horizon
    goals = tuple(
        tuple(sorted({rails.node_at(*target) for target in agent.targets} - {NONE}))
        for agent in agents
    )
    speeds = [_simplified(agent.speed_counter.max_speed) for agent in agents]
    return Episode(
        name=name,
        seed=0,
        horizon=horizon,
        breakdowns=Breakdowns(rate=0.0, shortest=0),
        rails=rails,
        starts=np.maximum(starts, 0),
        targets=rails.nodes["cell"][[nodes[0] for nodes in goals]],
        goals=goals,
        periods=np.array([speed.denominator for speed in speeds]),
        strides=np.array([speed.numerator for speed in speeds]),
        timetable=Timetable(
            earliest_departures=departures,
            latest_arrivals=np.array([_or(agent.latest_arrival, horizon) for agent in agents]),
            calls=tuple(tuple(_calls(agent, rails, horizon)) for agent in agents),
        ),
    )


def _or(time: int | None, otherwise: int) -> int:
    return otherwise if time is None else int(time)


def _simplified(speed: Fraction) -> Fraction:
    """Flatland adds speeds up exactly, so three steps at 0.6666666666666666 make no two cells."""
    simple = speed.limit_denominator()
    return max(simple if simple <= speed else Fraction(int(speed * _FINEST), _FINEST), _SLOWEST)


def _calls(agent: Any, rails: Rails, horizon: int) -> Iterator[Call]:
    # Flatland too pairs these off as far as the shortest reaches.
    for waypoints, latest, earliest in zip(
        agent.waypoints[1:-1],
        agent.waypoints_latest_arrival[1:-1],
        agent.waypoints_earliest_departure[1:-1],
        strict=False,
    ):
        nodes = {rails.node_at(point.position, point.direction) for point in waypoints}
        yield Call(
            nodes=np.array(sorted(nodes - {NONE}), int),
            latest_arrival=_or(latest, horizon),
            earliest_departure=_or(earliest, 0),
        )


def copy_trains(env: Any, rails: Rails, trains: Array) -> None:
    """Write into the trains' records where Flatland has put them."""
    from flatland.envs.step_utils.states import TrainState

    agents = env.agents
    # At a time-out Flatland calls every train done, so only this state counts.
    trains["arrival"] = [
        agent.arrival_time if agent.state == TrainState.DONE else 0 for agent in agents
    ]
    trains["node"] = [rails.node_of.get(agent.current_configuration, NONE) for agent in agents]
    trains["node"][trains["arrival"] > 0] = NONE
    distances = (agent.speed_counter.distance for agent in agents)
    trains["progress"] = [
        length * distance.numerator // distance.denominator
        for length, distance in zip(trains["cell_length"].tolist(), distances, strict=True)
    ]
    trains["broken"] = [agent.malfunction_handler.malfunction_down_counter for agent in agents]
    trains["halted"] = [agent.state == TrainState.STOPPED for agent in agents]


def unmodelled(env: Any) -> Iterator[str]:
    """A warning for each feature of this env that the simulator and the planner do not know."""
    speeds = {agent.speed_counter.max_speed for agent in env.agents}
    if -env.braking_delta < max(speeds):
        yield (
            f"gradual braking (braking_delta {float(env.braking_delta):g}) is not modelled:"
            " trains overrun their stops, and may deadlock"
        )
    if env.acceleration_delta < max(speeds):
        yield (
            f"gradual acceleration (acceleration_delta {float(env.acceleration_delta):g}) is not"
            " modelled: trains run later than expected"
        )
    if not env.remove_agents_at_target:
        yield "trains that stay at their targets (remove_agents_at_target) are not modelled"
    if not _has_default_rewards(env):
        yield (
            f"the rewards {type(env.rewards).__name__} are not modelled: trains aim at Flatland's"
            " default penalties"
        )


def _has_default_rewards(env: Any) -> bool:
    from flatland.envs.rewards import DefaultRewards

    def factors(rewards: Any) -> dict[str, float]:
        fields = vars(rewards._proxy).items()
        return {name: value for name, value in fields if isinstance(value, int | float)}

    return type(env.rewards) is DefaultRewards and factors(env.rewards) == factors(DefaultRewards())
