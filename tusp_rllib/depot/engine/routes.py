"""The routes that the engine chooses from: several between any two tracks, listed once."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import lru_cache
from operator import itemgetter
from typing import NamedTuple

import numpy as np

from tusp_rllib.batch import Array
from tusp_rllib.depot.engine.scene import RouteRecord
from tusp_rllib.depot.engine.steps import MEMBER_BITS
from tusp_rllib.kernels.records import dtype_of
from tusp_rllib.servicing.model import Yard
from tusp_rllib.servicing.yard.layout import link_parts, yard_arrays

_ANY_LENGTH = 1 << 60
_MOST_ROUTES = (16, 24, 6)
"""Between two ends of tracks, by the number of reversals. More are for want of any other route."""
_SMALL_YARD = 24
"""In tracks. A larger yard has fewer routes between any two, so that listing them stays quick."""


class _Link(NamedTuple):
    """The way from one track to a next."""

    node: int
    """2 * the track that it leads onto + the end by which it does."""
    seconds: int
    parts: tuple[int, ...]


class _Route(NamedTuple):
    node: int
    seconds: int
    passed: int
    """A bit for each track that it passes or reverses on."""
    reversals: int
    room: int
    wired: bool
    parts: tuple[int, ...]


_SECONDS = itemgetter(_Route._fields.index("seconds"))


@dataclass(frozen=True)
class Network:
    """A yard's routes, as `scene.Ways` holds them."""

    flipped: tuple[bool, ...]
    """Per track: its A end counts as B, so that trains keep their order from track to track."""
    first_route: Array
    routes: Array
    locks: Array
    passes: Array
    """Per route: the `bit_of` each track that must be empty."""
    parts: tuple[tuple[int, ...], ...]
    """Per route, as an action lists them."""
    lock_of: dict[int, int]
    """Per part: a lock that every move over it holds."""
    lock_count: int
    """The last is held by every move, if the yard allows one at a time."""


@lru_cache(maxsize=8)
def network_of(yard: Yard, closed: frozenset[int]) -> Network:
    """The routes of a yard in which some parts will be closed for a time."""
    links: list[list[_Link]] = [[] for _ in range(2 * len(yard.tracks))]
    for link, parts in zip(yard_arrays(yard).links, link_parts(yard), strict=True):
        links[link["origin"]].append(_Link(int(link["node"]), int(link["seconds"]), parts))
    flipped = _flipped(links)
    lock_of = _locks(yard, [link for own in links for link in own], closed)
    tracks = len(yard.tracks)
    whole_yard = max(lock_of.values()) + 1

    records = []
    locks: list[int] = []
    paths = []
    passes = []
    first_route = [0]
    for origin in range(2 * tracks):
        by_track = defaultdict(list)
        for route in _routes_from(yard, links, origin ^ flipped[origin // 2]):
            by_track[route.node // 2].append(route)
        for track in range(tracks):
            for route in sorted(by_track[track], key=_SECONDS):
                held = sorted(set(map(lock_of.__getitem__, route.parts[:-1])))
                held += [whole_yard] * yard.one_move_at_a_time
                entry = route.node % 2 ^ flipped[track]
                record = RouteRecord(
                    room=route.room,
                    seconds=route.seconds + yard.move_seconds,
                    first_lock=len(locks),
                    locks=len(held),
                    passed=route.passed.bit_count(),
                    entry=entry,
                    reversals=route.reversals,
                    turns=(origin % 2 == entry) != bool(route.reversals % 2),
                    wired=route.wired,
                )
                records.append(record)
                locks += held
                paths.append(route.parts)
                passes.append(_folded(route.passed))
            first_route.append(len(records))
    return Network(
        flipped=flipped,
        first_route=np.array(first_route, np.int32),
        routes=np.array(records, dtype_of(RouteRecord)),
        locks=np.array(locks, np.int16),
        passes=np.array(passes, np.int64),
        parts=tuple(paths),
        lock_of=lock_of,
        lock_count=whole_yard + 1,
    )


def _folded(bits: int) -> int:
    return bits and bits % (1 << MEMBER_BITS) | _folded(bits >> MEMBER_BITS)


def _flipped(links: Sequence[Sequence[_Link]]) -> tuple[bool, ...]:
    """Point the tracks so that each link joins a B end and an A end, as far as that can be."""
    flipped: dict[int, bool] = {}
    for first in range(len(links) // 2):
        unvisited = [] if first in flipped else [first]
        flipped.setdefault(first, False)
        while unvisited:
            track = unvisited.pop()
            for end in range(2):
                for link in links[2 * track + end]:
                    if link.node // 2 not in flipped:
                        flipped[link.node // 2] = flipped[track] ^ (link.node % 2 == end)
                        unvisited.append(link.node // 2)
    return tuple(flipped[track] for track in range(len(flipped)))


def _locks(yard: Yard, links: Sequence[_Link], closed: frozenset[int]) -> dict[int, int]:
    """Each track has its own lock. A switch needs none if all its links pass a busier one too."""
    lock_of = {track.id: index for index, track in enumerate(yard.tracks)}
    users: dict[int, int] = defaultdict(int)
    for index, link in enumerate(links):
        for part in link.parts[:-1]:
            users[part] |= 1 << index
    owners: list[int] = []
    count = len(lock_of)
    for part in sorted(users, key=lambda part: -users[part].bit_count()):
        busier = (owner for owner in owners if not users[part] & ~users[owner])
        owner = None if part in closed else next(busier, None)
        if owner is not None:
            lock_of[part] = lock_of[owner]
            continue
        lock_of[part] = count
        count += 1
        if part not in closed:
            owners.append(part)
    return lock_of


def _routes_from(yard: Yard, links: Sequence[Sequence[_Link]], origin: int) -> Iterator[_Route]:
    """Routes from one end of a track: first those with the fewest reversals, then fewest tracks."""
    share = min(1, _SMALL_YARD / len(yard.tracks))
    found: list[list[_Route]] = [[] for _ in links]
    # Unfinished routes are plain tuples of a _Route's fields, which are much quicker to make.
    leaving: list[tuple[int, int, int, int, int, bool, tuple[int, ...]]] = [
        (origin, yard.track_seconds, 0, 0, _ANY_LENGTH, True, ())
    ]
    reversals = 0
    while leaving:
        most = max(1, round(share * _MOST_ROUTES[min(reversals, len(_MOST_ROUTES) - 1)]))
        limits = [most + len(routes) * (reversals < len(_MOST_ROUTES)) for routes in found]
        turning = []
        while leaving:
            onward = []
            for node, begun, passed, _, room, was_wired, way in sorted(leaving, key=_SECONDS):
                for link in links[node]:
                    rivals = found[link.node]
                    if len(rivals) >= limits[link.node]:
                        continue
                    track = yard.tracks[link.node // 2]
                    seconds = begun + link.seconds
                    wired = was_wired and track.electrified
                    parts = way + link.parts
                    route = _Route(link.node, seconds, passed, reversals, room, wired, parts)
                    if _is_beaten(route, rivals):
                        continue
                    rivals.append(route)
                    yield route
                    beyond = passed | 1 << link.node // 2
                    onward.append((link.node ^ 1, seconds, beyond, reversals, room, wired, parts))
                    if track.reversing:
                        seconds += yard.track_seconds
                        least = min(room, track.length)
                        turning.append(
                            (link.node, seconds, beyond, reversals + 1, least, wired, parts)
                        )
            leaving = onward
        leaving = turning
        reversals += 1


def _is_beaten(route: _Route, earlier: Sequence[_Route]) -> bool:
    avoided = ~route.passed
    for other in earlier:
        if (
            not other.passed & avoided
            and other.room >= route.room
            and other.wired >= route.wired
            and (other.seconds <= route.seconds or other.reversals < route.reversals)
        ):
            return True
    return False
