"""Between a night's seconds and the times that its planner reads and writes."""

from dataclasses import dataclass
from datetime import date

from tusp_rllib.formats.timetable.timeline import nearest_time
from tusp_rllib.formats.timetable.times import DAY, Moment, clock_text
from tusp_rllib.servicing.model import Night


@dataclass(frozen=True)
class Clock:
    """Call it to show a night's seconds as its timetable did. The default suits a scenario."""

    zero: int = 0
    """The timetable's second at which the night starts."""
    dated: bool = False
    """The timetable spans a day or more, so times show their date."""
    counts_on: bool = True
    """A scenario has no days: its hours go on past 24."""

    def __call__(self, seconds: int) -> str:
        days = (self.zero + seconds) // DAY
        text = clock_text(self.zero + seconds)
        if self.counts_on:
            hours, rest = text.split(":", 1)
            return f"{24 * days + int(hours):02}:{rest}"
        return f"{date.fromordinal(days)} {text}" if self.dated else text

    def second_of(self, moment: Moment, night: Night) -> int:
        """The night's second that someone means by a time."""
        if self.counts_on:
            return moment.clock - self.zero
        trains = night.arrivals + night.departures
        last = max((train.time for train in trains), default=night.end)
        return nearest_time(moment, self.zero, self.zero + last) - self.zero
