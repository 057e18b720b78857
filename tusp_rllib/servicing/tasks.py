"""The options to start a task."""

from tusp_rllib.kernel import inlined
from tusp_rllib.servicing.layout import YardArrays
from tusp_rllib.servicing.offers import add_option
from tusp_rllib.servicing.state import TASK, State
from tusp_rllib.servicing.trains import task_seconds


@inlined
def free_places(yard: YardArrays, state: State, facility: int) -> int:
    """How many more trains a facility can serve now."""
    free = yard.facilities[facility].places
    for train in state.trains:
        free -= train.facility == facility and train.busy_until > state.night.now
    return int(free)


@inlined
def offer_tasks(yard: YardArrays, state: State, slot: int) -> None:
    """Offer each task that a train can start now, where it stands."""
    train = state.trains[slot]
    now = state.night.now
    for index in range(len(yard.facilities)):
        facility = yard.facilities[index]
        tasks = facility.tasks & train.tasks
        if not (tasks and yard.serves[index, train.track]) or now < facility.opens:
            continue
        for task in range(state.work.shape[1]):
            if not tasks >> task & 1:
                continue
            end = now + task_seconds(state, slot, task)
            if end < facility.closes and free_places(yard, state, index) > 0:
                option = add_option(state, TASK, slot, train.track, now, end)
                option.facility = index
                option.task = task
