"""A night's staff as limits on the tasks that run at once, for planners and simulators."""

from collections.abc import Iterator
from itertools import combinations, pairwise
from typing import NamedTuple

from tusp_rllib.servicing.model import FOREVER, Night

MOST_SKILLS = 10
"""In one night. There may be a limit for every set of them."""


class StaffLimit(NamedTuple):
    """From `start` until `end`, running tasks may ask for only so many workers of these skills."""

    skills: frozenset[str]
    start: int
    end: int
    workers: int


def staff_limits(night: Night) -> list[StaffLimit]:
    """Tasks can be staffed exactly when all these hold, by Hall's theorem. None without workers.

    The limits of one set of skills follow each other from the night's start to `FOREVER`.
    """
    limits = []
    for skills in _competing_skills(night) if night.workers else ():
        able = [worker for worker in night.workers if skills.intersection(worker.skills)]
        changes = {time for worker in able for shift in worker.shifts for time in shift}
        later = sorted(time for time in changes if night.start < time < FOREVER)
        for start, end in pairwise([night.start, *later, FOREVER]):
            present = sum(worker.is_on_shift(start) for worker in able)
            limits.append(StaffLimit(skills, start, end, present))
    return limits


def _competing_skills(night: Night) -> Iterator[frozenset[str]]:
    """Each set of needed skills that workers with several of them tie together."""
    tasks = (task for unit in night.units.values() for task in unit.tasks)
    needed = sorted({skill for task in tasks for skill in task.skills})
    abilities = {frozenset(worker.skills) for worker in night.workers}
    for size in range(1, len(needed) + 1):
        for chosen in combinations(needed, size):
            skills = frozenset(chosen)
            reached = {chosen[0]}
            for _ in chosen:
                reached.update(*(skills & ability for ability in abilities if ability & reached))
            if reached == skills:
                yield skills
