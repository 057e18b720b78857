"""Between a timetable's instants, which are whole seconds, and the times that people write."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from itertools import pairwise

from tusp_rllib.errors import InputError
from tusp_rllib.formats.limits import MOST_DAYS
from tusp_rllib.formats.timetable.times import DAY, HOUR, Moment, clock_text

ALMOST_A_DAY = 20 * HOUR
"""Over a longer span, the clock alone no longer tells a reader the day."""


@dataclass(frozen=True)
class Calendar:
    """Instants count real seconds, also in a night in which the clocks change.

    They count from the calendar's first day if the timetable has dates, and else from the midnight
    before the night; with UTC offsets, on the clock of the least of those.
    """

    first: int
    last: int
    """These two: of the timetable's events."""
    offsets: tuple[tuple[int, int], ...] = ()
    """From which instant on the clocks are so many seconds ahead of UTC."""

    @classmethod
    def of(cls, instants: Sequence[int], zones: Sequence[int | None]) -> "Calendar":
        """For events at these instants, which were written with these offsets."""
        zoned = sorted(
            (at, zone) for at, zone in zip(instants, zones, strict=True) if zone is not None
        )
        offsets = zoned[:1]
        base = min((zone for _, zone in zoned), default=0)
        for (before, old), (after, new) in pairwise(zoned):
            if new != old:
                # Europe changes its clocks at 01:00 UTC, and America at 02:00 on the clock.
                usual = base + (HOUR if 0 <= old <= 3 * HOUR else 2 * HOUR - old)
                change = after - (after - usual) % DAY
                offsets.append((change if change > before else after, new))
        return cls(first=min(instants), last=max(instants), offsets=tuple(offsets))

    @property
    def dated(self) -> bool:
        """Whether instants count from the calendar's first day."""
        return self.first > (MOST_DAYS + 1) * DAY

    @property
    def clocks_change(self) -> bool:
        """Whether times are written with their offset."""
        return len(self.offsets) > 1

    def local(self, instant: int) -> int:
        """What clocks and calendars on the wall show, in seconds."""
        return instant + self._offset(instant) - self._base

    def text(self, instant: int) -> str:
        """Like 05:00; where that could be two instants, like 05:00+1, or with date and offset."""
        days = self.local(instant) // DAY
        text = clock_text(self.local(instant))
        if self.clocks_change:
            offset = self._offset(instant)
            text += f"{'-' if offset < 0 else '+'}{clock_text(abs(offset))}"
        if self.last - self.first <= ALMOST_A_DAY:
            return text
        if self.dated:
            return f"{date.fromordinal(days)} {text}"
        return f"{text}{days:+}" if days else text

    def instant(self, moment: Moment) -> int:
        """The reverse. Of the instants that a time may mean, the one nearest the night."""
        span = self.last - self.first
        says_its_day = not 0 <= moment.clock < DAY and span > ALMOST_A_DAY and not self.dated
        if moment.dates and self.dated:
            days = [day.toordinal() for day in moment.dates if day]
        elif span < DAY and not says_its_day:
            days = [self.first // DAY - moment.clock // DAY + later for later in (-1, 0, 1)]
        elif self.dated:
            raise InputError("the timetable spans more than a day, so give the date too")
        elif moment.dates or moment.weekday is not None:
            raise InputError("write the time as the plan shows it, like 05:00+1")
        else:
            days = [0]
        meanings = [self._from_local(day * DAY + moment.clock, moment.zone) for day in days]
        return min(meanings, key=lambda instant: abs(instant - self.first - span / 2))

    @property
    def _base(self) -> int:
        return min((offset for _, offset in self.offsets), default=0)

    def _offset(self, instant: int) -> int:
        begun = [offset for start, offset in self.offsets if start <= instant]
        return begun[-1] if begun else self.offsets[0][1] if self.offsets else 0

    def _from_local(self, local: int, zone: int | None) -> int:
        """Without a zone, an hour that comes twice means the first time."""
        if zone is not None and self.offsets:
            return local - zone + self._base
        instants = (local - offset + self._base for _, offset in self.offsets)
        return next((instant for instant in instants if self.local(instant) == local), local)
