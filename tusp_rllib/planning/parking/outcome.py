"""What the planner hands back for a yard of dead-end tracks."""

from dataclasses import asdict, dataclass, field
from itertools import zip_longest
from typing import Any, ClassVar, Self

from tusp_rllib.formats.plans import plan_heading
from tusp_rllib.formats.timetable.model import Entry
from tusp_rllib.parking.model import Status, Train, Yard


@dataclass(frozen=True)
class PlanStep:
    """A row of the timetable with its track, or a relocation."""

    time: str
    event: str
    """"arrival", "departure", "relocation", or "standing" for what is there at the start."""
    units: Train
    track: str | None
    """None if a partial plan does not serve it. Combined, it has one per unit, as in "1+2"."""
    train: str
    """For a relocation, the train that the unit came with."""
    to: str = ""
    """Where a relocation goes."""
    unit_numbers: tuple[str, ...] = ()
    """If the timetable gives any."""
    local: int = field(default=0, compare=False)
    """The time in seconds, for drawing."""

    @classmethod
    def of(cls, entry: Entry, track: str | None, numbers: tuple[str, ...] | None = None) -> Self:
        """The step that serves an entry on a track, with its own unit numbers or with these."""
        numbers = entry.unit_numbers if numbers is None else numbers
        return cls(
            time=entry.time,
            event=entry.kind,
            units=entry.units,
            track=track,
            train=entry.train,
            to=entry.to,
            unit_numbers=numbers if any(numbers) else (),
            local=entry.local,
        )

    def to_dict(self) -> dict[str, Any]:
        """The step's JSON, without what the timetable left empty."""
        record = asdict(self) | {"units": list(self.units), "unit_numbers": list(self.unit_numbers)}
        del record["local"]
        return {key: value for key, value in record.items() if value not in ("", [])}


@dataclass(frozen=True)
class Change:
    """A step that differs from the old plan."""

    step: PlanStep
    was: str | None
    """The old plan's track. None for a new train; the step's track is None for a dropped one."""


@dataclass(frozen=True)
class Outcome:
    """A whole plan, or a partial one with the reason why there is no more."""

    problem: ClassVar[str] = "parking"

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
    fewest_proved: bool = True
    """No plan relocates less often, given what happened before `now`."""
    assumptions: tuple[str, ...] = ()
    """What the files left unsaid, in sentences."""

    @property
    def solved(self) -> bool:
        """Whether the plan serves every event."""
        return self.status == "solved"

    @property
    def relocations(self) -> tuple[PlanStep, ...]:
        """The steps that relocate a unit."""
        return tuple(step for step in self.steps if step.event == "relocation")

    def _left_in_yard(self) -> list[dict[str, Any]]:
        """Each track's units, the one nearest the exit first."""
        parked: dict[str, list[tuple[str, str]]] = {name: [] for name in self.yard.names}
        for step in (*self.standing, *self.steps):
            units = list(zip_longest(step.units, step.unit_numbers, fillvalue=""))
            track = step.track or ""
            if step.event in ("departure", "relocation"):
                for source in self.yard.sources(track, len(units)):
                    del parked[source][0]
            if step.event == "standing":
                parked[track] += units
            elif step.event != "departure":
                parked[step.to or track][:0] = units
        return [
            {"track": track, "units": [unit], "ids": [number]}
            for track, units in parked.items()
            for unit, number in units
        ]

    def to_dict(self) -> dict[str, Any]:
        """The plan's JSON."""
        record = plan_heading(self.status, self.reason)
        if not self.solved:
            record["proved_best"] = self.proved_best
        if self.yard.relocate:
            record["relocate"] = True
        if self.yard.combine:
            record["combine"] = True
        if self.solved and self.relocations:
            record["fewest_proved"] = self.fewest_proved
        if self.closed:
            record["closed"] = self.closed
        if self.now:
            record["now"] = self.now
        record["assumptions"] = list(self.assumptions)
        if self.changes is not None:
            record["changes"] = [
                change.step.to_dict() | {"was": change.was} for change in self.changes
            ]
        if self.standing:
            record["standing"] = [step.to_dict() for step in self.standing]
        if self.solved:
            record["left_in_yard"] = self._left_in_yard()
        record["steps"] = [step.to_dict() for step in self.steps]
        return record
