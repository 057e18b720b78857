"""The checker's rules for tasks: facilities, their places and hours, and the order of tasks."""

from collections import Counter
from collections.abc import Sequence

from tusp_rllib.servicing.checker.violations import BrokenRuleError, Expect, require
from tusp_rllib.servicing.model import Action, Facility, Night, Task, Unit

_Owed = dict[str, list[Task]]
"""Tasks of one name, by unit."""


class Work:
    """The tasks that units still need, and those that are being done."""

    def __init__(self, night: Night, expect: Expect) -> None:
        self._night = night
        self._expect = expect
        self._done: set[tuple[str, str]] = set()
        self.running: list[Action] = []
        """The task actions that had not ended when the last one began."""
        self.owed: dict[str, dict[str, list[Task]]] = {name: {} for name in night.units}
        """By unit and name of task."""
        for unit in night.units.values():
            for task in unit.tasks:
                self.owed[unit.id].setdefault(task.name, []).append(task)

    def do(self, action: Action, units: Sequence[Unit]) -> list[str]:
        """Serve the units of a train that need the task. Gives a skill for each worker it takes."""
        facility = self._facility(action)
        self.running = [running for running in self.running if running.end > action.start]
        in_use = sum(running.facility == facility.id for running in self.running)
        self._expect(in_use < facility.places, f"{facility.name} has no free place")
        owing = {
            unit.id: self.owed[unit.id][action.task]
            for unit in units
            if action.task in self.owed[unit.id]
        }
        require(owing, f"no unit of the train needs {action.task}")
        served = self._served(owing, facility, action.end - action.start)
        self.running.append(action)
        self._expect_order(action.task, served)
        for name, tasks in served.items():
            for task in tasks:
                owing[name].remove(task)
            if not owing[name]:
                del self.owed[name][action.task]
        return _skills(served, facility)

    def expect_done(self, units: Sequence[Unit]) -> None:
        """Refuse to let units go that still need a task."""
        for unit in units:
            for name, tasks in self.owed[unit.id].items():
                excused = all(map(self._may_skip, tasks))
                self._expect(excused, f"unit {unit.id} still needs its task {name}")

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
        self._expect(track.id in facility.tracks, f"{facility.name} is not at {track.name}")
        is_open = any(
            start <= action.start and action.end <= end for start, end in facility.windows
        )
        self._expect(is_open, f"{facility.name} is closed then")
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
        self._expect(seconds >= needed, f"the task takes {needed} s{why}")
        return served

    def _expect_order(self, name: str, served: _Owed) -> None:
        order = self._night.yard.task_order
        for unit in (unit for unit in served if served[unit]):
            for later in order[order.index(name) + 1 :] if name in order else ():
                in_order = (unit, later) not in self._done
                self._expect(in_order, f"unit {unit} must have its {name} before its {later}")
            self._done.add((unit, name))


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


def seconds_needed(night: Night, action: Action) -> int:
    """What a task action takes, if none of its units has had that task."""
    owed = {
        name: [
            task
            for task in night.units[name].tasks
            if task.name == action.task and not (task.optional and night.skip_optional)
        ]
        for name in action.units
    }
    facilities = (each for each in night.yard.facilities if each.id == action.facility)
    return max((_seconds(owed, facility) for facility in facilities), default=0)
