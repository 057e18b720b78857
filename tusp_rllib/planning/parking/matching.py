"""Which step of a plan belongs to which event of a timetable?"""

from collections import defaultdict
from collections.abc import Callable, Hashable, Sequence
from typing import NamedTuple

from tusp_rllib.formats.timetable.model import Entry
from tusp_rllib.formats.timetable.times import DAY
from tusp_rllib.formats.words import track_meant
from tusp_rllib.parking.model import Relocation, Yard

Key = Callable[[Entry, int], Hashable]
"""Of an entry and its time. Equal keys may be paired. None pairs with nothing."""

UNCHANGED: list[Key] = [
    lambda entry, time: (time, entry.units, entry.train),
    lambda entry, time: (time, entry.units),
]
"""For a plan that claims to serve this very timetable."""

CHANGED: list[Key] = [
    lambda entry, time: (time, entry.units, entry.train),
    lambda entry, _: (entry.train, entry.units) if entry.train else None,  # Delayed.
    lambda entry, _: entry.train or None,  # Of another type.
    lambda entry, time: (time, entry.units),  # Renamed.
    lambda entry, _: entry.units,
    lambda _, time: time,
]
"""For a plan that was made before the timetable was edited, the surest key first."""


class Matched(NamedTuple):
    """A stored plan in the terms of a timetable's events."""

    steps: dict[int, Entry]
    tracks: dict[int, str]
    """Of the events whose step has one."""
    relocations: tuple[Relocation, ...]
    relocation_steps: tuple[Entry, ...]
    unmatched: tuple[Entry, ...]
    """Arrivals and departures that the timetable lacks."""


def match(
    events: Sequence[Entry], steps: Sequence[Entry], yard: Yard, keys: Sequence[Key]
) -> Matched:
    """A relocation belongs to the first step after it that is one of the events."""
    step_of_event = _pair(events, steps, keys)
    event_of_step = {step: event for event, step in step_of_event.items()}
    moves = []
    following = len(events)
    for index, step in reversed(list(enumerate(steps))):
        following = event_of_step.get(index, following)
        if step.kind == "relocation":
            source = track_meant(step.track, yard.names)
            target = track_meant(step.to, yard.names)
            moves.append((Relocation(before=following, source=source, target=target), step))
    moves.reverse()
    moves.sort(key=lambda move: move[0].before)
    paired = {event: steps[step] for event, step in step_of_event.items()}
    return Matched(
        steps=paired,
        tracks={event: _track(step, yard) for event, step in paired.items() if step.track},
        relocations=tuple(relocation for relocation, _ in moves),
        relocation_steps=tuple(step for _, step in moves),
        unmatched=tuple(
            step
            for index, step in enumerate(steps)
            if index not in event_of_step and step.kind != "relocation"
        ),
    )


def _track(step: Entry, yard: Yard) -> str:
    """As the planner would write it."""
    if step.kind == "departure":
        sources = yard.sources(step.track, len(step.units))
        if sources[0] in yard.names:
            return yard.joined(sources)
    return track_meant(step.track, yard.names)


def _pair(events: Sequence[Entry], steps: Sequence[Entry], keys: Sequence[Key]) -> dict[int, int]:
    """From events to steps: by each key in turn, and among equal keys the nearest in time."""
    step_of_event: dict[int, int] = {}
    within_a_day = events[-1].seconds - events[0].seconds < DAY

    def keyed(entry: Entry, key: Key) -> Hashable:
        return key(entry, entry.local % DAY if within_a_day else entry.local)

    for key in keys:
        taken = set(step_of_event.values())
        free = defaultdict(list)
        for index, step in enumerate(steps):
            if index not in taken and keyed(step, key) is not None:
                free[step.kind, keyed(step, key)].append(index)
        for index, event in enumerate(events):
            candidates = free[event.kind, keyed(event, key)]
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
