"""What a column of times means as a whole: `1200` may be noon, or twenty past midnight."""

import re
from collections.abc import Sequence
from datetime import date

from tusp_rllib.assumptions import assume
from tusp_rllib.errors import InputError, at
from tusp_rllib.formats.limits import MOST_DAYS
from tusp_rllib.formats.timetable.rows import Draft
from tusp_rllib.formats.timetable.times import (
    DAY,
    Dates,
    Moment,
    is_serial,
    parse_date,
    parse_moment,
    weekday_of,
    whole_number,
)
from tusp_rllib.formats.words import words_of

_SECONDS_WORDS = {"s", "sec", "secs", "sek", "seconds", "seconden", "sekunden", "secondes"}
_PACKED_WITH_SECONDS = re.compile(r"(?:[01]?\d|2[0-3])[0-5]\d[0-5]\d")
_TO_SAY_SECONDS = "if the column holds seconds since midnight, head it like 'Time (s)'"


def moments_of(drafts: Sequence[Draft], headers: Sequence[str]) -> list[Moment]:
    """The drafts' times and dates. `headers` are those of the columns that hold the times."""
    for draft in drafts:
        if not draft.time:
            raise InputError(f"{draft.entry.place}: the Time is missing")
    times = _clocks_from_numbers(drafts, headers) or _as_written(drafts)
    moments = []
    for draft, moment in zip(drafts, times, strict=True):
        with at(draft.entry.place):
            moments.append(_on_day(moment, draft.date))
    return _weekdays_as_dates(_on_one_clock(moments, drafts))


def _on_one_clock(moments: list[Moment], drafts: Sequence[Draft]) -> list[Moment]:
    """Times with different UTC offsets, all on the clock of the least."""
    zones = {moment.zone for moment in moments if moment.zone is not None}
    if len(zones) < 2:
        return moments
    for moment, draft in zip(moments, drafts, strict=True):
        if moment.zone is None:
            raise InputError(
                f"{draft.entry.place}: '{draft.time:.40}' needs its UTC offset, like 22:41+01:00,"
                " since those of other rows differ"
            )
    return [
        moment._replace(clock=moment.clock - (moment.zone or 0) + min(zones)) for moment in moments
    ]


def _on_day(moment: Moment, written: str) -> Moment:
    if not written:
        return moment
    weekday = weekday_of(written)
    if weekday is None:
        return moment._replace(dates=parse_date(written))
    return moment._replace(weekday=weekday)


def _weekdays_as_dates(moments: list[Moment]) -> list[Moment]:
    """Without dates, weekdays become the calendar's first days, in the shortest span there is."""
    weekdays = {moment.weekday for moment in moments if moment.weekday is not None}
    if any(moment.dates for moment in moments) or moments[0].weekday is None:
        return moments
    first = min(weekdays, key=lambda start: max((day - start) % 7 for day in weekdays))
    dates = {day: date.fromordinal(1 + (day - first) % 7) for day in weekdays}
    return [
        moment
        if moment.weekday is None
        else moment._replace(dates=Dates(dates[moment.weekday], dates[moment.weekday]))
        for moment in moments
    ]


def _as_written(drafts: Sequence[Draft]) -> list[Moment]:
    # A whole number is a spreadsheet's midnight only among times that are parts of a day.
    serial = any(is_serial(draft.time) and not draft.time.isdecimal() for draft in drafts)
    # A spreadsheet shows the number 22.10 as 22.1, and 22.00 as 22.
    numbers = [re.fullmatch(r"(\d\d?)(?:[.,]([0-5]\d?))?", draft.time) for draft in drafts]
    are_numbers = all(numbers) and any(found and found[2] for found in numbers)
    moments = []
    for draft, number in zip(drafts, numbers, strict=True):
        written = draft.time
        if are_numbers and number and len(number[2] or "") < 2:
            written = f"{number[1]}:{number[2] or '':0<2}"
            assume(f"{draft.entry.place}: the number {draft.time} is read as {written}.")
        with at(draft.entry.place):
            moments.append(parse_moment(written, serial=serial))
    return moments


def _clocks_from_numbers(drafts: Sequence[Draft], headers: Sequence[str]) -> list[Moment] | None:
    """The times, if all are whole numbers: seconds since midnight, or else packed like 2241."""
    numbers = [number for draft in drafts if (number := whole_number(draft.time)) is not None]
    if len(numbers) < len(drafts):
        _refuse_stray_seconds(drafts)
        return None
    if any(_SECONDS_WORDS.intersection(words_of(header)) for header in headers):
        return _from_seconds(drafts, numbers)
    if _are_packed_with_seconds(drafts):
        return [parse_moment("{}:{}:{}".format(*re.findall("..", f"{n:06}"))) for n in numbers]
    not_packed = [index for index, n in enumerate(numbers) if n >= 4800 or n % 100 >= 60]
    if not not_packed:
        # A spreadsheet drops the zeros of 0020, but a column of hours alone is no clear time.
        return [parse_moment(f"{n:04}") for n in numbers] if max(numbers) >= 100 else None
    zero_padded = any(re.fullmatch(r"0\d{3}", draft.time) for draft in drafts)
    one_slip = len(not_packed) == 1 and len(numbers) > 2
    if max(numbers) < 10_000 or zero_padded or one_slip:
        odd = drafts[not_packed[0]]
        raise InputError(
            f"{odd.entry.place}: '{odd.time}' is not a time like 2241; {_TO_SAY_SECONDS}"
        )
    return _from_seconds(drafts, numbers)


def _are_packed_with_seconds(drafts: Sequence[Draft]) -> bool:
    """Like 224100 and 050500. As seconds, these would be days apart or have no zero in front."""
    texts = [draft.time for draft in drafts]
    if not all(re.fullmatch(r"[0-9]+", text) for text in texts):
        return False
    if not all(_PACKED_WITH_SECONDS.fullmatch(text.zfill(6)) for text in texts):
        return False
    padded = all(len(text) == 6 for text in texts) and any(text[0] == "0" for text in texts)
    return padded or max(map(int, texts)) >= 2 * DAY


def _from_seconds(drafts: Sequence[Draft], numbers: Sequence[int]) -> list[Moment]:
    for draft, seconds in zip(drafts, numbers, strict=True):
        if seconds > MOST_DAYS * DAY:
            raise InputError(
                f"{draft.entry.place}: {seconds} seconds since midnight is more than the limit of"
                f" {MOST_DAYS} days"
            )
    return [Moment(written=str(seconds), clock=seconds, in_seconds=True) for seconds in numbers]


def _refuse_stray_seconds(drafts: Sequence[Draft]) -> None:
    """Among clock times, 22100 is a slip of the finger rather than 06:08."""
    long = [draft for draft in drafts if re.fullmatch(r"\d{5,7}", draft.time)]
    others = [draft for draft in drafts if whole_number(draft.time) is None]
    if long and not any(is_serial(draft.time) for draft in others):
        odd = min(long, others, key=len)[0]
        raise InputError(
            f"{odd.entry.place}: '{odd.time:.40}' is not a clear time; write all times like 22:41,"
            " or all as seconds since midnight"
        )
