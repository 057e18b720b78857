"""Nights that do not go as they were announced."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from statistics import fmean
from typing import NamedTuple

import numpy as np

from tusp_rllib.batch import random_stream
from tusp_rllib.parking.checker import checked
from tusp_rllib.parking.model import Event, Night, Plan, shifted


class Disturbed(NamedTuple):
    """A night with one change."""

    night: Night
    """What really happens."""
    event: int
    """The first event that differs. Nobody knows of the change before it comes."""


def _arrivals(night: Night) -> list[int]:
    return [index for index, event in enumerate(night.events) if event.arriving]


def _changed(night: Night, events: dict[int, Event]) -> Disturbed:
    actual = tuple(events.get(index, event) for index, event in enumerate(night.events))
    return Disturbed(night=replace(night, events=actual), event=min(events, default=0))


def _one_of(options: Sequence[int], rng: np.random.Generator) -> int:
    return options[rng.integers(len(options))]


def swap_arrivals(night: Night, rng: np.random.Generator) -> Disturbed:
    """Two different trains that were to arrive one after the other change places."""
    events = night.events
    arrivals = _arrivals(night)
    pairs = [
        first for first in arrivals if first + 1 in arrivals and events[first] != events[first + 1]
    ]
    if not pairs:
        return _changed(night, {})
    first = _one_of(pairs, rng)
    return _changed(night, {first: events[first + 1], first + 1: events[first]})


def change_type(night: Night, rng: np.random.Generator) -> Disturbed:
    """An arriving unit is of another of the night's types, and takes over one later departure."""
    if not _arrivals(night) or len(night.unit_types) < 2:
        return _changed(night, {})
    arrival = _one_of(_arrivals(night), rng)
    announced = str(rng.choice(night.events[arrival].units))
    actual = str(rng.choice(sorted(night.unit_types - {announced})))
    later = [
        index
        for index, event in enumerate(night.events)
        if index > arrival and not event.arriving and announced in event.units
    ]

    def with_actual(index: int) -> Event:
        units = list(night.events[index].units)
        units[units.index(announced)] = actual
        return replace(night.events[index], units=tuple(units))

    touched = [arrival, _one_of(later, rng)] if later else [arrival]
    return _changed(night, {index: with_actual(index) for index in touched})


DISTURBANCES = {"arrivals swapped": swap_arrivals, "type changed": change_type}


def under_disturbance(
    nights: Sequence[Night], plans: Sequence[Plan], play: Callable[[Sequence[Night]], list[Plan]]
) -> dict[str, float]:
    """Solve rates when each plan is followed up to the change, and `play` takes over from there."""
    rates = {}
    for name, disturb in DISTURBANCES.items():
        rng = random_stream("test", 0)
        changes = [disturb(night, rng) for night in nights]
        pasts = [plan.until(change.event) for plan, change in zip(plans, changes, strict=True)]
        remaining = [
            change.night.after(past.tracks, past.relocations)
            for change, past in zip(changes, pasts, strict=True)
        ]
        rates[f"disturbed/{name}"] = fmean(map(_gets_through, changes, pasts, play(remaining)))
    return rates


def _gets_through(change: Disturbed, past: Plan, rest: Plan) -> bool:
    if len(past.tracks) < change.event:
        return False  # It was stuck before the change came.
    relocations = past.relocations + shifted(rest.relocations, change.event)
    return checked(change.night, past.tracks + rest.tracks, relocations).solved
