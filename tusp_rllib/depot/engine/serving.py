"""The kernel part that does a task, as soon as its facility has a place and its crew is free."""

from tusp_rllib.depot.engine.crews import employ, overrun_fault, recruit, unstaffed
from tusp_rllib.depot.engine.noting import SERVED, note
from tusp_rllib.depot.engine.scene import Scene, Work
from tusp_rllib.depot.engine.sense import mind_late_work, mind_waiting
from tusp_rllib.depot.engine.state import AWAITS_TASK, FREE, State
from tusp_rllib.depot.engine.steps import FAULT, Matching
from tusp_rllib.depot.engine.trains import gather, occupy
from tusp_rllib.kernels.parts import part
from tusp_rllib.kernels.records import NEVER, NONE, Record


@part
def site_for(work: Work, step: Record, track: int) -> int:
    """The step's own site, unless the task can be done where the train already stands."""
    task = work.tasks[step.task]
    if work.sites[step.target].track != track:
        for site in range(task.first_site, task.first_site + task.sites):
            if work.sites[site].track == track:
                return site
    return step.target


@part
def task_seconds(work: Work, state: State, size: int, task: int, site: Record) -> int:
    """What a task takes for the train at hand."""
    seconds = 0
    for index in range(size):
        unit = state.train[index]
        own = work.seconds[unit, task] * (state.units[unit].owed >> task & 1)
        seconds = max(seconds, own) if site.side_by_side else seconds + own
    return seconds


@part
def _hands_needed(work: Work, state: State, size: int, task: int, site: Record, skill: int) -> int:
    """One crew goes from unit to unit, unless the units are served side by side."""
    hands = 0
    for index in range(size):
        unit = state.train[index]
        own = work.hands[unit, task, skill] * (state.units[unit].owed >> task & 1)
        hands = hands + own if site.side_by_side else max(hands, own)
    return hands


@part
def window_for(work: Work, site: Record, earliest: int, seconds: int) -> tuple[int, int]:
    """The first start at which a task fits a window, or else in the last; and that one's end."""
    window = work.periods[site.first_period]
    for index in range(site.first_period, site.first_period + site.periods):
        window = work.periods[index]
        if max(earliest, window.start) + seconds <= window.end:
            break
    return max(earliest, window.start), window.end


@part
def _muster(
    scene: Scene, state: State, size: int, task: int, site: Record, start: int, seconds: int
) -> tuple[int, int, int]:
    """Gather a crew for this start: gives it back with the crew's size and NONE.

    Failing that it gives the next start worth trying, or NEVER, and the skill that is short.
    """
    hands = 0
    for skill in range(scene.work.hands.shape[2]):
        for _ in range(_hands_needed(scene.work, state, size, task, site, skill)):
            ready = recruit(scene, state, hands, skill, site.track, (start, 1, seconds))
            if ready > start:
                return ready, 0, skill
            hands += 1
    # Whoever goes home before the end needs a relief, who may need one too.
    index = 0
    while index < hands:
        stint = state.crew[index]
        left = start + seconds - stint.end
        if left:
            ready = recruit(scene, state, hands, stint.skill, site.track, (stint.end, 1, left))
            if ready > stint.end:
                return min(start + ready - stint.end, stint.end), 0, stint.skill
            hands += 1
        index += 1
    return start, hands, NONE


@part
def turn_for(
    scene: Scene, state: State, size: int, task: int, site: Record, earliest: int
) -> tuple[int, int, int]:
    """When the train at hand can have its task, the size of its crew, and a skill that lacks."""
    seconds = task_seconds(scene.work, state, size, task, site)
    first, _ = window_for(scene.work, site, max(earliest, state.free[site.first_place]), seconds)
    start = first
    while True:
        ready, hands, short = _muster(scene, state, size, task, site, start, seconds)
        if short == NONE:
            return start, hands, NONE
        if ready >= NEVER:
            return first, 0, short
        start, _ = window_for(scene.work, site, ready, seconds)


@part
def _book_place(state: State, site: Record, start: int, end: int) -> None:
    """Take the place that came free last, which leaves the others to tasks that start sooner."""
    place = site.first_place
    last = place + site.places - 1
    while place < last and state.free[place + 1] <= start:
        place += 1
    while place < last and state.free[place + 1] < end:
        state.free[place] = state.free[place + 1]
        place += 1
    state.free[place] = end


@part
def serve(scene: Scene, matching: Matching, state: State, step: Record, site_index: int) -> int:
    """Do the step's task for each unit of its train that owes it. Gives the start."""
    work = scene.work
    site = work.sites[site_index]
    task = step.task
    size = gather(state, step.subject)
    earliest = max(step.not_before, state.units[step.subject].ready)
    start, hands, short = turn_for(scene, state, size, task, site, earliest)
    seconds = task_seconds(work, state, size, task, site)
    end = start + seconds
    _, closes = window_for(work, site, start, seconds)
    if end > closes:
        step.faults += overrun_fault(end - closes)
    if short != NONE:
        unstaffed(scene, step, short, end)

    _book_place(state, site, start, end)
    employ(state, hands, site.track)
    mind_waiting(scene, state, step, size, start)
    for index in range(size):
        served = state.units[state.train[index]]
        if served.owed >> task & 1:
            step.faults += FAULT * (served.owed & work.tasks[task].after != 0)
            mind_late_work(scene, matching, step, state.train[index], end)
        served.owed &= ~(1 << task)
        if served.stance == AWAITS_TASK:
            served.stance = FREE
    occupy(state, step, size, end)
    note(state, SERVED, (start, end), site.track, site_index, size, hands)
    return start
