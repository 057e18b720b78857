"""Putting a timetable's times on one line: which day is each on?"""

import logging
from collections.abc import Callable, Mapping, Sequence
from itertools import pairwise
from typing import NamedTuple

from tusp_rllib.errors import InputError
from tusp_rllib.formats.limits import MOST_DAYS
from tusp_rllib.formats.timetable.times import DAY, HOUR, Moment, clock_text

_HALF_A_DAY = DAY // 2
_SHORTEST_BREAK = 4 * HOUR
"""A night that has no dates leaves at least this much of the clock unused."""

InStock = Callable[[Sequence[int]], bool]
"""Says whether, with the rows at such times, every unit arrives before it leaves."""

logger = logging.getLogger(__name__)


class Timeline(NamedTuple):
    """When each row happens."""

    seconds: list[int]
    """In local time."""
    dated: bool = False
    """They count from the calendar's first day, and not from the midnight before the night."""


def place_in_time(moments: Sequence[Moment], places: Sequence[str], in_stock: InStock) -> Timeline:
    """The times of rows that may come in any order. `places` name the rows in messages."""
    clocks = [moment.clock for moment in moments]
    dates = {moment.dates for moment in moments if moment.dates}
    # One date for all rows names the night; it does not say that the morning comes first.
    if len(dates) > 1:
        return _on_days(_by_dates(moments, places))
    if _count_on(moments, in_stock):
        return Timeline(clocks)
    clocks = [clock % DAY for clock in clocks]
    return Timeline(_starting_at(_beginning(clocks, places, in_stock), clocks))


def as_written(moments: Sequence[Moment]) -> Timeline:
    """The times of rows without dates, of which the first is known to be the earliest."""
    clocks = [moment.clock for moment in moments]
    counts_days = max(clocks) >= DAY and clocks == sorted(clocks)
    return Timeline(clocks if counts_days else _starting_at(clocks[0], clocks))


def place_stays(
    moments: Sequence[Moment], places: Sequence[str], in_stock: InStock, stays: Mapping[int, int]
) -> Timeline:
    """As `place_in_time`, where `stays` lead from departures to their own train's arrival."""
    clocks = [moment.clock for moment in moments]
    if len({moment.dates for moment in moments if moment.dates}) > 1:
        known = [row for row, moment in enumerate(moments) if moment.dates or row not in stays]
        dated = _by_dates([moments[row] for row in known], [places[row] for row in known])
        times = dict(zip(known, dated, strict=True))
    elif _count_on(moments, in_stock):
        return Timeline(clocks)
    else:
        start = _beginning_of_stays([clock % DAY for clock in clocks], stays)
        placed = enumerate(_starting_at(start, clocks))
        times = {row: time for row, time in placed if row not in stays}
    for departure, arrival in stays.items():
        if departure not in times:
            stay = (clocks[departure] - times[arrival]) % DAY
            times[departure] = times[arrival] + stay
            if stay > DAY - _SHORTEST_BREAK:
                logger.warning("%s: the train is taken to leave on the next day", places[departure])
    return _on_days([times[row] for row in range(len(moments))])


def order_of(times: Sequence[int], moments: Sequence[Moment]) -> list[int]:
    """The rows in order of time. Zones, if all rows have one, tell when the clocks go back."""
    zones = [moment.zone for moment in moments if moment.zone is not None]
    if len(zones) < len(moments):
        zones = [0] * len(moments)
    return sorted(range(len(times)), key=lambda row: times[row] - zones[row])


def nearest_time(moment: Moment, first: int, last: int) -> int:
    """Of the seconds that a time may mean, the one nearest the night from `first` to `last`."""
    night_is_dated = first > MOST_DAYS * DAY
    if moment.dates and night_is_dated:
        meanings = [day.toordinal() * DAY + moment.clock for day in moment.dates if day]
    elif last - first < DAY:
        meanings = [(first // DAY + days) * DAY + moment.clock % DAY for days in (-1, 0, 1)]
    elif not night_is_dated:  # Its times count their days, like 05:00+1.
        if moment.dates or moment.weekday is not None:
            raise InputError("write the time as the plan shows it, like 05:00+1")
        meanings = [moment.clock]
    else:
        raise InputError("the timetable spans more than a day, so give the date too")
    return min(meanings, key=lambda seconds: abs(seconds - (first + last) / 2))


def _on_days(times: list[int]) -> Timeline:
    """Days from the calendar's first weeks are no dates: they only stand for weekdays."""
    if min(times) > MOST_DAYS * DAY:
        return Timeline(times, dated=True)
    midnight = min(times) // DAY * DAY
    return Timeline([time - midnight for time in times])


def _span(times: Sequence[int]) -> int:
    return max(times) - min(times)


def _count_on(moments: Sequence[Moment], in_stock: InStock) -> bool:
    """Whether times past midnight are all written like 25:30, and not some as 24:00 or 05:00."""
    clocks = [moment.clock for moment in moments]
    if max(clocks) < DAY:
        return False
    if all(moment.in_seconds for moment in moments) or clocks == sorted(clocks):
        return True
    by_the_clock = _starting_at(clocks[0], clocks)
    if max(clocks) == DAY or (by_the_clock == sorted(by_the_clock) and in_stock(by_the_clock)):
        return False
    return _span(clocks) < DAY and (min(clocks) >= _HALF_A_DAY or in_stock(clocks))


def _quiet_before(clocks: Sequence[int]) -> dict[int, int]:
    """For each time of day, the seconds since the one before it."""
    ring = sorted(set(clocks))
    return {clock: (clock - before) % DAY or DAY for before, clock in pairwise([ring[-1], *ring])}


def _beginning_of_stays(clocks: Sequence[int], stays: Mapping[int, int]) -> int:
    """A time that cuts the fewest stays in two: after a long break, or else as the rows begin."""
    quiet_before = _quiet_before(clocks)
    stay_times = {(clocks[arrival], clocks[leaving]) for leaving, arrival in stays.items()}
    first_arrival = clocks[min(stays.values())]

    def merit(start: int) -> tuple[int, bool, bool, int]:
        cut = sum((leaves - start) % DAY < (comes - start) % DAY for comes, leaves in stay_times)
        leads_the_rows = all(
            (first_arrival - start) % DAY <= (comes - start) % DAY for comes, _ in stay_times
        )
        return -cut, quiet_before[start] >= _HALF_A_DAY, leads_the_rows, quiet_before[start]

    return max(quiet_before, key=merit)


def _starting_at(start: int, clocks: Sequence[int]) -> list[int]:
    return [start + (clock - start) % DAY for clock in clocks]


def _by_dates(moments: Sequence[Moment], places: Sequence[str]) -> list[int]:
    """Of day first and month first, the reading that makes the shorter night is the right one."""
    if not moments[0].dates:
        raise InputError(f"{places[0]}: has no date, but later rows do")
    both = (_dated_times(moments, day_first=day_first) for day_first in (True, False))
    readings = [times for times in both if times]
    if not readings:
        raise InputError(f"{places[0]}: the dates mix day first and month first; use 2026-03-02")
    times = min(readings, key=_span)
    if _span(times) > MOST_DAYS * DAY:
        median = sorted(times)[len(times) // 2]
        farthest = max(range(len(times)), key=lambda row: abs(times[row] - median))
        raise InputError(
            f"{places[farthest]}: its date makes the night longer than the limit of"
            f" {MOST_DAYS} days"
        )
    return times


def _dated_times(moments: Sequence[Moment], *, day_first: bool) -> list[int] | None:
    """None if one of the dates does not exist when it is read that way."""
    times: list[int] = []
    for moment in moments:
        if moment.dates:
            day = moment.dates.day_first if day_first else moment.dates.month_first
            if day is None:
                return None
            time = day.toordinal() * DAY + moment.clock
        else:  # A date is often given only where it changes, and not always then.
            time = times[-1] // DAY * DAY + moment.clock
            if time < times[-1] - _HALF_A_DAY:
                time += DAY
        times.append(time)
    return times


def _beginning(clocks: list[int], places: Sequence[str], in_stock: InStock) -> int:
    """The rows' own order decides where it makes sense; otherwise the longest quiet time does."""
    quiet_before = _quiet_before(clocks)
    quietest = sorted(quiet_before, key=lambda clock: -quiet_before[clock])
    after_a_break = [clock for clock in quietest if quiet_before[clock] >= _SHORTEST_BREAK]
    sound = [clock for clock in after_a_break if in_stock(_starting_at(clock, clocks))]

    def doubt(one: int, other: int) -> InputError:
        return InputError(
            f"{places[clocks.index(other)]}: the night could begin at {clock_text(one)} or at"
            f" {clock_text(other)}; add dates, or write times after midnight like 25:30"
        )

    first = clocks[0]
    written = _starting_at(first, clocks)
    in_order = written == sorted(written)
    passes_midnight = max(written) >= DAY
    if in_order and (quiet_before[first] >= _HALF_A_DAY or (passes_midnight and first in sound)):
        return first
    if in_order and not passes_midnight and in_stock(written):
        # Sorting a night by its clock times gives this too.
        if sound and quiet_before[sound[0]] > _HALF_A_DAY:
            raise doubt(first, sound[0])
        return first
    if len(sound) > 1 and quiet_before[sound[0]] < _HALF_A_DAY:
        raise doubt(sound[0], sound[1])
    if not in_order and not after_a_break:
        raise doubt(quietest[0], quietest[1])

    if sound:
        start = sound[0]
    elif in_order and first in after_a_break:
        start = first
    else:
        start = quietest[0]
    if start != first:
        logger.warning("%s: the night is taken to begin here", places[clocks.index(start)])
    return start
