"""The checker's rules for tasks: facilities, their places and hours, and staff."""

from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

from tusp_rllib.servicing.checker.violations import BrokenRuleError, require
from tusp_rllib.servicing.model import Action, Facility, Night, Task, Unit, Worker

_Owed = dict[str, list[Task]]
"""Tasks of one name, by unit."""


class _Running(NamedTuple):
    action: Action
    skills: list[str]
    """One entry for each worker that it needs."""


class Work:
    """The tasks that units still need, and those that are being done."""

    def __init__(self, night: Night) -> None:
        self._night = night
        self._running: list[_Running] = []
        self.owed: dict[str, dict[str, list[Task]]] = {name: {} for name in night.units}
        """By unit and name of task."""
        for unit in night.units.values():
            for task in unit.tasks:
                self.owed[unit.id].setdefault(task.name, []).append(task)

    @property
    def running(self) -> list[Action]:
        """The task actions that had not ended when the last one began."""
        return [running.action for running in self._running]

    def do(self, action: Action, units: Sequence[Unit]) -> None:
        """Serve the units of a train that need the action's task."""
        facility = self._facility(action)
        self._running = [running for running in self._running if running.action.end > action.start]
        in_use = sum(running.facility == facility.id for running in self.running)
        require(in_use < facility.places, f"{facility.name} has no free place")
        owing = {
            unit.id: self.owed[unit.id][action.task]
            for unit in units
            if action.task in self.owed[unit.id]
        }
        require(owing, f"no unit of the train needs {action.task}")
        served = self._served(owing, facility, action.end - action.start)
        self._running.append(_Running(action, _skills(served, facility)))
        self._require_staff(action)
        for name, tasks in served.items():
            for task in tasks:
                owing[name].remove(task)
            if not owing[name]:
                del self.owed[name][action.task]

    def require_done(self, units: Sequence[Unit]) -> None:
        """Refuse to let units go that still need a task."""
        for unit in units:
            for name, tasks in self.owed[unit.id].items():
                excused = all(map(self._may_skip, tasks))
                require(excused, f"unit {unit.id} still needs its task {name}")

    def _may_skip(self, task: Task) -> bool:
        return task.optional and self._night.skip_optional

    def _facility(self, action: Action) -> Facility:
        yard = self._night.yard
        for facility in yard.facilities:
            if facility.id == action.facility and action.task in facility.tasks:
                break
        else:
            raise BrokenRuleError(f"facility {action.facility} does not offer {action.task}")
        track = yard.part[action.track]
        require(track.id in facility.tracks, f"{facility.name} is not at {track.name}")
        if facility.window:
            opens, closes = facility.window
            is_open = opens <= action.start and action.end <= closes
            require(is_open, f"{facility.name} is closed then")
        return facility

    def _served(self, owing: _Owed, facility: Facility, seconds: int) -> _Owed:
        """Every task that may not be skipped, and of the others those that there is time for."""
        served = {
            name: [task for task in tasks if not self._may_skip(task)]
            for name, tasks in owing.items()
        }
        for name, tasks in owing.items():
            for task in filter(self._may_skip, tasks):
                with_task = served | {name: [*served[name], task]}
                if _seconds(with_task, facility) <= seconds:
                    served = with_task
        needed = _seconds(served if any(served.values()) else owing, facility)
        in_turn = len(owing) > 1 and not facility.side_by_side
        why = ": coupled units are served in turn" if in_turn else ""
        require(seconds >= needed, f"the task takes {needed} s{why}")
        return served

    def _require_staff(self, action: Action) -> None:
        workers = self._night.workers
        if not workers:
            return
        # Once it has begun, the staff can fall short only when somebody's shift ends.
        shift_ends = {end for worker in workers for _, end in worker.shifts}
        for second in {action.start} | {
            end for end in shift_ends if action.start < end < action.end
        }:
            present = [worker for worker in workers if worker.is_on_shift(second)]
            skills = [
                skill
                for running in self._running
                if running.action.end > second
                for skill in running.skills
            ]
            wanted = ", ".join(sorted(set(self._running[-1].skills)))
            require(_can_staff(skills, present), f"too few staff are free for it ({wanted})")


def _seconds(served: _Owed, facility: Facility) -> int:
    per_unit = [sum(task.seconds for task in tasks) for tasks in served.values()]
    return max(per_unit) if facility.side_by_side else sum(per_unit)


def _skills(served: _Owed, facility: Facility) -> list[str]:
    """The crew that goes from unit to unit, or all crews if the units are served at once."""
    crew = Counter[str]()
    for tasks in served.values():
        own = Counter[str]()
        for task in tasks:
            own |= Counter(task.skills)
        crew = crew + own if facility.side_by_side else crew | own
    return list(crew.elements())


def _can_staff(skills: Sequence[str], workers: Sequence[Worker]) -> bool:
    """Whether each entry of `skills` can have a worker of its own: a bipartite matching."""
    job_of: dict[int, str] = {}

    def assign(skill: str, tried: set[int]) -> bool:
        for index, worker in enumerate(workers):
            if skill in worker.skills and index not in tried:
                tried.add(index)
                if index not in job_of or assign(job_of[index], tried):
                    job_of[index] = skill
                    return True
        return False

    return all(assign(skill, set()) for skill in skills)
