"""What the pages of plans share: a time axis and the colours of unit types."""

import math
from collections.abc import Iterable, Sequence
from datetime import date
from itertools import cycle
from typing import Any, NamedTuple

from tusp_rllib.formats.limits import MOST_DAYS
from tusp_rllib.formats.timetable.calendar import ALMOST_A_DAY
from tusp_rllib.formats.timetable.times import DAY, HOUR, clock_text

_FILLS = ("#9ecae9", "#f6c177", "#8fd3b6", "#e7b3d1", "#f3ea86", "#c3b6ea", "#f2a38a", "#c9ced4")
_QUARTER = HOUR // 4
_HALF_HOUR = HOUR // 2
_MOST_TICKS = 14
_LETTER = 8
_WIDEST_NAMES = 340


def fills(types: Iterable[str]) -> dict[str, str]:
    """A colour for each unit type."""
    return dict(zip(sorted(set(types)), cycle(_FILLS)))


class TimeAxis(NamedTuple):
    """The seconds that a chart spans."""

    begin: int
    end: int

    @classmethod
    def around(cls, times: Sequence[int]) -> "TimeAxis":
        """Whole half hours, with at least a quarter to spare on each side of the times."""
        begin = (min(times) - _QUARTER) // _HALF_HOUR * _HALF_HOUR
        end = (max(times) + _QUARTER) // _HALF_HOUR * _HALF_HOUR + _HALF_HOUR
        return cls(begin=begin, end=end)

    def share(self, time: int) -> float:
        """How far across the chart a time lies, from 0 to 1."""
        return (time - self.begin) / (self.end - self.begin)

    def values(self, steps: Sequence[int], names: Iterable[str] = ()) -> dict[str, Any]:
        """For steps.html, whose steps are at these times, and whose lanes have these names."""
        least = 1 + (self.end - self.begin) // (_MOST_TICKS * HOUR)
        every = HOUR * next((hours for hours in (1, 2, 3, 4, 6, 12) if hours >= least), 24)
        left = min(max([70, *(16 + _LETTER * len(name) for name in names)]), _WIDEST_NAMES)
        is_long = self.end - self.begin > ALMOST_A_DAY
        days = range(self.begin // DAY, self.end // DAY + 1) if is_long else ()
        hours = range(math.ceil(self.begin / every) * every, self.end, every)
        return {
            "left": left,  # Pixels for the names.
            "wide": 980 - left,
            "days": [(max(self.share(day * DAY), 0), _day_name(day)) for day in days],
            "across": list(map(self.share, (self.begin, *steps, self.end))),
            "ticks": [(self.share(hour), clock_text(hour)) for hour in hours],
        }


def _day_name(day: int) -> str:
    return f"{date.fromordinal(day):%a %d %b}" if day > MOST_DAYS + 1 else f"Day {day + 1}"
