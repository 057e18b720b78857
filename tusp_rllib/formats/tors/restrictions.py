"""A scenario's closed tracks, through traffic, staff and news."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace

from tusp_rllib.assumptions import assume
from tusp_rllib.formats.tors.fields import Fields
from tusp_rllib.servicing.model import (
    FOREVER,
    Closure,
    LateArrival,
    News,
    Night,
    Overrun,
    Period,
    Train,
    Worker,
    Yard,
)

_MOST_ENTRIES = 1000
_LATEST_END = 2**64
"""Files write the largest number that they can for "never"."""


def closures_of(scenario: Fields, yard: Yard, standing: Sequence[Train]) -> tuple[Closure, ...]:
    """The closed parts, and then those that through traffic reserves."""
    closures = []
    for fields in _entries(scenario, "disabledTrackPart"):
        fields.refuse_misspelt(("trackPart", "arrival", "departure"))
        parts = _known(fields, "trackPart", (fields.id("trackPart"),), yard)
        closures.append(Closure(parts, *_period(fields, "arrival", "departure")))
    for fields in _entries(scenario, "nonServiceTraffic"):
        fields.refuse_misspelt(("members", "memberIDs", "arrival", "departure"))
        key = fields.first("members", "memberIDs")
        parts = _known(fields, key, fields.ids(key), yard)
        period = _period(fields, "arrival", "departure")
        closures.append(Closure(parts, *period, cause="through traffic"))
    # A train that stands on a track which is closed from the start cannot have been told to go.
    start = scenario.whole("startTime")
    occupied = {train.track for train in standing}
    return tuple(
        replace(closure, cleared=False)
        if closure.start <= start and occupied.intersection(closure.parts)
        else closure
        for closure in closures
    )


def workers_of(scenario: Fields) -> tuple[Worker, ...]:
    """The staff, with their skills and shifts. A break is a gap between two shifts."""
    workers: dict[str, Worker] = {}
    for number, fields in enumerate(_entries(scenario, "workers"), 1):
        fields.refuse_misspelt(("skills", "shifts", "breakWindows", "breakDuration"))
        shifts = [_period(shift, "start", "end") for shift in _entries(fields, "shifts")]
        name = fields.text("name") or fields.text("id") or f"worker {number}"
        name += f" ({number})" * (name in workers)
        breaks = list(_breaks(fields, name, shifts or [(scenario.whole("startTime"), FOREVER)]))
        for start, end in breaks:
            halves = (
                half
                for first, last in shifts or [(0, FOREVER)]
                for half in ((first, min(last, start)), (max(first, end), last))
            )
            shifts = [(first, last) for first, last in halves if first < last] or [(0, 0)]
        workers[name] = Worker(name, fields.texts("skills"), tuple(shifts))
    return tuple(workers.values())


def _breaks(worker: Fields, name: str, shifts: Sequence[Period]) -> Iterator[Period]:
    """One in the middle of each window, or else of each shift that has an end."""
    seconds = math.ceil(worker.number("breakDuration"))
    windows = [_period(window, "start", "end") for window in _entries(worker, "breakWindows")]
    for first, last in windows or shifts:
        if seconds and last < FOREVER:
            start = max((first + last - seconds) // 2, first)
            assume(
                f"The break of {name} is taken to last from second {start} to {start + seconds}."
            )
            yield start, start + seconds


def news_of(scenario: Fields, night: Night) -> tuple[News, ...]:
    """How the night will differ from what is expected. This key is our own."""
    news: list[News] = []
    for fields in _entries(scenario, "news"):
        if "train" in fields:
            train = fields.text("train")
            if [arrival.id for arrival in night.arrivals].count(train) != 1:
                fields.fail("train", f"'{train}' is not the id of one arrival")
            if "time" not in fields:
                fields.fail("time", "is missing")
            news.append(
                LateArrival(
                    fields.whole("known", fields.whole("time")), train, fields.whole("time")
                )
            )
            continue
        unit, task = fields.text("unit"), fields.text("task")
        if unit not in night.units or all(own.name != task for own in night.units[unit].tasks):
            fields.fail("unit", f"no unit '{unit}' comes with the task '{task}'")
        if "duration" not in fields:
            fields.fail("duration", "is missing")
        news.append(Overrun(unit, task, fields.whole("duration", most=10**6)))
    return tuple(news)


def _entries(fields: Fields, key: str) -> list[Fields]:
    if len(fields.listed(key)) > _MOST_ENTRIES:
        fields.fail(key, f"more than the limit of {_MOST_ENTRIES:,}")
    return fields.children(key)


def _known(fields: Fields, key: str, parts: tuple[int, ...], yard: Yard) -> tuple[int, ...]:
    for part in parts:
        if part not in yard.part:
            fields.fail(key, f"the yard has no part {part}; is --yard right?")
    return parts


def _period(fields: Fields, start_key: str, end_key: str) -> tuple[int, int]:
    """Without an end, it has none."""
    fields.refuse_misspelt((start_key, end_key))
    start = math.ceil(fields.number(start_key))
    end = min(math.ceil(fields.number(end_key, FOREVER, most=_LATEST_END)), FOREVER)
    if end < start:
        fields.fail(end_key, f"it is before its {start_key}")
    return start, end
