"""A yard's daily opening hours and shifts, as the seconds of one night.

A daily period runs from a second of the day to a later one, which may lie after midnight.
"""

from collections.abc import Iterable
from dataclasses import replace

from tusp_rllib.servicing.model import Night, Period, Task, Train, Yard

DAY = 24 * 3600


def worked(night: Night, zero: int = 0) -> Night:
    """The night with its yard's hours and staff. Its second 0 is `zero` seconds after a midnight.

    Workers that the night has already take the place of the yard's staff.
    """
    yard = night.yard
    if not yard.staff and not any(facility.hours for facility in yard.facilities):
        return night
    # Whatever the last arrival needs must get its turn once more.
    last = max([night.start, *(train.time for train in night.arrivals)])
    ends = (last + (end - zero - last - 1) % DAY + 1 for _, end in _daily_periods(yard))
    night = replace(night, end=max([night.end, *ends]))

    def resolved(daily: tuple[Period, ...]) -> tuple[Period, ...]:
        days = range((zero + night.start) // DAY - 1, (zero + night.end) // DAY + 1)
        periods = ((day * DAY + a - zero, day * DAY + b - zero) for day in days for a, b in daily)
        within = ((max(a, night.start), b) for a, b in periods if night.start < b and a < night.end)
        return merged(within)

    facilities = tuple(
        replace(each, windows=resolved(each.hours), hours=()) if each.hours else each
        for each in yard.facilities
    )
    night = replace(night, yard=replace(yard, facilities=facilities))
    if night.workers or not yard.staff:
        return night
    skills = {skill for person in yard.staff for skill in person.skills}

    def crewed(task: Task) -> Task:
        return replace(task, skills=(task.name,) if task.name in skills else ())

    def with_crews(train: Train) -> Train:
        units = (replace(unit, tasks=tuple(map(crewed, unit.tasks))) for unit in train.units)
        return replace(train, units=tuple(units))

    return replace(
        night,
        arrivals=tuple(map(with_crews, night.arrivals)),
        standing=tuple(map(with_crews, night.standing)),
        workers=tuple(replace(person, shifts=resolved(person.shifts)) for person in yard.staff),
    )


def work_began(yard: Yard, second: int) -> int:
    """The start of the shifts and opening hours that lead up to a second, within half a day."""
    midnights = (second // DAY * DAY - days * DAY for days in (0, 1, 2))
    stretches = merged((at + a, at + b) for at in midnights for a, b in _daily_periods(yard))
    began = next((start for start, end in stretches if start <= second <= end), second)
    return max(began, second - DAY // 2)


def merged(periods: Iterable[Period]) -> tuple[Period, ...]:
    """In order, with those that touch or overlap as one."""
    joined: list[Period] = []
    for start, end in sorted(periods):
        if joined and start <= joined[-1][1]:
            joined[-1] = (joined[-1][0], max(joined[-1][1], end))
        else:
            joined.append((start, end))
    return tuple(joined)


def _daily_periods(yard: Yard) -> list[Period]:
    """Those that begin and end, unlike a whole day."""
    hours = [period for facility in yard.facilities for period in facility.hours]
    shifts = [shift for person in yard.staff for shift in person.shifts]
    return [(start, end) for start, end in hours + shifts if end - start < DAY]
