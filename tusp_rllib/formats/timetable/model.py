"""A timetable as it was read, before it meets a yard."""

from dataclasses import dataclass
from typing import Literal

from tusp_rllib.formats.timetable.timeline import nearest_time
from tusp_rllib.formats.timetable.times import Moment

Kind = Literal["arrival", "departure", "standing"]


@dataclass(frozen=True)
class Entry:
    """One row of a timetable or of a plan."""

    place: str
    """The file and row, to start a message with."""
    kind: Kind
    units: tuple[str, ...]
    """Unit types, the one nearest the exit first."""
    train: str
    track: str
    tasks: str = ""
    seconds: int = 0
    """Since the midnight before the night; with dates, since the calendar's first day."""
    time: str = ""
    """As shown: the clock, and the date if the timetable spans a day or more."""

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
    """Arrivals and departures, in order of time. There is at least one."""
    standing: tuple[Entry, ...]
    shows_dates: bool = False
    """It spans a day or more, so each entry's time starts with its date."""

    def events_before(self, moment: Moment) -> int:
        """How many entries come before a time."""
        seconds = nearest_time(moment, self.entries[0].seconds, self.entries[-1].seconds)
        return sum(entry.seconds < seconds for entry in self.entries)
