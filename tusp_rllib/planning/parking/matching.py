"""Which step of a plan belongs to which event of a timetable?"""

from collections import defaultdict
from collections.abc import Callable, Hashable, Sequence

from tusp_rllib.formats.timetable.reading import Entry
from tusp_rllib.formats.timetable.times import DAY

Key = Callable[[Entry], Hashable]
"""Equal keys may be paired. None pairs with nothing."""

UNCHANGED: list[Key] = [
    lambda entry: (entry.time, entry.units, entry.train),
    lambda entry: (entry.time, entry.units),
]
CHANGED: list[Key] = [
    UNCHANGED[0],
    lambda entry: (entry.train, entry.units) if entry.train else None,  # Delayed.
    lambda entry: entry.train or None,  # Of another type.
    UNCHANGED[1],
    lambda entry: entry.units,
    lambda entry: entry.time,
]


def pair(events: Sequence[Entry], steps: Sequence[Entry], keys: Sequence[Key]) -> dict[int, int]:
    """From events to steps: by each key in turn, and among equal keys the nearest in time."""
    pairs: dict[int, int] = {}
    for key in keys:
        free, taken = defaultdict(list), set(pairs.values())
        for index, step in enumerate(steps):
            if index not in taken and key(step) is not None:
                free[step.kind, key(step)].append(index)
        for index, event in enumerate(events):
            if index not in pairs and (options := free[event.kind, key(event)]):
                pairs[index] = min(options, key=lambda i, e=event: _apart(e, steps[i]))  # type: ignore[misc]
                options.remove(pairs[index])
    return pairs


def _apart(one: Entry, other: Entry) -> int:
    return min((one.seconds - other.seconds) % DAY, (other.seconds - one.seconds) % DAY)
