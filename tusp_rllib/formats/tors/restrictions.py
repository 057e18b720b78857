"""A scenario's closed tracks, through traffic and staff."""

import math
from collections.abc import Sequence
from dataclasses import replace

from tusp_rllib.formats.tors.fields import Fields
from tusp_rllib.servicing.model import FOREVER, Closure, Train, Worker, Yard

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
    """The staff, with their skills and shifts."""
    workers = []
    for fields in _entries(scenario, "workers"):
        fields.refuse_misspelt(("skills", "shifts"))
        shifts = tuple(_period(shift, "start", "end") for shift in _entries(fields, "shifts"))
        name = fields.text("name") or fields.text("id")
        workers.append(Worker(name=name, skills=fields.texts("skills"), shifts=shifts))
    return tuple(workers)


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
