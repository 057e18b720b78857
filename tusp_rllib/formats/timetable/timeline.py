"""Putting a timetable's times on one line: which day is each on?"""

import logging
from collections.abc import Callable, Sequence
from itertools import pairwise

from tusp_rllib.errors import InputError
from tusp_rllib.formats.timetable.times import DAY, HOUR, Moment, clock_text

MOST_DAYS = 14
_SHORTEST_BREAK = 4 * HOUR
"""A night that has no dates leaves at least this much of the clock unused."""

logger = logging.getLogger(__name__)


def place_in_time(
    moments: Sequence[Moment], places: Sequence[str], in_stock: Callable[[Sequence[int]], bool]
) -> tuple[list[int], bool]:
    """Local seconds for each row, and whether they count from the calendar's first day.

    `in_stock` says whether, at such times, every unit arrives before it leaves.
    """
    clocks = [moment.clock for moment in moments]
    dates = {moment.dates for moment in moments if moment.dates}
    if len(dates) > 1:
        return _by_dates(moments, places), True
    # One date for all rows names the night; it does not say that the morning comes first.
    if max(clocks) >= DAY and max(clocks) - min(clocks) < DAY:
        return clocks, False
    return _by_clock([clock % DAY for clock in clocks], places, in_stock), False


def _by_dates(moments: Sequence[Moment], places: Sequence[str]) -> list[int]:
    """Of day first and month first, the reading that makes the shorter night is the right one."""
    if not moments[0].dates:
        raise InputError(f"{places[0]}: has no date, but later rows do")
    readings = []
    for reading in (0, 1):
        times: list[int] = []
        for moment in moments:
            if not moment.dates:  # A date is often given only where it changes.
                time = times[-1] // DAY * DAY + moment.clock
                times.append(time + DAY * (time < times[-1] - DAY // 2))
            elif day := moment.dates[reading]:
                times.append(day.toordinal() * DAY + moment.clock)
            else:
                break
        else:
            readings.append(times)
    if not readings:
        raise InputError(f"{places[0]}: the dates mix day first and month first; use 2026-03-02")
    times = min(readings, key=lambda times: max(times) - min(times))
    if max(times) - min(times) > MOST_DAYS * DAY:
        middle = sorted(times)[len(times) // 2]
        place = max(zip(times, places, strict=True), key=lambda row: abs(row[0] - middle))[1]
        raise InputError(
            f"{place}: its date makes the night longer than the limit of {MOST_DAYS} days"
        )
    return times


def _by_clock(
    clocks: list[int], places: Sequence[str], in_stock: Callable[[Sequence[int]], bool]
) -> list[int]:
    """The rows' own order decides where it makes sense; otherwise the longest quiet time does."""

    def starting_at(start: int) -> list[int]:
        return [start + (clock - start) % DAY for clock in clocks]

    ring = sorted(set(clocks))
    quiet = {b: (b - a) % DAY or DAY for a, b in pairwise([ring[-1], *ring])}
    starts = sorted(ring, key=lambda start: -quiet[start])
    sound = [s for s in starts if quiet[s] >= _SHORTEST_BREAK and in_stock(starting_at(s))]
    first, written = clocks[0], starting_at(clocks[0])
    in_order, passes_midnight = written == sorted(written), max(written) >= DAY
    if in_order and (quiet[first] >= DAY // 2 or (passes_midnight and first in sound)):
        return written
    rivals = sound[:2] if len(sound) > 1 and quiet[sound[0]] < DAY // 2 else []
    if in_order and not passes_midnight and in_stock(written):
        # Sorting a night by its clock times gives this too.
        if not sound or quiet[sound[0]] <= DAY // 2:
            return written
        rivals = [first, sound[0]]
    if rivals or (not sound and not in_order and quiet[starts[0]] < _SHORTEST_BREAK):
        one, other = map(clock_text, rivals or starts[:2])
        raise InputError(
            f"{places[clocks.index((rivals or starts)[1])]}: the night could begin at {one} or at"
            f" {other}; add dates, or write times after midnight like 25:30"
        )
    start = (
        sound[0] if sound else first if in_order and quiet[first] >= _SHORTEST_BREAK else starts[0]
    )
    if start != first:
        logger.warning("%s: the night is taken to begin here", places[clocks.index(start)])
    return starting_at(start)
