"""Between a night's seconds and the times that its planner reads and writes."""

from dataclasses import dataclass

from tusp_rllib.formats.timetable.calendar import Calendar
from tusp_rllib.formats.timetable.times import DAY, Moment, clock_text
from tusp_rllib.servicing.model import Night


@dataclass(frozen=True)
class Clock:
    """Call it to show a night's seconds as its timetable did. The default suits a scenario."""

    zero: int = 0
    """The timetable's instant at which the night starts."""
    calendar: Calendar | None = None

    @property
    def counts_on(self) -> bool:
        """Hours go on past 24: in a scenario, and over a day or more without dates."""
        calendar = self.calendar
        if not calendar:
            return True
        return calendar.last - calendar.first >= DAY and not (calendar.dated or calendar.offsets)

    def __call__(self, seconds: int) -> str:
        instant = self.zero + seconds
        if self.calendar and not self.counts_on:
            return self.calendar.text(instant)
        hours, rest = clock_text(instant).split(":", 1)
        return f"{24 * (instant // DAY) + int(hours):02}:{rest}"

    def second_of(self, moment: Moment, night: Night) -> int:
        """The night's second that someone means by a time."""
        if self.calendar and not self.counts_on:
            return self.calendar.instant(moment) - self.zero
        return moment.clock - self.zero
