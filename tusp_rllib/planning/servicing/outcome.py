"""What the planner hands back for a yard with routes."""

from dataclasses import dataclass
from datetime import date
from typing import Any

from tusp_rllib.formats.parking.plans import VERSION
from tusp_rllib.formats.timetable.times import DAY, clock_text
from tusp_rllib.formats.tors.plans import action_records
from tusp_rllib.parking.model import Status
from tusp_rllib.servicing.model import Action, Night


@dataclass(frozen=True)
class Clock:
    """Shows a night's seconds as its timetable did."""

    zero: int = 0
    dated: bool = False
    counts_on: bool = True
    """A scenario has no days: its hours go on past 24."""

    def __call__(self, seconds: int) -> str:
        days, text = (self.zero + seconds) // DAY, clock_text(self.zero + seconds)
        if self.counts_on:
            return f"{24 * days + int(text[:2]):02}{text[2:]}"
        return f"{date.fromordinal(days)} {text}" if self.dated else text


def step_of(night: Night, clock: Clock, action: Action) -> dict[str, Any]:
    """An action in a planner's words."""
    part, units = night.yard.part, [night.units.get(name) for name in action.units]
    step = {
        "time": clock(action.start),
        "until": clock(action.end) if action.end != action.start else "",
        "event": action.kind,
        "units": [unit.type.name if unit else "?" for unit in units],
        "ids": list(action.units),
        "track": part[action.track].name if action.track in part else str(action.track),
    }
    if action.kind in ("arrival", "departure"):
        trains = night.arrivals if action.kind == "arrival" else night.departures
        same = (it.id for it in trains if (it.time, it.track) == (action.start, action.track))
        step["train"] = next(same, "")
    elif action.route and set(action.route) <= part.keys():
        path = (action.track, *action.route)
        passed = [
            part[it].name + " (reverse)" * (before == after)
            for before, it, after in zip(path, path[1:], path[2:], strict=False)
            if part[it].is_track
        ]
        step |= {"to": part[path[-1]].name, "via": passed}
    step["task"] = action.task
    return {key: value for key, value in step.items() if value}


@dataclass(frozen=True)
class ServicingOutcome:
    status: Status
    """"solved", "impossible" (which is proved) or "timeout", when the plan is a beginning only."""
    night: Night
    actions: tuple[Action, ...]
    clock: Clock
    reason: str = ""
    kept: int | None = None
    """With an old plan: how many actions are as they were."""

    @property
    def solved(self) -> bool:
        return self.status == "solved"

    @property
    def steps(self) -> list[dict[str, Any]]:
        return [step_of(self.night, self.clock, action) for action in self.actions]

    def to_dict(self) -> dict[str, Any]:
        """The plan's JSON."""
        record: dict[str, Any] = {"version": VERSION, "solved": self.solved, "status": self.status}
        if not self.solved:
            record |= {"partial": True, "reason": self.reason}
        actions = action_records(self.night, self.actions, self.solved)
        return record | {"steps": self.steps, "actions": actions}
