"""Which step of a plan belongs to which event of a timetable?"""

from collections import defaultdict
from collections.abc import Callable, Hashable, Sequence

from tusp_rllib.formats.timetable.model import Entry
from tusp_rllib.formats.timetable.times import DAY

Key = Callable[[Entry], Hashable]
"""Equal keys may be paired. None pairs with nothing."""

UNCHANGED: list[Key] = [
    lambda entry: (entry.time, entry.units, entry.train),
    lambda entry: (entry.time, entry.units),
]
"""For a plan that claims to serve this very timetable."""

CHANGED: list[Key] = [
    lambda entry: (entry.time, entry.units, entry.train),
    lambda entry: (entry.train, entry.units) if entry.train else None,  # Delayed.
    lambda entry: entry.train or None,  # Of another type.
    lambda entry: (entry.time, entry.units),  # Renamed.
    lambda entry: entry.units,
    lambda entry: entry.time,
]
"""For a plan that was made before the timetable was edited, the surest key first."""


def pair(events: Sequence[Entry], steps: Sequence[Entry], keys: Sequence[Key]) -> dict[int, int]:
    """From events to steps: by each key in turn, and among equal keys the nearest in time."""
    step_of_event: dict[int, int] = {}
    for key in keys:
        taken = set(step_of_event.values())
        free = defaultdict(list)
        for index, step in enumerate(steps):
            if index not in taken and key(step) is not None:
                free[step.kind, key(step)].append(index)
        for index, event in enumerate(events):
            candidates = free[event.kind, key(event)]
            if index not in step_of_event and candidates:
                step_of_event[index] = _nearest(event, steps, candidates)
                candidates.remove(step_of_event[index])
    return step_of_event


def _nearest(event: Entry, steps: Sequence[Entry], candidates: Sequence[int]) -> int:
    """By the clock alone, since a plan and its timetable may count days from different starts."""

    def seconds_apart(index: int) -> int:
        later_by = (steps[index].seconds - event.seconds) % DAY
        return min(later_by, DAY - later_by)

    return min(candidates, key=seconds_apart)
