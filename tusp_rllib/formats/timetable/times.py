"""The usual spellings of times and dates."""

import re
import unicodedata
from datetime import date, timedelta
from typing import NamedTuple

from tusp_rllib.errors import InputError

HOUR, DAY = 3600, 86_400
_MONTHS = "jan feb mar|mrt|maa apr may|mei jun jul aug sep oct|okt nov dec".split()  # noqa: SIM905
_WEEKDAY = r"(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*|(?:ma|di|wo|do|vr|za|zo)(?:[a-z]*dag)?"
_MONTH = rf"(?:{'|'.join(_MONTHS)})[a-z]*\.?"
_DATE = re.compile(
    rf"(?:(?:{_WEEKDAY})[.,]* *)?(?P<date>\d{{4}}[-/.]\d\d?[-/.]\d\d?|20\d{{6}}"
    rf"|\d\d?[-/.]\d\d?[-/.](?:\d{{4}}|\d\d)|\d\d?[-/]\d\d?"
    rf"|\d\d?[- ]{_MONTH}(?:[- ,]+\d{{4}}(?=[ ,]|$)|-\d\d)?"
    rf"|{_MONTH} \d\d?(?:,? \d{{4}})?)(?:[ ,t]+|$)"
)
_CLOCK = re.compile(
    r"(?:(?P<hour>\d\d?)(?:[:.,uh](?P<minute>\d\d)(?:[:.](?P<second>\d\d)(?:[.,]\d+)?)?"
    r"|(?= ?[apuh]))"
    r"|(?P<hour_>\d\d?)(?P<minute_>\d\d))"
    r" ?(?:(?P<half>[ap])\.?m\.?|uur|hrs?|[uh])?"
    r" ?(?:(?P<zone>z|utc|[-+]\d\d:?\d\d)|\(?\+(?P<later>\d)d?\)?)?"
)
_SERIAL = re.compile(r"[01][.,]\d{3,}|\d{5}(?:[.,]\d+)?")
_SPREADSHEET_EPOCH = date(1899, 12, 30)
_ANY_LEAP_YEAR = 2000


class Moment(NamedTuple):
    clock: int
    """Seconds since midnight; a day or more if written like 25:30 or 1:30+1."""
    dates: tuple[date | None, date | None] | None = None
    """If a date was given: as read with the day first, and with the month first."""
    zone: int | None = None


def is_serial(text: str) -> bool:
    """Whether this is a spreadsheet's bare count of days, such as 0.9451 for 22:41."""
    return bool(_SERIAL.fullmatch(text))


def parse_moment(text: str, *, serial: bool = False) -> Moment:
    """With `serial`, a number like 0.25 is a part of a day, and not 00:25."""
    plain = _plain(text)
    if is_serial(plain) or (serial and re.fullmatch(r"[01](?:[.,]\d+)?", plain)):
        days, minutes = divmod(round(float(plain.replace(",", ".")) * 24 * 60), 24 * 60)
        day = _SPREADSHEET_EPOCH + timedelta(days)
        return Moment(days * DAY + 60 * minutes) if days < 3 else Moment(60 * minutes, (day, day))
    dates = None
    if dated := _DATE.match(plain):
        dates, plain = _dates(dated["date"], text), plain[dated.end() :]
    if not (found := _CLOCK.fullmatch(re.sub(rf"^(?:{_WEEKDAY})[.,]* +", "", plain))):
        raise InputError(f"'{text:.40}' is not a clear time; write one like 22:41")
    hour, minute = (
        int(found["hour"] or found["hour_"]),
        int(found["minute"] or found["minute_"] or 0),
    )
    second = int(found["second"] or 0)
    if hour > (12 if found["half"] else 47) or minute > 59 or second > 59:
        raise InputError(f"'{text}' is not a time that exists")
    if found["half"]:
        hour = hour % 12 + 12 * (found["half"] == "p")
    clock = int(found["later"] or 0) * DAY + hour * HOUR + minute * 60 + second
    return Moment(clock, dates, _zone(found["zone"]) if found["zone"] else None)


def parse_date(text: str) -> tuple[date | None, date | None]:
    if dated := _DATE.match(_plain(text)):
        return _dates(dated["date"], text)
    if is_serial(text) and (dates := parse_moment(text).dates):
        return dates
    raise InputError(f"'{text:.40}' is not a clear date; write one like 2026-03-02")


def clock_text(seconds: int) -> str:
    minutes, second = divmod(seconds % DAY, 60)
    return f"{minutes // 60:02}:{minutes % 60:02}" + (f":{second:02}" if second else "")


def _plain(text: str) -> str:
    return " ".join(unicodedata.normalize("NFKC", text).lower().replace("\u2013", "-").split())


def _zone(text: str) -> int:
    digits = re.sub(r"\D", "", text) or "0000"
    return (-1 if text[0] == "-" else 1) * (int(digits[:2]) * HOUR + int(digits[2:]) * 60)


def _dates(written: str, whole: str) -> tuple[date | None, date | None]:
    numbers = [
        int(part)
        for part in re.findall(r"\d+", re.sub(r"^(20\d\d)(\d\d)(\d\d)$", r"\1-\2-\3", written))
    ]
    if name := re.search("[a-z]+", written):
        month = next(n for n, starts in enumerate(_MONTHS, 1) if re.match(starts, name[0]))
        readings = [([*numbers, _ANY_LEAP_YEAR][1], month, numbers[0])] * 2
    elif numbers[0] > 31:
        readings = [(*numbers, 0)[:3]] * 2  # type: ignore[list-item]
    else:
        first, second, year = [*numbers, _ANY_LEAP_YEAR][:3]
        readings = [(year, second, first), (year, first, second)]
    day_first, month_first = (_date(*reading) for reading in readings)
    if not day_first and not month_first:
        raise InputError(f"'{whole}' is not a date that exists")
    return day_first, month_first


def _date(year: int, month: int, day: int) -> date | None:
    try:
        return date(year + 2000 * (year < 100), month, day)
    except ValueError:
        return None
