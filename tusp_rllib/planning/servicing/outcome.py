"""What the planner hands back for a yard with routes."""

from dataclasses import dataclass
from typing import Any, ClassVar

from tusp_rllib.formats.plans import plan_heading
from tusp_rllib.formats.servicing.clock import Clock
from tusp_rllib.formats.tors.export import action_records
from tusp_rllib.parking.model import Status
from tusp_rllib.servicing.model import Action, Night, Yard


@dataclass(frozen=True)
class ServicingOutcome:
    """A whole plan, or the beginning of one with the reason why there is no more."""

    problem: ClassVar[str] = "servicing"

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
        """Whether every task is done and every train leaves on time."""
        return self.status == "solved"

    @property
    def steps(self) -> list[dict[str, Any]]:
        """The actions in a planner's words."""
        return [step_of(self.night, self.clock, action) for action in self.actions]

    def to_dict(self) -> dict[str, Any]:
        """The plan's JSON."""
        actions = action_records(self.night, self.actions, self.solved)
        return plan_heading(self.status, self.reason) | {"steps": self.steps, "actions": actions}


def in_words(action: Action, clock: Clock) -> str:
    """An action as a message names it."""
    units = "+".join(action.units)
    return f"the {action.task or action.kind} of unit {units} at {clock(action.start)}"


def step_of(night: Night, clock: Clock, action: Action) -> dict[str, Any]:
    """An action in a planner's words. In an edited plan, it may name unknown units and parts."""
    parts = night.yard.part
    units = [night.units.get(unit_id) for unit_id in action.units]
    step = {
        "time": clock(action.start),
        "until": clock(action.end) if action.end != action.start else "",
        "event": action.kind,
        "units": [unit.type.name if unit else "?" for unit in units],
        "ids": list(action.units),
        "track": parts[action.track].name if action.track in parts else str(action.track),
    }
    if action.kind in ("arrival", "departure"):
        step["train"] = _train_name(night, action)
    elif action.route and set(action.route) <= parts.keys():
        step["to"] = parts[action.route[-1]].name
        step["via"] = _tracks_passed(night.yard, action)
    step["task"] = action.task
    return {key: value for key, value in step.items() if value}


def _train_name(night: Night, action: Action) -> str:
    trains = night.arrivals if action.kind == "arrival" else night.departures
    for train in trains:
        if train.time == action.start and train.track == action.track:
            return train.id
    return ""


def _tracks_passed(yard: Yard, move: Action) -> list[str]:
    path = (move.track, *move.route)
    return [
        f"{yard.part[here].name} (reverse)" if before == after else yard.part[here].name
        for before, here, after in zip(path, path[1:], path[2:], strict=False)
        if yard.part[here].is_track
    ]
