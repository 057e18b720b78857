"""Play a `RailEnv` to its end, and judge it from Flatland's own state alone."""

from collections.abc import Callable
from copy import deepcopy
from typing import Any

import numpy as np

from tusp_rllib.batch import Array
from tusp_rllib.rescheduling.model import STALL_STEPS, Ending, Punctuality

Pilot = Callable[[Any], Array]
"""Is shown one episode's `RailEnv` before each step, and gives each train's action."""


def drive(env: Any, pilot: Pilot, *, scored: bool = True) -> Ending:
    """Let a pilot play. Without `scored`, the env's timetable and rewards are passed over."""
    from flatland.envs.step_utils.states import TrainState

    agents = env.agents
    idle_reward = _idle_reward(env) if scored else 0.0
    rewards = np.zeros(len(agents))
    halts: dict[int, set[Any]] = {agent.handle: set() for agent in agents if agent.waypoints[1:-1]}
    entered = np.zeros(len(agents))
    while not env.dones["__all__"]:
        _, earned, _, _ = env.step(dict(enumerate(pilot(env).tolist())))
        rewards += list(earned.values())
        moved = [agent.current_configuration != agent.old_configuration for agent in agents]
        entered[moved] = env._elapsed_steps
        for handle, places in halts.items():
            if agents[handle].state == TrainState.STOPPED:
                places.add(agents[handle].current_configuration)

    arrived = np.array([agent.state == TrainState.DONE for agent in agents])
    steps = np.array([agent.arrival_time or env._max_episode_steps for agent in agents])
    speeds = np.array([float(agent.speed_counter.max_speed) for agent in agents])
    on_map = np.array([agent.current_configuration is not None for agent in agents]) & ~arrived
    deadlocked = _deadlocked(env)
    stalled = on_map & ~deadlocked & ((steps - entered - STALL_STEPS) * speeds >= 1)
    ending = Ending(arrived=arrived, deadlocked=deadlocked, stalled=stalled, steps=steps)
    if not scored:
        return ending
    served = [
        any((point.position, point.direction) in places for point in call)
        for handle, places in halts.items()
        for call in agents[handle].waypoints[1:-1]
    ]
    punctuality = Punctuality(
        normalized_reward=_normalized(env, rewards),
        idle_reward=idle_reward,
        on_time=arrived & (steps <= [agent.latest_arrival for agent in agents]),
        served=np.array(served, bool),
    )
    return ending._replace(punctuality=punctuality)


def _normalized(env: Any, rewards: Any) -> float:
    limits = {"num_agents": len(env.agents), "max_episode_steps": env._max_episode_steps}
    return float(env.rewards.normalize(*rewards, **limits))


def _idle_reward(env: Any) -> float:
    """The score if the horizon found every train where it is now."""
    rewards = deepcopy(env.rewards)
    horizon = env._max_episode_steps
    owed = [rewards.end_of_episode_reward(agent, env.distance_map, horizon) for agent in env.agents]
    return _normalized(env, owed)


def _deadlocked(env: Any) -> Array:
    """The largest set of trains of which each has only others of the set in front of it."""
    resource = env.resource_map.get_resource
    stuck = {
        resource(agent.current_configuration): agent
        for agent in env.agents
        if agent.current_configuration is not None
    }

    def can_move(agent: Any) -> bool:
        ways = env.rail.get_successor_configurations(agent.current_configuration)
        return any(resource(way) not in stuck for way in ways)

    while any(map(can_move, stuck.values())):
        stuck = {held: agent for held, agent in stuck.items() if not can_move(agent)}
    return np.isin(range(len(env.agents)), [agent.handle for agent in stuck.values()])
