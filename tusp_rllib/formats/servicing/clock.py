"""Between a night's seconds and the times that its planner reads and writes."""

import re
from dataclasses import dataclass

from tusp_rllib.formats.timetable.calendar import Calendar
from tusp_rllib.formats.timetable.times import DAY, Moment, clock_text, parse_moment
from tusp_rllib.servicing.model import Night

COUNTED_ON = re.compile(r"(\d{1,5}):([0-5]\d)(?::([0-5]\d))?")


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

    def second_near(self, written: str, near: int) -> int:
        """The second with this time of day that is nearest to another, whatever its date."""
        counted = COUNTED_ON.fullmatch(written)
        moment = parse_moment(
            f"{int(counted[1]) % 24}:{counted[2]}:{counted[3] or '00'}" if counted else written
        )
        local = self.calendar.local(self.zero + near) if self.calendar else self.zero + near
        return near + (moment.clock - local + DAY // 2) % DAY - DAY // 2
