"""The report's rewards. Each is a share of the horizon."""

from typing import Any

from tusp_rllib.kernel import inlined
from tusp_rllib.rescheduling.graph import NONE
from tusp_rllib.rescheduling.model import LEFT, RIGHT, Rules
from tusp_rllib.rescheduling.paths import ahead
from tusp_rllib.rescheduling.state import World

DEADLOCK_COST = 1


@inlined
def crowd_toll(world: World, rules: Rules) -> float:
    """What a step on the map costs on top, in steps."""
    toll = 0.0
    for train in world.trains:
        if train.node != NONE:
            toll += rules.toll
    return toll


@inlined
def step_cost(world: World, train: Any, toll: float) -> float:
    """Only a train on the map pays the toll."""
    return float((1 + toll * (train.node != NONE)) / world.common.horizon)


@inlined
def stop_cost(world: World, rules: Rules, handle: int) -> float:
    """More than driving on to the next junction would cost, and more each time in a row."""
    train = world.trains[handle]
    longest = 0
    for side in (LEFT, RIGHT):
        node = ahead(world, handle, train.node, side)
        if node != NONE:
            longest = max(longest, (1 + world.nodes[node].to_junction) * train.period)
    return float(min(rules.stop_penalty * train.stops * longest / world.common.horizon, 1))


@inlined
def arrival_reward(world: World) -> float:
    """The steps that are left."""
    return float(1 - world.common.now / world.common.horizon)


@inlined
def time_out_cost(rules: Rules) -> int:
    """With a deadline, a train that is out at the horizon pays as for a deadlock."""
    return DEADLOCK_COST if rules.deadline else 0
