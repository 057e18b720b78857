"""What the pages of plans share: a time axis and the colours of unit types."""

from collections.abc import Iterable, Sequence
from itertools import cycle
from typing import Any, NamedTuple

from tusp_rllib.formats.timetable.times import HOUR, clock_text

_FILLS = ("#9ecae9", "#f6c177", "#8fd3b6", "#e7b3d1", "#f3ea86", "#c3b6ea", "#f2a38a", "#c9ced4")


def fills(types: Iterable[str]) -> dict[str, str]:
    return dict(zip(sorted(set(types)), cycle(_FILLS)))


class TimeAxis(NamedTuple):
    begin: int
    end: int

    @classmethod
    def around(cls, times: Sequence[int]) -> "TimeAxis":
        return cls((min(times) - 900) // 1800 * 1800, (max(times) + 2700) // 1800 * 1800)

    def share(self, time: int) -> float:
        return (time - self.begin) / (self.end - self.begin)

    def values(self, steps: Sequence[int]) -> dict[str, Any]:
        """For steps.html, whose steps are at these times."""
        every = HOUR * (1 + (self.end - self.begin) // (14 * HOUR))
        hours = range(-(-self.begin // every) * every, self.end, every)
        return {
            "left": 70,
            "wide": 910,
            "across": list(map(self.share, (self.begin, *steps, self.end))),
            "ticks": [(self.share(hour), clock_text(hour)) for hour in hours],
        }
