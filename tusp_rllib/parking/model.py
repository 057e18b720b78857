"""Yards, nights and plans."""

import re
from dataclasses import dataclass, replace
from typing import Literal, NamedTuple

from tusp_rllib.errors import InputError

Train = tuple[str, ...]
"""Unit types, the one nearest the exit first."""

CARRIAGE_MM = 25_000
"""A typical carriage. Policies measure in carriages, so this converts yards in metres."""


def carriages(unit_type: str) -> int:
    """The number that a type's name ends in: 4 for SLT-4."""
    digits = re.search(r"(?<![\d.,])[0-9]{1,3}\Z", unit_type)
    if not digits or int(digits[0]) == 0:
        raise InputError(f"unit type '{unit_type}' must end in its number of carriages, like SLT-4")
    return int(digits[0])


@dataclass(frozen=True)
class Yard:
    """Dead-end tracks. Lengths are whole carriages, or whole millimetres if `metric`."""

    capacities: tuple[int, ...]
    names: tuple[str, ...] = ()
    """"1" to "n" unless given."""
    unit_lengths: tuple[tuple[str, int], ...] = ()
    """In carriages, a type that is not listed is as long as the number in its name."""
    metric: bool = False

    def __post_init__(self) -> None:
        if not self.names:
            numbers = tuple(str(track + 1) for track in range(len(self.capacities)))
            object.__setattr__(self, "names", numbers)

    def length(self, unit_type: str) -> int:
        """One unit's length. Raises InputError if neither the yard nor the name gives it."""
        for name, length in self.unit_lengths:
            if name == unit_type:
                return length
        if self.metric:
            raise InputError(f"the yard gives no length in metres for unit type '{unit_type}'")
        return carriages(unit_type)

    def train_length(self, train: Train) -> int:
        """The room that these units take on a track."""
        return sum(map(self.length, train))

    def track_named(self, written: str) -> str:
        """The track that someone means by "52A" or "07", or else what they wrote."""
        alike = [
            name
            for name in self.names
            if name.casefold().lstrip("0") == written.casefold().lstrip("0")
        ]
        return alike[0] if len(alike) == 1 and written else written

    def measure(self, length: int) -> str:
        """A length in words."""
        return f"{length / 1000:g} m" if self.metric else f"{length} carriages"


PAPER_YARD = Yard((10, 7, 7, 9, 14, 14, 15, 19, 21))
PAPER_MIX = {"SLT-4": 0.28, "SLT-6": 0.15, "VIRM-4": 0.42, "VIRM-6": 0.15}
"""The paper's unit types, and each one's share of all units."""


@dataclass(frozen=True)
class Event:
    """A train that arrives and is parked whole, or one that must leave from a single track."""

    arriving: bool
    units: Train

    @property
    def composition(self) -> str:
        """The train as a timetable writes it, such as "SLT-4+SLT-6"."""
        return "+".join(self.units)


@dataclass(frozen=True)
class Night:
    """One instance of the problem: a yard, and its events in the order in which they happen."""

    yard: Yard
    events: tuple[Event, ...]
    standing: tuple[Train, ...] = ()
    """Per track, the units there at the start. Empty for an empty yard."""
    id: int | str = 0

    @property
    def units(self) -> list[str]:
        """Every unit that stands in the yard at some time."""
        arrivals = [event.units for event in self.events if event.arriving]
        return [unit for train in (*self.standing, *arrivals) for unit in train]

    @property
    def unit_types(self) -> set[str]:
        """Every type that stands, arrives or is asked to depart."""
        return {*self.units, *(unit for event in self.events for unit in event.units)}

    def after(self, tracks: tuple[str, ...]) -> "Night":
        """What remains of the night once its first events have been played on `tracks`."""
        standing = list(self.standing or [()] * len(self.yard.names))
        for event, name in zip(self.events, tracks, strict=False):
            track = self.yard.names.index(name)
            if event.arriving:
                standing[track] = event.units + standing[track]
            else:
                standing[track] = standing[track][len(event.units) :]
        return replace(self, events=self.events[len(tracks) :], standing=tuple(standing))


@dataclass(frozen=True)
class Plan:
    """One track per event played. An unsolved plan keeps the choices made before it stuck."""

    tracks: tuple[str, ...]
    solved: bool


Status = Literal["solved", "impossible", "timeout"]


class Verdict(NamedTuple):
    """How a search ended."""

    status: Status
    plan: Plan = Plan((), solved=False)
