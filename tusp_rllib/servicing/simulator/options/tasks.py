"""The options to start a task."""

from tusp_rllib.kernels.parts import part
from tusp_rllib.kernels.records import NONE
from tusp_rllib.servicing.simulator.options.shared import add_option
from tusp_rllib.servicing.simulator.state import TASK, State
from tusp_rllib.servicing.simulator.trains import task_seconds, units_of
from tusp_rllib.servicing.yard.layout import YardArrays


@part
def free_places(yard: YardArrays, state: State, facility: int) -> int:
    """How many more trains a facility can serve now."""
    free = yard.facilities[facility].places
    for train in state.trains:
        free -= train.facility == facility and train.busy_until > state.night.now
    return int(free)


@part
def too_long_for(yard: YardArrays, tasks: int, length: int) -> bool:
    """Whether one of these tasks is done only on tracks that are shorter than a train."""
    possible = 0
    for track in yard.tracks:
        if track.length >= length:
            possible |= track.tasks
    return bool(tasks & ~possible)


@part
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
            end = now + task_seconds(state, slot, task, facility.side_by_side)
            if end > facility.closes or free_places(yard, state, index) <= 0:
                continue
            if _can_be_staffed(yard, state, slot, index, task, end):
                option = add_option(state, TASK, slot, train.track, now, end)
                option.facility = index
                option.task = task


@part
def _can_be_staffed(
    yard: YardArrays, state: State, slot: int, facility: int, task: int, end: int
) -> bool:
    """No task starts later than now, so each limit is tightest at its own start or now."""
    for limit in state.staff:
        second = max(limit.start, state.night.now)
        if second >= min(limit.end, end):
            continue
        needed = _workers(yard, state, slot, facility, task, limit.skills)
        if not needed:
            continue
        for other in range(len(state.trains)):
            train = state.trains[other]
            if train.facility != NONE and train.busy_until > second:
                needed += _workers(yard, state, other, train.facility, train.task, limit.skills)
        if needed > limit.workers:
            return False
    return True


@part
def _workers(
    yard: YardArrays, state: State, slot: int, facility: int, task: int, skills: int
) -> int:
    """Those with one of the `skills` that a train's task takes."""
    side_by_side = yard.facilities[facility].side_by_side
    workers = 0
    for skill in range(state.crews.shape[2]):
        crew = 0
        for unit in units_of(state, slot):
            own = state.crews[unit, task, skill]
            crew = crew + own if side_by_side else max(crew, own)
        workers += crew * (skills >> skill & 1)
    return workers
