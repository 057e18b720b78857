"""The checker's rules for staff: skills, shifts, one job at a time, and walking between two."""

from collections.abc import Sequence
from typing import NamedTuple

from tusp_rllib.servicing.checker.violations import Expect
from tusp_rllib.servicing.model import FOREVER, Action, Night, Worker


class Stint(NamedTuple):
    """A worker's part in a job: all of it, or up to or from a change of shifts."""

    name: str
    job: Action
    start: int
    end: int

    @property
    def last_track(self) -> int:
        """Where it leaves the worker."""
        return (self.job.track, *self.job.route)[-1]


class _Post(NamedTuple):
    """A skill that a job needs from some second on."""

    skill: str
    start: int


class Roster:
    """Who has done what so far."""

    def __init__(self, night: Night, expect: Expect) -> None:
        self._night = night
        self._expect = expect
        self._workers = {worker.name: worker for worker in night.workers}
        self.stints: list[Stint] = []
        self._recent: list[Stint] = []
        """Those that can still keep a worker from a job."""
        self.fills_in = False
        """A job that names nobody takes whoever is free."""

    def do(self, job: Action, skills: Sequence[str]) -> None:
        """Put the people that the job names to work, one for each entry of `skills`."""
        strangers = [name for name in job.by if name not in self._workers]
        self._expect(not strangers, f"{', '.join(strangers)} is not on the staff list")
        if not self._workers or strangers:
            return
        walk = self._night.yard.walking_seconds
        self._recent = [stint for stint in self._recent if stint.end + walk > job.start]
        named = [self._workers[name] for name in dict.fromkeys(job.by)]
        able = named or self.fills_in * sorted(self._night.workers, key=self._preference)
        stints = self._cover(job, [_Post(skill, job.start) for skill in sorted(skills)], able)
        if stints is None:
            self._expect(False, self._shortage(job, skills, named))
        self.stints += stints or ()
        self._recent += stints or ()

    def _preference(self, worker: Worker) -> tuple[int, int]:
        """Those with few skills and an early end go first, which keeps the others in reserve."""
        return len(worker.skills), max((end for _, end in worker.shifts), default=FOREVER)

    def _cover(self, job: Action, posts: list[_Post], able: list[Worker]) -> list[Stint] | None:
        """A worker for every post. At a task, one whose shift ends hands over to another."""
        if not posts:
            return []
        post, *others = posts
        free = [worker for worker in able if not self._hindrance(worker, job, post)]
        # Workers who are alike are tried once.
        kinds = {(each.skills, each.shift_end(post.start)): each for each in reversed(free)}
        for worker in sorted(kinds.values(), key=free.index):
            end = min(job.end, worker.shift_end(post.start))
            relief = [post._replace(start=end)] * (end < job.end)
            rest = [other for other in able if other is not worker]
            if (stints := self._cover(job, others + relief, rest)) is not None:
                return [Stint(worker.name, job, post.start, end), *stints]
        return None

    def _hindrance(self, worker: Worker, job: Action, post: _Post) -> str:
        if post.skill not in worker.skills:
            return f"{worker.name} lacks the skill {post.skill}"
        if not worker.is_on_shift(post.start):
            return f"{worker.name} is not on shift then"
        if job.kind != "task" and worker.shift_end(post.start) < job.end:
            return f"the shift of {worker.name} ends before it does"
        own = Stint(worker.name, job, post.start, min(job.end, worker.shift_end(post.start)))
        for other in (stint for stint in self._recent if stint.name == worker.name):
            # A relief that is booked already may lie after this job.
            first, second = sorted((other, own), key=lambda stint: stint.start)
            if first.end > second.start:
                return f"{worker.name} is busy with another job then"
            walk = self._night.yard.walking_seconds * (first.last_track != second.job.track)
            if first.end + walk > second.start:
                origin = self._night.yard.part[first.last_track].name
                return f"{worker.name} needs {walk} s to walk from track {origin}"
        return ""

    def _shortage(self, job: Action, skills: Sequence[str], named: Sequence[Worker]) -> str:
        wanted = ", ".join(sorted(set(skills)))
        if not named and not self.fills_in:
            return f"too few staff are named for it ({wanted})"
        for worker in named:
            skill = next((skill for skill in skills if skill in worker.skills), skills[0])
            if hindrance := self._hindrance(worker, job, _Post(skill, job.start)):
                return hindrance
            if worker.shift_end(job.start) < job.end:
                return f"the shift of {worker.name} ends before it does, and nobody takes over"
        return f"too few staff are free for it ({wanted})"
