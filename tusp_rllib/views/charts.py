"""What the pages of plans share: a time axis and the colours of unit types."""

import math
from collections.abc import Iterable, Sequence
from itertools import cycle
from typing import Any, NamedTuple

from tusp_rllib.formats.timetable.times import HOUR, clock_text

_FILLS = ("#9ecae9", "#f6c177", "#8fd3b6", "#e7b3d1", "#f3ea86", "#c3b6ea", "#f2a38a", "#c9ced4")
_QUARTER = HOUR // 4
_HALF_HOUR = HOUR // 2
_MOST_TICKS = 14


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

    def values(self, steps: Sequence[int]) -> dict[str, Any]:
        """For steps.html, whose steps are at these times."""
        every = HOUR * (1 + (self.end - self.begin) // (_MOST_TICKS * HOUR))
        hours = range(math.ceil(self.begin / every) * every, self.end, every)
        return {
            "left": 70,  # Pixels for the names of tracks.
            "wide": 910,
            "across": list(map(self.share, (self.begin, *steps, self.end))),
            "ticks": [(self.share(hour), clock_text(hour)) for hour in hours],
        }
