"""A night as a game of positions, for the searches that relocate units."""

from collections.abc import Iterator
from functools import cache
from typing import NamedTuple

from tusp_rllib.parking.checker import checked
from tusp_rllib.parking.model import Event, Night, Plan, Relocation, Train

Stacks = tuple[Train, ...]
"""Per track, its units from the exit inward."""


class Position(NamedTuple):
    """The yard, and the choices that led to it."""

    stacks: Stacks
    tracks: tuple[str, ...]
    """Empty for an event that was left out."""
    relocations: tuple[Relocation, ...]


class Game:
    """The legal moves of a night."""

    def __init__(self, night: Night) -> None:
        self.night = night
        self.yard = night.yard
        self.length = cache(night.yard.train_length)

    def after(self, start: Plan) -> Position:
        """The position at the end of a valid beginning."""
        stacks = self.night.after(start.tracks, start.relocations).standing
        return Position(stacks=stacks, tracks=start.tracks, relocations=start.relocations)

    def plan(self, position: Position) -> Plan:
        """The checker's word on the way to a position."""
        return checked(self.night, position.tracks, position.relocations)

    def next_event(self, position: Position) -> Event:
        """What must be served next."""
        return self.night.events[len(position.tracks)]

    def fits(self, units: Train, track: int, behind: Train) -> bool:
        """Whether the track holds these units in front of those `behind`."""
        return self.length(units) + self.length(behind) <= self.yard.capacities[track]

    def targets(self, stacks: Stacks, source: int) -> list[int]:
        """Where the front unit of a track can go."""
        unit = stacks[source][:1]
        return [
            target
            for target, stack in enumerate(stacks)
            if unit and target != source and self.fits(unit, target, stack)
        ]

    def relocated(self, position: Position, source: int, target: int) -> Position:
        """The position after one legal relocation."""
        stacks = list(position.stacks)
        stacks[target] = stacks[source][:1] + stacks[target]
        stacks[source] = stacks[source][1:]
        names = self.yard.names
        move = Relocation(before=len(position.tracks), source=names[source], target=names[target])
        return position._replace(stacks=tuple(stacks), relocations=(*position.relocations, move))

    def served(self, position: Position) -> Iterator[Position]:
        """Each way to serve the next event as the yard stands."""
        event = self.next_event(position)
        ways = self._arrivals if event.arriving else self._departures
        for sources, stacks in ways(position.stacks, event.units):
            track = self.yard.joined([self.yard.names[source] for source in sources])
            yield position._replace(stacks=stacks, tracks=(*position.tracks, track))

    def _arrivals(self, stacks: Stacks, train: Train) -> Iterator[tuple[list[int], Stacks]]:
        for track, stack in enumerate(stacks):
            if self.fits(train, track, stack):
                yield [track], _with(stacks, track, train + stack)

    def _departures(self, stacks: Stacks, train: Train) -> Iterator[tuple[list[int], Stacks]]:
        if not train:
            yield [], stacks
            return
        part = train[:1] if self.yard.combine else train
        for track, stack in enumerate(stacks):
            if stack[: len(part)] == part:
                rest = _with(stacks, track, stack[len(part) :])
                for sources, left in self._departures(rest, train[len(part) :]):
                    yield [track, *sources], left

    def key(self, position: Position) -> tuple[tuple[int, Train], ...]:
        """Equal for positions that differ only in which of two equal tracks holds what."""
        return tuple(sorted(zip(self.yard.capacities, position.stacks, strict=True)))


def _with(stacks: Stacks, track: int, stack: Train) -> Stacks:
    return (*stacks[:track], stack, *stacks[track + 1 :])
