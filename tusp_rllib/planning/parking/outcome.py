"""What the planner hands back."""

from dataclasses import asdict, dataclass
from typing import Any

from tusp_rllib.formats.parking.plans import VERSION
from tusp_rllib.parking.model import Status, Train, Yard


@dataclass(frozen=True)
class PlanStep:
    time: str
    event: str
    """"arrival", "departure", or "standing" for what is there at the start."""
    units: Train
    track: str | None
    """None for an event that a partial plan does not serve."""
    train: str


@dataclass(frozen=True)
class Change:
    step: PlanStep
    was: str | None
    """The old plan's track. None for a new train; the step's track is None for a dropped one."""


@dataclass(frozen=True)
class Outcome:
    status: Status
    """"solved", "impossible" (which is proved) or "timeout". Unless solved, the plan is partial."""
    steps: tuple[PlanStep, ...]
    standing: tuple[PlanStep, ...]
    yard: Yard
    reason: str = ""
    proved_best: bool = False
    """No partial plan serves more departures."""
    changes: tuple[Change, ...] | None = None
    """From the old plan, if one was kept."""
    closed: tuple[str, ...] = ()
    now: str | None = None

    @property
    def solved(self) -> bool:
        return self.status == "solved"

    def to_dict(self) -> dict[str, Any]:
        """The plan's JSON."""
        record: dict[str, Any] = {"version": VERSION, "solved": self.solved, "status": self.status}
        if not self.solved:
            record |= {"partial": True, "reason": self.reason, "proved_best": self.proved_best}
        record |= {key: value for key in ("closed", "now") if (value := getattr(self, key))}
        if self.changes is not None:
            record["changes"] = [_record(it.step) | {"was": it.was} for it in self.changes]
        if self.standing:
            record["standing"] = list(map(_record, self.standing))
        return record | {"steps": list(map(_record, self.steps))}


def _record(step: PlanStep) -> dict[str, Any]:
    record = asdict(step) | {"units": list(step.units)}
    return {key: value for key, value in record.items() if value != ""}
