"""The checker's rules for staff: skills, shifts, one job at a time, and walking between two."""

from collections.abc import Sequence
from typing import NamedTuple

from tusp_rllib.servicing.checker.violations import Expect
from tusp_rllib.servicing.model import Action, Night, Worker


class Stint(NamedTuple):
    """A worker's part in a job: all of it, or up to or from a change of shifts."""

    name: str
    skill: str
    job: Action
    end: int

    @property
    def last_track(self) -> int:
        """Where it leaves the worker."""
        return (self.job.track, *self.job.route)[-1]


class Roster:
    """Who has done what so far."""

    def __init__(self, night: Night, expect: Expect) -> None:
        self._night = night
        self._expect = expect
        self._workers = {worker.name: worker for worker in night.workers}
        self.stints: list[Stint] = []
        self.latest: dict[str, Stint] = {}
        """By name."""
        self.unfinished: list[Stint] = []
        """Those that the end of a shift cuts short, and that nobody has taken over yet."""
        self.fills_in = False
        """A job that names nobody takes whoever is free."""

    def do(self, job: Action, skills: Sequence[str]) -> None:
        """Put the people that the job names to work, one for each entry of `skills`."""
        strangers = [name for name in job.by if name not in self._workers]
        self._expect(not strangers, f"{', '.join(strangers)} is not on the staff list")
        if self._workers and not strangers and not self._staff(job, sorted(skills), job.start):
            self._expect(False, self._shortage(job, skills))

    def wait_until(self, second: int) -> None:
        """Let others take over the tasks of those whose shifts have ended by then."""
        while due := [stint for stint in self.unfinished if stint.end <= second]:
            stint = min(due, key=lambda stint: stint.end)
            self.unfinished.remove(stint)
            job = stint.job
            self._expect(
                self._staff(job, [stint.skill], stint.end),
                f"too few staff: the shift of {stint.name} ends during the {job.task} of unit"
                f" {'+'.join(job.units)}, and nobody takes over",
            )

    def _staff(self, job: Action, skills: Sequence[str], start: int) -> bool:
        able = [self._workers[name] for name in job.by]
        if self.fills_in and not able:
            # Those who can do it all go first, and those with many skills are kept in reserve.
            able = sorted(
                self._night.workers,
                key=lambda worker: (worker.shift_end(start) < job.end, len(worker.skills)),
            )
        skill_of: dict[Worker, str] = {}

        def assign(skill: str, tried: set[Worker]) -> bool:
            """One step of a bipartite matching."""
            for worker in sorted(able, key=skill_of.__contains__):
                if worker not in tried and not self._hindrance(worker, job, skill, start):
                    tried.add(worker)
                    if worker not in skill_of or assign(skill_of[worker], tried):
                        skill_of[worker] = skill
                        return True
            return False

        if not all(assign(skill, set()) for skill in skills):
            return False
        for worker, skill in skill_of.items():
            stint = Stint(worker.name, skill, job, min(job.end, worker.shift_end(start)))
            self.stints.append(stint)
            self.latest[worker.name] = stint
            self.unfinished += [stint] * (stint.end < job.end)
        return True

    def _hindrance(self, worker: Worker, job: Action, skill: str, start: int) -> str:
        if skill not in worker.skills:
            return f"{worker.name} lacks the skill {skill}"
        if not worker.is_on_shift(start):
            return f"{worker.name} is not on shift then"
        if job.kind != "task" and worker.shift_end(start) < job.end:
            return f"the shift of {worker.name} ends before it does"
        if not (last := self.latest.get(worker.name)):
            return ""
        if last.end > start:
            return f"{worker.name} is still busy"
        yard = self._night.yard
        walk = yard.walking_seconds * (last.last_track != job.track)
        origin = yard.part[last.last_track].name
        return f"{worker.name} needs {walk} s to walk from {origin}" * (last.end + walk > start)

    def _shortage(self, job: Action, skills: Sequence[str]) -> str:
        for worker in (self._workers[name] for name in job.by):
            skill = next((skill for skill in skills if skill in worker.skills), skills[0])
            if hindrance := self._hindrance(worker, job, skill, job.start):
                return hindrance
        return f"too few staff do it ({', '.join(sorted(set(skills)))})"
