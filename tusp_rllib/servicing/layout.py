"""A yard as arrays: its tracks, and the ways from one track to the next.

A node is one end of a track: 2 * track + end.
"""

import heapq
from collections.abc import Iterator
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from tusp_rllib.batch import Array
from tusp_rllib.servicing.model import A, B, Part, Yard

NEVER = 10**9
"""Later than any time, and small enough to add two of in 32 bits."""

_TRACK = np.dtype(
    [("length", "i8"), ("tasks", "i4"), ("parking", "?"), ("reversing", "?"), ("wired", "?")],
    align=True,
)
_LINK = np.dtype([("origin", "i4"), ("node", "i4"), ("seconds", "i4")])
_FACILITY = np.dtype([("tasks", "i4"), ("places", "i4"), ("opens", "i4"), ("closes", "i4")])


class Layout(NamedTuple):
    tracks: Array
    """`tasks` has a bit for each kind of task that can be done there."""
    first_link: Array
    """Per node: the links that leave by it run from here to the next node's first."""
    links: Array
    """Their seconds include the track that they lead onto."""
    facilities: Array
    serves: Array
    """Per facility and track."""
    travel: Array
    """From a node to a track, on an empty yard and if reversing took no time: a lower bound."""
    track_seconds: int


def _ways(yard: Yard, track: Part, end: int) -> Iterator[tuple[int, int, int, tuple[int, ...]]]:
    """The quickest way to each track that is next from this end: id, end, seconds and parts."""
    queue: list[tuple[int, tuple[int, ...]]]
    queue = [(yard.seconds(yard.part[n]), (track.id, n)) for n in track.neighbours(end)]
    seen = set()
    while queue:
        seconds, path = heapq.heappop(queue)
        if path[-2:] in seen:
            continue
        seen.add(path[-2:])
        part = yard.part[path[-1]]
        if part.is_track:
            yield part.id, A if path[-2] in part.a else B, seconds, path[1:]
            continue
        for onward in part.onward(path[-2]):
            heapq.heappush(queue, (seconds + yard.seconds(yard.part[onward]), (*path, onward)))


@lru_cache(maxsize=16)
def lay_out(yard: Yard) -> tuple[Layout, list[tuple[int, ...]]]:
    """The arrays, and the parts of each link."""
    number = {track.id: index for index, track in enumerate(yard.tracks)}
    links, paths = [], []
    for node in range(2 * len(number)):
        for track, end, seconds, path in _ways(yard, yard.tracks[node // 2], node % 2):
            links.append((node, 2 * number[track] + end, max(seconds, 1)))
            paths.append(path)
    facilities = np.array(
        [
            (sum(1 << yard.tasks.index(task) for task in set(it.tasks)), it.places, opens, closes)
            for it in yard.facilities
            for opens, closes in [np.clip(it.window or (-NEVER, NEVER), -NEVER, NEVER)]
        ],
        _FACILITY,
    )
    serves = np.array([[track in it.tracks for track in number] for it in yard.facilities], bool)
    serves = serves.reshape(len(facilities), len(number))
    tasks = np.bitwise_or.reduce(serves * facilities["tasks"][:, None], axis=0)
    tracks = np.array(
        [
            (track.length, bits, track.parking, track.reversing, track.electrified)
            for track, bits in zip(yard.tracks, tasks, strict=True)
        ],
        _TRACK,
    )
    table = np.array(links, _LINK)
    first = np.searchsorted(table["origin"], np.arange(2 * len(number) + 1)).astype(np.int32)
    travel = _travel(yard, table)
    return Layout(tracks, first, table, facilities, serves, travel, yard.track_seconds), paths


def _travel(yard: Yard, links: Array) -> Array:
    nodes = 2 * len(yard.tracks)
    entering = np.full((nodes, nodes), NEVER)
    np.minimum.at(entering, (links["origin"], links["node"]), links["seconds"])
    for node in range(nodes):
        onward = entering[node ^ 1]
        if yard.tracks[node // 2].reversing:
            onward = np.minimum(onward, entering[node] + yard.track_seconds)
        entering = np.minimum(entering, entering[:, node, None] + onward)
    least = entering.reshape(nodes, -1, 2).min(2) + yard.track_seconds
    return np.minimum(least, NEVER).astype(np.int32)
