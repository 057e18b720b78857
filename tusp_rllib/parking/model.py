"""Yards, nights and plans."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import lru_cache
from typing import Annotated, Literal, NamedTuple

from pydantic import Field

from tusp_rllib.errors import InputError

Train = tuple[str, ...]
"""Unit types, the one nearest the exit first."""

CARRIAGE_MM = 25_000
"""A typical carriage. Policies measure in carriages, so this converts yards in metres."""
_MOST_CARRIAGES = 20
"""A larger number in a name is that of a class, as in ET 423."""


@lru_cache(maxsize=1024)
def carriages(unit_type: str) -> int:
    """The carriages that a name gives: 4 for SLT-4. Raises InputError if it gives none."""
    match = re.fullmatch(r"(?:\d+-?[^\W\d])?[^\d.,/]*([0-9]{1,2})", unit_type)
    if not match or not 0 < int(match[1]) <= _MOST_CARRIAGES:
        raise InputError(
            f"the length of unit type '{unit_type}' is not known;"
            " give it under unit_types in the yard's file"
        )
    return int(match[1])


@dataclass(frozen=True)
class Yard:
    """Dead-end tracks. Lengths are whole carriages, or whole millimetres if `metric`."""

    capacities: tuple[int, ...]
    names: tuple[str, ...] = ()
    """"1" to "n" unless given."""
    unit_lengths: tuple[tuple[str, int], ...] = ()
    """In carriages, a type that is not listed is as long as the number in its name."""
    metric: bool = False
    relocate: bool = False
    """A track's front unit may move to the front of another."""
    combine: bool = False
    """A coupled departure may take its units, in their order, from the fronts of several tracks."""
    named_units: tuple[tuple[str, str], ...] = ()
    """Units that a departure asks for by name, with their real types.

    Such a unit can serve no other departure, and no other unit can serve that one. So it counts as
    a type of its own, and neither rules nor searches need to know of names.
    """
    bans: Annotated[tuple[str, ...], Field(exclude=True)] = field(
        default=(), repr=False, compare=False
    )
    """Of `relocate` and `combine`, those that its file forbids in so many words."""

    def __post_init__(self) -> None:
        if not self.names:
            numbers = tuple(str(track + 1) for track in range(len(self.capacities)))
            object.__setattr__(self, "names", numbers)

    def allowing(self, *, relocate: bool | None = None, combine: bool | None = None) -> "Yard":
        """The yard with these moves switched on or off. None leaves one as it is."""
        return replace(
            self,
            relocate=self.relocate if relocate is None else relocate,
            combine=self.combine if combine is None else combine,
        )

    def real_type(self, unit_type: str) -> str:
        """The type itself, or that of the named unit."""
        for name, real_type in self.named_units:
            if name == unit_type:
                return real_type
        return unit_type

    def length(self, unit_type: str) -> int:
        """One unit's length. Raises InputError if neither the yard nor the name gives it."""
        unit_type = self.real_type(unit_type)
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

    def sources(self, track: str, units: int) -> tuple[str, ...]:
        """Per unit of a departure, the track that it leaves from: `track` may be "1" or "1+2"."""
        if track not in self.names:
            for reading in self._readings(track.split("+"), units):
                return reading
        return (track,) * units

    def _readings(self, parts: list[str], units: int) -> Iterator[tuple[str, ...]]:
        """Each way to join the parts into so many tracks, whose own names may hold a plus."""
        if not parts and not units:
            yield ()
        for end in range(1, len(parts) + 1 if units else 0):
            first = self.track_named("+".join(parts[:end]).strip())
            if first in self.names:
                yield from ((first, *rest) for rest in self._readings(parts[end:], units - 1))

    def joined(self, sources: Sequence[str]) -> str:
        """How a plan writes the tracks that a departure's units leave from."""
        if len(set(sources)) == 1:
            return sources[0]
        written = "+".join(sources)
        while written in self.names:  # A track may be called "1+2" itself.
            written = written.replace("+", " + ")
        return written

    def measure(self, length: int) -> str:
        """A length in words."""
        return f"{length / 1000:g} m" if self.metric else f"{length} carriages"


PAPER_YARD = Yard((10, 7, 7, 9, 14, 14, 15, 19, 21))
PAPER_MIX = {"SLT-4": 0.28, "SLT-6": 0.15, "VIRM-4": 0.42, "VIRM-6": 0.15}
"""The paper's unit types, and each one's share of all units."""


@dataclass(frozen=True)
class Event:
    """A train that arrives and is parked whole, or one that must leave."""

    arriving: bool
    units: Train

    @property
    def composition(self) -> str:
        """The train as a timetable writes it, such as "SLT-4+SLT-6"."""
        return "+".join(self.units)


class Relocation(NamedTuple):
    """The one front unit of a track goes to the front of another."""

    before: int
    """The event that it comes just before."""
    source: str
    target: str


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

    @property
    def has_coupled_departures(self) -> bool:
        """Whether combining could make a difference."""
        return any(len(event.units) > 1 and not event.arriving for event in self.events)

    def allowing(self, *, relocate: bool | None = None, combine: bool | None = None) -> "Night":
        """The night with these moves switched on or off. None leaves one as it is."""
        return replace(self, yard=self.yard.allowing(relocate=relocate, combine=combine))

    def unnamed(self) -> "Night":
        """The night in which any unit of a type will do for every departure."""

        def real(train: Train) -> Train:
            return tuple(map(self.yard.real_type, train))

        return replace(
            self,
            yard=replace(self.yard, named_units=()),
            events=tuple(replace(event, units=real(event.units)) for event in self.events),
            standing=tuple(map(real, self.standing)),
        )

    def after(self, tracks: Sequence[str], relocations: Sequence[Relocation] = ()) -> "Night":
        """What remains of the night once its first events have been played, by a valid plan."""
        names = self.yard.names
        standing = dict(zip(names, self.standing or [()] * len(names), strict=True))
        for index, (event, track) in enumerate(zip(self.events, tracks, strict=False)):
            for before, source, target in relocations:
                if before == index:
                    standing[target] = standing[source][:1] + standing[target]
                    standing[source] = standing[source][1:]
            if event.arriving:
                standing[track] = event.units + standing[track]
            else:
                for source in self.yard.sources(track, len(event.units)):
                    standing[source] = standing[source][1:]
        return replace(self, events=self.events[len(tracks) :], standing=tuple(standing.values()))


@dataclass(frozen=True)
class Plan:
    """One track per event played. An unsolved plan keeps the choices made before it stuck."""

    tracks: tuple[str, ...]
    """A combined departure has one per unit, as in "1+2"."""
    solved: bool
    relocations: tuple[Relocation, ...] = ()
    """In the order in which they are made."""

    def until(self, event: int) -> "Plan":
        """The choices that were made before this event came up."""
        made = tuple(move for move in self.relocations if move.before < event)
        return Plan(self.tracks[:event], solved=False, relocations=made)


def shifted(relocations: Sequence[Relocation], by: int) -> tuple[Relocation, ...]:
    """The same moves, in a night that has so many more events before them."""
    return tuple(move._replace(before=move.before + by) for move in relocations)


Status = Literal["solved", "impossible", "timeout"]


class Verdict(NamedTuple):
    """How a search ended."""

    status: Status
    plan: Plan = Plan((), solved=False)
    fewest_proved: bool = True
    """No plan has fewer relocations."""
