"""The thesis's narrower task, which is also what plans of format version 1 were made for.

Its rules are today's on a yard with fewer freedoms, so there is no second set of them.
"""

from collections.abc import Collection
from dataclasses import replace

from tusp_rllib.errors import InputError
from tusp_rllib.servicing.model import FOREVER, Facility, Night, Yard


def thesis_yard(yard: Yard, gateways: Collection[int] = ()) -> Yard:
    """One move at a time, coupled units served at once, and no parking on any gateway."""
    gateways = gateways or {track for track, _ in yard.entries}
    return replace(
        yard,
        parts=tuple(
            replace(part, parking=False) if part.id in gateways else part for part in yard.parts
        ),
        facilities=tuple(map(_thesis_facility, yard.facilities)),
        one_move_at_a_time=True,
    )


def thesis_night(night: Night) -> Night:
    """The night on such a yard, with no closures, no staff and no task that may be skipped."""
    yard = thesis_yard(night.yard, night.gateways)
    return replace(night, yard=yard, closures=(), workers=(), skip_optional=False)


def _thesis_facility(facility: Facility) -> Facility:
    """A task ends before the window does."""
    windows = tuple((opens, closes - (closes < FOREVER)) for opens, closes in facility.windows)
    return replace(facility, side_by_side=True, windows=windows)


def refuse_newer_rules(night: Night) -> None:
    """Raise an InputError for a rule that the step simulator lacks. The depot engine has them."""
    yard = night.yard
    rules = {
        "one_way": any(track.one_way is not None for track in yard.tracks),
        "task_order": yard.task_order,
        "ready_minutes": yard.ready_seconds,
        "walking_minutes": yard.walking_seconds and night.workers,
        "move_seconds": yard.move_seconds,
        "start_up": any(unit.type.start_up for unit in night.units.values()),
        "staff that drives": night.needs_drivers or yard.staff,
        "a window on every day": any(
            each.hours or len(each.windows) > 1 for each in yard.facilities
        ),
        "a booked Track": any(
            train.booked is not None for train in night.arrivals + night.departures
        ),
    }
    if lacking := [name for name, is_used in rules.items() if is_used]:
        raise InputError(
            f"the problem servicing has no rule for {', '.join(lacking)}; use the problem depot, or"
            " the policy pretrained:depot"
        )
