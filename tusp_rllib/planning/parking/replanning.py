"""What an old plan means for a new one: a fixed past, wishes for the rest, and the changes."""

import logging
from collections.abc import Sequence
from dataclasses import replace

from tusp_rllib.errors import InputError
from tusp_rllib.formats.parking.plans import StoredPlan
from tusp_rllib.formats.timetable.model import Entry
from tusp_rllib.parking.checker import first_violation
from tusp_rllib.parking.model import Night, Yard
from tusp_rllib.planning.parking.matching import CHANGED, pair
from tusp_rllib.planning.parking.outcome import Change, PlanStep

logger = logging.getLogger(__name__)


def closing(night: Night, closed: Sequence[str]) -> Night:
    """The night with no room on the closed tracks. What stands there can still leave."""
    yard = night.yard
    capacities = tuple(
        0 if name in closed else capacity
        for name, capacity in zip(yard.names, yard.capacities, strict=True)
    )
    return replace(night, yard=replace(yard, capacities=capacities))


class OldPlan:
    """A stored plan, laid beside the timetable as it now stands. None is a plan without steps."""

    def __init__(self, stored: StoredPlan | None, entries: Sequence[Entry], yard: Yard) -> None:
        steps = stored.steps if stored else ()
        step_of_event = pair(entries, steps, CHANGED)
        paired = set(step_of_event.values())
        self._source = stored.source if stored else ""
        self._entries = entries
        self._track_of_event = {
            event: yard.track_named(steps[step].track)
            for event, step in step_of_event.items()
            if steps[step].track
        }
        self._dropped = [
            step for index, step in enumerate(steps) if index not in paired and step.track
        ]

    def past(self, done: int) -> tuple[str, ...]:
        """The tracks of the first `done` events."""
        for event, entry in enumerate(self._entries[:done]):
            if event not in self._track_of_event:
                raise InputError(
                    f"{entry.place}: {entry} lies before --now, but {self._source} gives it no"
                    " track"
                )
        return tuple(self._track_of_event[event] for event in range(done))

    def wishes(self, done: int) -> dict[int, str]:
        """The old tracks of the later events, which are counted from `done`."""
        return {
            event - done: track for event, track in self._track_of_event.items() if event >= done
        }

    def fit_to_past(self, night: Night, past: tuple[str, ...]) -> Night:
        """The night, if it can have begun so. Tracks that its yard has lost since come last."""
        for lost in sorted(set(past) - set(night.yard.names)):
            logger.warning(
                "%s: the yard has no track '%s', so it is taken to be closed", self._source, lost
            )
            night = _with_track(night, lost, past)
        violation = first_violation(replace(night, events=night.events[: len(past)]), past)
        if violation:
            entry = self._entries[violation.event]
            raise InputError(
                f"{entry.place}: {entry} cannot have gone as {self._source} says:"
                f" {violation.reason}"
            )
        return night

    def changes(self, steps: Sequence[PlanStep]) -> tuple[Change, ...]:
        """The new steps whose track differs, and then the old steps that are gone."""
        moved = [
            Change(step=step, was=self._track_of_event.get(event))
            for event, step in enumerate(steps)
            if step.track != self._track_of_event.get(event)
        ]
        dropped = [Change(step=PlanStep.of(step, None), was=step.track) for step in self._dropped]
        return (*moved, *dropped)


def _with_track(night: Night, name: str, past: tuple[str, ...]) -> Night:
    """The night with one more track, long enough for all that the past did on it."""
    yard = night.yard
    played = zip(night.events, past, strict=False)
    capacity = sum(yard.train_length(event.units) for event, track in played if track == name)
    yard = replace(yard, names=(*yard.names, name), capacities=(*yard.capacities, capacity))
    return replace(night, yard=yard, standing=(*night.standing, ()))
