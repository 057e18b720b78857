"""A quick search for a plan with few relocations, for nights of any size. It proves nothing."""

import time
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from heapq import nsmallest
from itertools import islice
from typing import NamedTuple

from tusp_rllib.parking.model import Plan, Train
from tusp_rllib.planning.parking.solvers.positions import Game, Position, Stacks

_HORIZON = 60
"""Events that a position's estimate looks ahead."""
_MOST_CHOICES = 12
"""Per position and move, so that a large yard costs no more than a small one."""
_MOST_WAYS = 4
"""Of clearing the way for one event."""
_LEFT_OUT = 1000
"""The cost of an event that is not served, in relocations."""


class _Way(NamedTuple):
    """To serve an event from `track`: clear units off it, and then bring others to it."""

    moves: int
    """At least."""
    track: int
    clear: int
    bring: Train


class Beam:
    """Goes through the events, and keeps the `width` positions that promise the fewest moves."""

    def __init__(self, game: Game, width: int, wishes: Mapping[int, str]) -> None:
        self._game = game
        self._width = width
        self._wishes = wishes

    def search(self, start: Plan, deadline: float) -> Position | None:
        """The best end, which leaves out what could not be served. None if time ran out."""
        game = self._game
        positions = [game.after(start)]
        for _ in game.night.events[len(start.tracks) :]:
            successors: list[Position] = []
            for position in positions:
                if time.monotonic() > deadline:
                    return None
                successors += self._successors(position)
            positions = self._best(successors, self._width)
        return positions[0]

    def _successors(self, position: Position) -> list[Position]:
        served = self._served(position)
        if not served:
            for cleared in self._cleared(position):
                served += self._served(cleared)
        return served or [position._replace(tracks=(*position.tracks, ""))]

    def _served(self, position: Position) -> list[Position]:
        # Combining can offer very many ways.
        options = islice(self._game.served(position), len(position.stacks) + _MOST_CHOICES)
        wish = self._wishes.get(len(position.tracks))
        return nsmallest(
            _MOST_CHOICES,
            options,
            key=lambda option: (option.tracks[-1] != wish, _changes_of_type(option.stacks)),
        )

    def _best(self, positions: Iterable[Position], count: int) -> list[Position]:
        different: dict[object, Position] = {}
        for position in sorted(positions, key=self._cost):
            different.setdefault(self._game.key(position), position)
        return list(different.values())[:count]

    def _cost(self, position: Position) -> tuple[int, int, int, int]:
        tracks = position.tracks
        spent = len(position.relocations) + _LEFT_OUT * tracks.count("")
        missed = sum(self._wishes.get(event, track) != track for event, track in enumerate(tracks))
        expected = spent + self._moves_to_come(position)
        return expected, -spent, missed, _changes_of_type(position.stacks)

    def _moves_to_come(self, position: Position) -> int:
        """An estimate, in which later arrivals and units that were moved are in nobody's way."""
        stacks = list(position.stacks)
        aside: Counter[str] = Counter()
        moves = 0
        first = len(position.tracks)
        for event in self._game.night.events[first : first + _HORIZON]:
            if event.arriving:
                aside.update(event.units)
                continue
            whole = len(event.units) > 1 and not self._game.yard.combine
            parts: list[Train] = [(unit,) for unit in event.units]
            if whole and _nearest(stacks, event.units):
                parts = [event.units]
            elif whole and not all(aside[unit] for unit in event.units):
                moves += len(parts) - 1
            for part in parts:
                moves += _dig_out(stacks, part, aside)
        return moves

    def _cleared(self, position: Position) -> Iterator[Position]:
        """Positions after relocations, in which the next event can be served."""
        event = self._game.next_event(position)
        if self._game.yard.combine and not event.arriving:
            yield from self._uncovered(position, event.units)
        ways = self._ways_in(position) if event.arriving else self._ways_out(position)
        for way in nsmallest(_MOST_WAYS, ways):
            positions = self._clear([position], way.track, way.clear, avoid=set())
            for unit in reversed(way.bring):
                positions = [
                    brought for before in positions for brought in self._bring(before, unit, way)
                ]
                positions = self._best(positions, _MOST_WAYS)
            yield from positions

    def _ways_in(self, position: Position) -> Iterator[_Way]:
        train = self._game.next_event(position).units
        for track, stack in enumerate(position.stacks):
            for clear in range(1, len(stack) + 1):
                if self._game.fits(train, track, stack[clear:]):
                    yield _Way(moves=clear, track=track, clear=clear, bring=())
                    break

    def _ways_out(self, position: Position) -> Iterator[_Way]:
        """The train's rear units may stand on the track already; the others are brought."""
        train = self._game.next_event(position).units
        for track, stack in enumerate(position.stacks):
            for missing in range(len(train) + (len(train) > 1)):
                bring = train[:missing]
                rear = train[missing:]
                digging = sum(_nearest(position.stacks, (unit,), (0, 0))[0] for unit in bring)
                for clear in range(len(stack) + 1):
                    stands = stack[clear : clear + len(rear)] == rear
                    if stands and (not bring or self._game.fits(bring, track, stack[clear:])):
                        moves = clear + missing + digging
                        yield _Way(moves=moves, track=track, clear=clear, bring=bring)
                        break

    def _clear(
        self, positions: list[Position], source: int, units: int, avoid: set[int]
    ) -> list[Position]:
        """Move so many units off a track, to wherever they do the least harm."""
        game = self._game
        for _ in range(units):
            moved = []
            for position in positions:
                targets = set(game.targets(position.stacks, source)) - avoid
                options = (game.relocated(position, source, target) for target in sorted(targets))
                moved += nsmallest(_MOST_CHOICES, options, key=lambda p: _changes_of_type(p.stacks))
            positions = self._best(moved, _MOST_WAYS)
        return positions

    def _bring(self, position: Position, unit: str, way: _Way) -> Iterator[Position]:
        others = [
            () if track == way.track else stack for track, stack in enumerate(position.stacks)
        ]
        if nearest := _nearest(others, (unit,)):
            depth, source = nearest
            for cleared in self._clear([position], source, depth, avoid={way.track}):
                yield self._game.relocated(cleared, source, way.track)

    def _uncovered(self, position: Position, train: Train) -> list[Position]:
        """For a combined departure: each unit comes to the front of a track of its own."""
        positions = [position]
        used: set[int] = set()
        for unit in train:
            others = [
                () if track in used else stack for track, stack in enumerate(positions[0].stacks)
            ]
            nearest = _nearest(others, (unit,))
            if not nearest:
                return []
            depth, source = nearest
            positions = self._clear(positions[:1], source, depth, avoid=used)
            if not positions:
                return []
            used.add(source)
        return positions


def _changes_of_type(stacks: Stacks) -> int:
    """How untidy the yard is."""
    return sum(sum(map(str.__ne__, stack, stack[1:])) for stack in stacks)


def _nearest(
    stacks: Iterable[Train], train: Train, default: tuple[int, ...] = ()
) -> tuple[int, ...]:
    """How many units stand in front of the train where that is least, and on which track."""
    best = None
    for track, stack in enumerate(stacks):
        if train[0] not in stack:
            continue
        for depth in range(stack.index(train[0]), len(stack)):
            if stack[depth : depth + len(train)] == train:
                # Of equals, take the one that hides the most other types.
                option = (depth, -len(set(stack[depth:])), track)
                best = min(best or option, option)
                break
    return (best[0], best[2]) if best else default


def _dig_out(stacks: list[Train], train: Train, aside: Counter[str]) -> int:
    """Take the train from the stacks or from those `aside`, and count the units in its way."""
    nearest = _nearest(stacks, train)
    if len(train) == 1 and aside[train[0]] and (not nearest or nearest[0]):
        aside[train[0]] -= 1
        return 0
    if not nearest:
        return 0
    depth, track = nearest
    aside.update(stacks[track][:depth])
    stacks[track] = stacks[track][depth + len(train) :]
    return depth
