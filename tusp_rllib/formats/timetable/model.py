"""A timetable as it was read, before it meets a yard."""

from dataclasses import dataclass
from typing import Literal

from tusp_rllib.formats.timetable.calendar import Calendar
from tusp_rllib.formats.timetable.times import Moment

Kind = Literal["arrival", "departure", "standing", "relocation"]
"""Only plans have relocations."""

UNKNOWN_TRACK = "?"
"""Of a train that is known to stand in the yard, but not where."""


@dataclass(frozen=True)
class Entry:
    """One event of a timetable or of a plan. What is given per unit follows `units`."""

    place: str
    """The file and row, to start a message with."""
    kind: Kind
    units: tuple[str, ...]
    """Unit types, the one nearest the exit first. Each type has one spelling."""
    train: str
    track: str
    unit_ids: tuple[str, ...] = ()
    """Unique in the night. In a departure, the very unit that must leave, or "" for any."""
    unit_numbers: tuple[str, ...] = ()
    """As the planner wrote them, to be shown; "" where there is none."""
    tasks: tuple[str, ...] = ()
    """As written, for each unit."""
    gateway: str = ""
    lengths: tuple[str, ...] = ()
    """The whole train's Length and Cars, as written. They matter only for unknown types."""
    to: str = ""
    """The track that a relocation goes to."""
    seconds: int = 0
    """The instant, on the timetable's `Calendar`."""
    local: int = 0
    """The same as clocks show it, which differs once they have changed."""
    time: str = ""
    """As shown."""

    @property
    def composition(self) -> str:
        """The units as a planner writes them."""
        return "+".join(self.units)

    def __str__(self) -> str:
        train = f"train {self.train} ({self.composition})" if self.train else self.composition
        return f"the {self.kind} of {train} at {self.time}"


@dataclass(frozen=True)
class Timetable:
    """What comes and goes in a night, and what is there at its start."""

    entries: tuple[Entry, ...]
    """The events, in order of time. There is at least one."""
    standing: tuple[Entry, ...]
    calendar: Calendar

    def events_before(self, moment: Moment) -> int:
        """How many entries come before a time."""
        instant = self.calendar.instant(moment)
        return sum(entry.seconds < instant for entry in self.entries)
