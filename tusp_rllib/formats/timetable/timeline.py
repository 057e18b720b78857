"""Putting a timetable's times on one line: which day is each on?"""

from collections.abc import Callable, Mapping, Sequence
from itertools import pairwise

from tusp_rllib.assumptions import assume
from tusp_rllib.errors import InputError
from tusp_rllib.formats.limits import MOST_DAYS
from tusp_rllib.formats.timetable.calendar import ALMOST_A_DAY
from tusp_rllib.formats.timetable.times import DAY, HOUR, Moment, clock_text

_HALF_A_DAY = DAY // 2
_SHORTEST_BREAK = DAY - ALMOST_A_DAY
"""A night that has no dates leaves at least this much of the clock unused."""
_DAYTIME = 8 * HOUR
"""A shorter break is no reason to doubt the order of the rows."""

InStock = Callable[[Sequence[int]], bool]
"""Says whether, with the rows at such times, every unit arrives before it leaves."""


def place_in_time(moments: Sequence[Moment], places: Sequence[str], in_stock: InStock) -> list[int]:
    """The instants of rows that may come in any order. `places` name the rows in messages."""
    clocks = [moment.clock for moment in moments]
    if _has_dates(moments):
        return _on_days(_by_dates(moments, places))
    if _count_on(moments, in_stock):
        return clocks
    start = _beginning([clock % DAY for clock in clocks], places, in_stock)
    return _with_written_days(start, clocks)


def as_written(moments: Sequence[Moment]) -> list[int]:
    """The instants of rows without dates, of which the first is known to be the earliest."""
    clocks = [moment.clock for moment in moments]
    counts_days = max(clocks) >= DAY and clocks == sorted(clocks)
    return clocks if counts_days else _with_written_days(clocks[0] % DAY, clocks)


def place_stays(
    moments: Sequence[Moment], places: Sequence[str], in_stock: InStock, stays: Mapping[int, int]
) -> list[int]:
    """As `place_in_time`, where `stays` lead from a row's second time to its first."""
    clocks = [moment.clock for moment in moments]
    if dated := _has_dates(moments):
        known = [row for row, moment in enumerate(moments) if moment.dates or row not in stays]
        instants = _by_dates([moments[row] for row in known], [places[row] for row in known])
        times = dict(zip(known, instants, strict=True))
    elif _count_on(moments, in_stock) and all(clocks[a] >= clocks[b] for a, b in stays.items()):
        return clocks
    else:
        start = _beginning_of_stays([clock % DAY for clock in clocks], stays, places)
        placed = enumerate(_with_written_days(start, clocks))
        times = {row: time for row, time in placed if row not in stays}
    doubtful = []
    for second, first in stays.items():
        if second not in times:
            written = clocks[second] + (times[first] // DAY * DAY if dated else 0)
            times[second] = max(written, times[first] + (clocks[second] - times[first]) % DAY)
            if times[second] > written and times[second] - times[first] > ALMOST_A_DAY:
                doubtful.append(second)
    # In a yard where others stay as long, such a stay is no slip of the pen.
    others_end = max(time for row, time in times.items() if row not in doubtful)
    for row in doubtful:
        days = 1 if dated else times[row] // DAY
        clock = clock_text(times[row])
        stay = f"{places[row]}: from {clock_text(times[stays[row]])} to {clock} is"
        if times[row] > others_end + _SHORTEST_BREAK:
            raise InputError(
                f"{stay} almost a day; if that is meant, write {clock}+{days}, or add the date"
            )
        assume(f"{stay} taken to end on the next day.")
    return _on_days([times[row] for row in range(len(moments))])


def _has_dates(moments: Sequence[Moment]) -> bool:
    """One date for all rows names the night; it does not say that the morning comes first."""
    return len({moment.dates for moment in moments if moment.dates}) > 1


def _with_written_days(start: int, clocks: Sequence[int]) -> list[int]:
    """Each time comes within a day of the start, unless it names a later day, like 05:00+2."""
    midnight = min(clock for clock in clocks if clock % DAY == start) - start
    placed = zip(_starting_at(start, clocks), clocks, strict=True)
    return [max(time, clock - midnight) if clock > DAY else time for time, clock in placed]


def _on_days(times: list[int]) -> list[int]:
    """Days from the calendar's first weeks are no dates: they only stand for weekdays."""
    midnight = 0 if min(times) > MOST_DAYS * DAY else min(times) // DAY * DAY
    return [time - midnight for time in times]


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
    signs = (_span(clocks) < DAY, min(clocks) >= _HALF_A_DAY, in_stock(clocks))
    return sum(signs) >= 2


def _quiet_before(clocks: Sequence[int]) -> dict[int, int]:
    """For each time of day, the seconds since the one before it."""
    ring = sorted(set(clocks))
    return {clock: (clock - before) % DAY or DAY for before, clock in pairwise([ring[-1], *ring])}


def _beginning_of_stays(
    clocks: Sequence[int], stays: Mapping[int, int], places: Sequence[str]
) -> int:
    """A time that cuts the fewest stays in two: after a long break, or else as the rows begin."""
    quiet_before = _quiet_before(clocks)
    stay_times = {(clocks[arrival], clocks[leaving]) for leaving, arrival in stays.items()}
    arrivals = [clocks[row] for row in sorted(stays.values())]
    first_arrival = arrivals[0]

    def merit(start: int) -> tuple[int, bool, bool, int]:
        cut = sum((leaves - start) % DAY < (comes - start) % DAY for comes, leaves in stay_times)
        leads_the_rows = all(
            (first_arrival - start) % DAY <= (comes - start) % DAY for comes, _ in stay_times
        )
        return -cut, quiet_before[start] >= _HALF_A_DAY, leads_the_rows, quiet_before[start]

    start = max(quiet_before, key=merit)
    if merit(start)[2] or quiet_before[start] >= _HALF_A_DAY:
        return start
    written = _starting_at(first_arrival, arrivals)
    round_the_clock = len(written) > 2 and written == sorted(written) and written[-1] >= DAY
    if round_the_clock and quiet_before[start] < _DAYTIME:
        start = first_arrival
    assume(_begins_here(places[clocks.index(start)], start))
    return start


def _begins_here(place: str, start: int) -> str:
    return f"{place}: for want of dates, the timetable is taken to begin at {clock_text(start)}."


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
    if in_order and in_stock(written):
        # So does a night that was sorted by its clock times, or had a row added at its end.
        if sound and quiet_before[sound[0]] > _HALF_A_DAY:
            raise doubt(first, sound[0])
        return first
    if len(sound) > 1 and quiet_before[sound[0]] < _HALF_A_DAY:
        raise doubt(sound[0], sound[1])
    if not in_order and not after_a_break:
        raise doubt(quietest[0], quietest[1])

    start = (sound or quietest)[0]
    if in_order and sound and passes_midnight and quiet_before[start] < _HALF_A_DAY:
        raise doubt(first, start)
    if in_order and not sound and (first in after_a_break or quiet_before[start] < _HALF_A_DAY):
        return first
    assume(_begins_here(places[clocks.index(start)], start))
    return start
