"""The kernel part that does a task, as soon as its facility has a place and its staff are free."""

from tusp_rllib.depot.engine.records import (
    AWAITS_TASK,
    FAULT,
    FREE,
    NEVER,
    SERVED,
    Record,
    State,
    Work,
)
from tusp_rllib.depot.engine.trains import gather, note, occupy
from tusp_rllib.kernels.parts import part

_SECONDS_PER_FAULT = 1000


@part
def site_for(work: Work, step: Record, track: int) -> int:
    """The step's own site, unless the task can be done where the train already stands."""
    if work.sites[step.target].track != track:
        for site in range(work.first_site[step.task], work.first_site[step.task + 1]):
            if work.sites[site].track == track:
                return site
    return step.target


@part
def _places_needed(work: Work, state: State, size: int, task: int, site: Record, pool: int) -> int:
    skills = work.pools[pool].skills
    if not skills:
        return int(pool == site.facility)
    needed = 0
    for skill in range(work.workers.shape[2]):
        workers = 0
        for index in range(size if skills >> skill & 1 else 0):
            unit = state.train[index]
            own = work.workers[unit, task, skill] * (state.units[unit].owed >> task & 1)
            workers = workers + own if site.side_by_side else max(workers, own)
        needed += workers
    return needed


@part
def _book(state: State, pool: Record, start: int, end: int) -> None:
    """Take the place that came free last, which leaves the others to tasks that start sooner."""
    place = pool.first
    last = pool.first + pool.places - 1
    while place < last and state.free[place + 1] <= start:
        place += 1
    while place < last and state.free[place + 1] < end:
        state.free[place] = state.free[place + 1]
        place += 1
    state.free[place] = end


@part
def serve(work: Work, state: State, step: Record, site_index: int, earliest: int) -> int:
    """Do the step's task for each unit of its train that owes it. Gives the start."""
    site = work.sites[site_index]
    task = step.task
    size = gather(state, step.subject)
    seconds = 0
    for index in range(size):
        unit = state.train[index]
        own = work.seconds[unit, task] * (state.units[unit].owed >> task & 1)
        seconds = max(seconds, own) if site.side_by_side else seconds + own

    start = max(earliest, state.units[step.subject].ready, site.opens)
    staffed = True
    tried = start - 1
    while staffed and tried < start:
        tried = start
        for index in range(len(work.pools)):
            pool = work.pools[index]
            if start < pool.end and pool.start < start + seconds:
                needed = _places_needed(work, state, size, task, site, index)
                if needed > pool.places and pool.end >= NEVER:
                    staffed = False
                elif needed > pool.places:
                    start = pool.end
                elif needed:
                    start = max(start, min(state.free[pool.first + needed - 1], pool.end))
    end = start + seconds
    if end > site.closes or not staffed:
        step.faults += FAULT + max(end - site.closes, 0) * FAULT // _SECONDS_PER_FAULT

    for index in range(len(work.pools)):
        pool = work.pools[index]
        if start < pool.end and pool.start < end:
            for _ in range(min(_places_needed(work, state, size, task, site, index), pool.places)):
                _book(state, pool, start, end)
    for index in range(size):
        served = state.units[state.train[index]]
        served.owed &= ~(1 << task)
        if served.stance == AWAITS_TASK:
            served.stance = FREE
    occupy(state, step, size, end)
    note(state, SERVED, start, end, site.track, site_index, size)
    return start
