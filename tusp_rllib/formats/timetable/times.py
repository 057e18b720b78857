"""The usual spellings of times and dates."""

import re
from datetime import date, timedelta
from typing import NamedTuple

from tusp_rllib.errors import InputError
from tusp_rllib.formats import words

HOUR = 3600
DAY = 24 * HOUR

# How each month's name begins.
_MONTHS = (
    "jan", "feb|fev", "mar|mrt|maa|maer|mrz", "apr|avr", "may|mei|mai", "jun|juin", "jul|juil",
    "aug|aou", "sep", "oct|okt", "nov", "dec|dez",
)  # fmt: skip
_MONTH = rf"(?:{'|'.join(_MONTHS)})[a-z]*\.?"
_WEEKDAYS = (
    "mon(?:day|tag)?|mo|ma(?:andag)?|lun(?:di)?",
    "tue(?:s|sday)?|di(?:nsdag|enstag)?|mar(?:di)?",
    "wed(?:s|nesday)?|wo(?:ensdag)?|mi(?:ttwoch)?|mer(?:credi)?",
    "thu(?:rs?|rsday)?|do(?:nderdag|nnerstag)?|jeu(?:di)?",
    "fri(?:day)?|vr(?:ijdag)?|fr(?:eitag)?|ven(?:dredi)?",
    "sat(?:urday)?|za(?:terdag)?|sa(?:mstag)?|sam(?:edi)?",
    "sun(?:day)?|zo(?:ndag)?|so(?:nntag)?|dim(?:anche)?",
)
_WEEKDAY = "|".join(_WEEKDAYS)
_DATE = re.compile(
    rf"""
    (?:(?:{_WEEKDAY})[.,]*[ ]*)?
    (?P<date>
        \d{{4}}[-/.]\d\d?[-/.]\d\d?                             # 2026-03-02
      | 20\d{{6}}                                               # 20260302
      | \d\d?[-/.]\d\d?[-/.](?:\d{{4}}|\d\d)                    # 2-3-2026
      | \d\d?[-/]\d\d?                                          # 2/3
      | \d\d?\.\d\d?\.                                          # 2.3.
      | \d\d?(?:\.|st|nd|rd|th|er)?[- ]{_MONTH}                 # 2 mar, 2. marz 2026
        (?:[- ,]+\d{{4}}(?=[ ,]|$)|-\d\d)?
      | {_MONTH}[ ]\d\d?(?:,?[ ]\d{{4}})?                       # march 2, 2026
    )
    (?:[ ,t]+(?:(?:at|om|um|a)[ ])?|$)
    """,
    re.VERBOSE,
)
_CLOCK = re.compile(
    r"""
    (?:
        (?P<hour>\d\d?)
        (?:
            (?:[:.,+]|[ ]?[uh][ ]?)(?P<minute>\d\d)                         # 22:41, 22 h 41
            (?:[:.](?P<second>\d\d)(?:[.,]\d+)?)?
          | (?=[ ]?[apuh])                                                  # 10 pm, 22h
        )
      | (?P<packed_hour>\d\d?)(?P<packed_minute>\d\d)                       # 2241
    )
    (?P<half_minute>[ ]?1\u20442)?                                         # 22:41½
    [ ]?(?:(?P<half>[ap])\.?m\.?|uur|uhr|hrs?|[uh])?
    [ ]?(?P<zone>z|utc|[-+](?:0\d|1[0-4]):?(?:00|30|45))?
    [ ]?(?:\(?j?(?P<days_later>\+\d\d?|-1)[dj]?\)?)?                        # 05:00+1
    """,
    re.VERBOSE,
)
_SERIAL = re.compile(r"[01][.,]\d{3,}|\d{5}(?:[.,]\d+)?")
_SHORT_SERIAL = re.compile(r"[01](?:[.,]\d+)?")
_WHOLE_NUMBER = re.compile(r"\d{1,12}|[1-9]\d{0,2}(?:[, ]\d{3})+|[1-9]\d{1,2}\.\d{3}")
_EXPONENT = re.compile(r"\d(?:\.\d{1,20})?e\+?\d\d?")
_SPREADSHEET_EPOCH = date(1899, 12, 30)
_ANY_LEAP_YEAR = 2000
"""For a date without a year, which may be 29 February."""


class Dates(NamedTuple):
    """The two readings of a date like 2/3/2026. One that does not exist is None."""

    day_first: date | None
    month_first: date | None


class Moment(NamedTuple):
    """A time as someone wrote it, before it is known which day it is on."""

    written: str
    clock: int
    """Seconds since midnight; a day or more if written like 25:30 or 1:30+1."""
    dates: Dates | None = None
    zone: int | None = None
    """Seconds ahead of UTC."""
    weekday: int | None = None
    """From Monday as 0, if one was given without a date."""
    in_seconds: bool = False
    """It was written as seconds since midnight, which say themselves on which day they fall."""


def is_serial(text: str) -> bool:
    """Whether this is a spreadsheet's bare count of days, such as 0.9451 for 22:41."""
    return bool(_SERIAL.fullmatch(text))


def whole_number(text: str) -> int | None:
    """The number in `68160`, `68,160` or `6.816e4`; None if the text is none."""
    spelt = _plain(text)
    if _WHOLE_NUMBER.fullmatch(spelt) and not re.fullmatch(r"1,\d+", spelt):
        return int(re.sub(r"\D", "", spelt))
    return round(float(spelt)) if _EXPONENT.fullmatch(spelt) else None


def parse_moment(text: str, *, serial: bool = False) -> Moment:
    """A time, perhaps after a date. Five digits or six are seconds since midnight.

    With `serial`, numbers are a spreadsheet's: 46083 is a date, and 0.25 is 06:00 and not 00:25.
    """
    plain = _plain(text)
    if not serial and re.fullmatch(r"[1-9]\d{4,5}", plain):
        return Moment(written=text, clock=int(plain), in_seconds=True)
    if is_serial(plain) or (serial and _SHORT_SERIAL.fullmatch(plain)):
        return _from_serial(float(plain.replace(",", ".")), text)
    dates = None
    if dated := _DATE.match(plain):
        dates = _dates(dated["date"], text)
        plain = plain[dated.end() :]
    first_word, _, rest = plain.partition(" ")
    weekday = weekday_of(first_word)
    clock = _CLOCK.fullmatch(plain if weekday is None else rest)
    if not clock:
        raise InputError(f"'{text:.40}' is not a clear time; write one like 22:41")
    zone = _zone(clock["zone"]) if clock["zone"] else None
    return Moment(
        written=text, clock=_seconds(clock, text), dates=dates, zone=zone, weekday=weekday
    )


def weekday_of(text: str) -> int | None:
    """From Monday as 0; None if the text is no weekday."""
    word = _plain(text).rstrip(".,")
    if not word.isalpha():
        return None
    return next((day for day, names in enumerate(_WEEKDAYS) if re.fullmatch(names, word)), None)


def is_date(text: str) -> bool:
    """Whether a cell starts like a date."""
    return bool(_DATE.match(_plain(text)))


def parse_date(text: str) -> Dates:
    """The date that a cell starts with."""
    if dated := _DATE.match(_plain(text)):
        return _dates(dated["date"], text)
    dates = parse_moment(text, serial=True).dates if is_serial(text) else None
    if not dates:
        raise InputError(f"'{text:.40}' is not a clear date; write one like 2026-03-02")
    return dates


def clock_text(seconds: int) -> str:
    """The time of day, like 22:41, with seconds only if there are any."""
    minutes, second = divmod(seconds % DAY, 60)
    return f"{minutes // 60:02}:{minutes % 60:02}" + (f":{second:02}" if second else "")


def _plain(text: str) -> str:
    return " ".join(words.plain(text).replace("\u2013", "-").split())


def _from_serial(serial: float, written: str) -> Moment:
    days, minutes = divmod(round(serial * 24 * 60), 24 * 60)
    if days < 3:  # No date, but a time that may be past midnight.
        return Moment(written=written, clock=days * DAY + 60 * minutes)
    day = _SPREADSHEET_EPOCH + timedelta(days)
    return Moment(written=written, clock=60 * minutes, dates=Dates(day_first=day, month_first=day))


def _seconds(clock: re.Match[str], written: str) -> int:
    hour = int(clock["hour"] or clock["packed_hour"])
    minute = int(clock["minute"] or clock["packed_minute"] or 0)
    second = 30 if clock["half_minute"] else int(clock["second"] or 0)
    last_hour = 12 if clock["half"] else 47
    if hour > last_hour or minute > 59 or second > 59:
        raise InputError(f"'{written}' is not a time that exists")
    if clock["half"]:
        hour = hour % 12 + (12 if clock["half"] == "p" else 0)
    return int(clock["days_later"] or 0) * DAY + hour * HOUR + minute * 60 + second


def _zone(text: str) -> int:
    digits = re.sub(r"\D", "", text) or "0000"
    seconds = int(digits[:2]) * HOUR + int(digits[2:]) * 60
    return -seconds if text.startswith("-") else seconds


def _dates(text: str, written: str) -> Dates:
    text = re.sub(r"^(20\d\d)(\d\d)(\d\d)$", r"\1-\2-\3", text)
    numbers = [int(digits) for digits in re.findall(r"\d+", text)]
    if name := re.search("[a-z]{3,}", text):
        month = next(month for month, start in enumerate(_MONTHS, 1) if re.match(start, name[0]))
        day, year = [*numbers, _ANY_LEAP_YEAR][:2]
        day_first = month_first = _date(year, month, day)
    elif numbers[0] > 31:
        year, month, day = [*numbers, 0][:3]
        day_first = month_first = _date(year, month, day)
    else:
        first, second, year = [*numbers, _ANY_LEAP_YEAR][:3]
        day_first = _date(year, month=second, day=first)
        month_first = _date(year, month=first, day=second)
    if not day_first and not month_first:
        raise InputError(f"'{written}' is not a date that exists")
    return Dates(day_first=day_first, month_first=month_first)


def _date(year: int, month: int, day: int) -> date | None:
    try:
        return date(year + 2000 if year < 100 else year, month, day)
    except ValueError:
        return None
