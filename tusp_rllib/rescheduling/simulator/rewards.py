"""What trains earn, in shares of the horizon.

With a timetable, a train's rewards sum to Flatland's default reward. Without one, they are the
report's. The toll, the blame and the bonus for calls come on top of either.
"""

from tusp_rllib.kernels.parts import part
from tusp_rllib.rescheduling.graph import NONE
from tusp_rllib.rescheduling.model import LEFT, RIGHT, Rules
from tusp_rllib.rescheduling.simulator.paths import ahead
from tusp_rllib.rescheduling.simulator.state import ACTIVE, ARRIVED, DEADLOCKED, World
from tusp_rllib.rescheduling.simulator.timekeeping import final_penalty, projected_penalty

_DEADLOCK_COST = 1
_LONGEST_QUEUE = 8


@part
def pay_step(world: World, rules: Rules) -> None:
    """Charge the active trains for the step that has just been played."""
    common = world.common
    toll = 0.0
    for train in world.trains:
        if train.node != NONE:
            toll += rules.toll
    for handle in range(len(world.trains)):
        train = world.trains[handle]
        if train.status != ACTIVE:
            continue
        step_cost = 0 if common.timetabled else 1
        train.reward -= (step_cost + toll * (train.node != NONE)) / common.horizon
        if (common.timetabled or rules.blame) and not train.arrival:
            _pay_delay(world, rules, handle)


@part
def _pay_delay(world: World, rules: Rules, handle: int) -> None:
    """Lateness is charged as soon as it is certain, which is nearer its cause than the arrival."""
    train = world.trains[handle]
    penalty = projected_penalty(world, handle)
    cost = (penalty - train.penalty) / world.common.horizon
    train.penalty = penalty
    if world.common.timetabled:
        train.reward -= cost
    if train.culprit != NONE and not train.broken:
        culprit = world.trains[_head_of_queue(world, train.culprit)]
        if culprit.status == ACTIVE:
            culprit.reward -= rules.blame * cost


@part
def _head_of_queue(world: World, handle: int) -> int:
    """A train that is itself held up passes the blame on. Queues can form a ring."""
    for _ in range(_LONGEST_QUEUE):
        if world.trains[handle].blocker == NONE:
            break
        handle = world.trains[handle].blocker
    return handle


@part
def pay_stop(world: World, rules: Rules, handle: int) -> None:
    """A stop costs more than driving on to the next junction, and more each time in a row."""
    if world.common.timetabled:
        return
    train = world.trains[handle]
    longest = 0
    for side in (LEFT, RIGHT):
        node = ahead(world, handle, train.node, side)
        if node != NONE:
            longest = max(longest, (1 + world.nodes[node].to_junction) * train.period)
    train.reward -= min(rules.stop_penalty * train.stops * longest / world.common.horizon, 1)


@part
def pay_ending(world: World, rules: Rules, handle: int) -> None:
    """Settle with a train whose status has just become final."""
    train = world.trains[handle]
    common = world.common
    if common.timetabled:
        penalty = final_penalty(world, handle)
        train.reward -= (penalty - train.penalty) / common.horizon
        train.penalty = penalty
    elif train.status == ARRIVED:
        train.reward += 1 - common.now / common.horizon
    elif train.status == DEADLOCKED or rules.deadline:
        train.reward -= _DEADLOCK_COST
