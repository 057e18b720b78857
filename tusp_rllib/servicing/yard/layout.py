"""A yard as arrays: its tracks, and the links from one track to the next.

A node is one end of a track: 2 * track + end. So `node // 2` is its track, `node % 2` its end, and
`node ^ 1` the track's other end.
"""

from collections.abc import Iterable
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from tusp_rllib.batch import Array
from tusp_rllib.kernels.parts import view
from tusp_rllib.kernels.records import NEVER, Wide, dtype_of
from tusp_rllib.servicing.model import Facility, Part, Yard
from tusp_rllib.servicing.yard.links import links_from


class TrackRecord(NamedTuple):
    """What never changes about a track."""

    length: Wide
    tasks: int
    """A bit for each kind of task that can be done there."""
    parking: bool
    reversing: bool
    wired: bool


class LinkRecord(NamedTuple):
    """A way from one track to the next, over switches and crossings only."""

    origin: int
    """The node that it leaves by."""
    node: int
    """The node that it enters by."""
    seconds: int
    """With those of the track that it leads onto."""


class FacilityRecord(NamedTuple):
    """What a facility can do, for how many trains at once, and when."""

    tasks: int
    """A bit for each kind of task."""
    places: int
    opens: int
    closes: int
    side_by_side: bool


class YardArrays(NamedTuple):
    """A yard as kernels read it; or, with a row per night, the yards of a batch.

    Tracks, facilities and tasks are in the order of the `Yard`.
    """

    tracks: Array
    first_link: Array
    """Per node: the links that leave by it run from here to the next node's first."""
    links: Array
    passes: Array
    """Per link, words with a bit for each part that it passes or leads onto."""
    facilities: Array
    serves: Array
    """Per facility and track."""
    travel: Array
    """From a node to a track, on an empty yard and if reversing took no time: a lower bound."""
    track_seconds: Any


@view
def yard_of(yards: YardArrays, row: int, tracks: int) -> YardArrays:
    """One yard of a batch, without the tracks that only pad it."""
    return YardArrays(
        tracks=yards.tracks[row, :tracks],
        first_link=yards.first_link[row],
        links=yards.links[row],
        passes=yards.passes[row],
        facilities=yards.facilities[row],
        serves=yards.serves[row],
        travel=yards.travel[row],
        track_seconds=yards.track_seconds[row],
    )


class _Way(NamedTuple):
    link: LinkRecord
    parts: tuple[int, ...]


@lru_cache(maxsize=64)
def yard_arrays(yard: Yard) -> YardArrays:
    """The arrays of a yard. Callers share them, and must not change them."""
    links = np.array([way.link for way in _ways(yard)], dtype_of(LinkRecord))
    nodes = 2 * len(yard.tracks)
    serves = [track.id in facility.tracks for facility in yard.facilities for track in yard.tracks]
    facilities = [_facility_record(yard, facility) for facility in yard.facilities]
    tracks = [_track_record(yard, track) for track in yard.tracks]
    return YardArrays(
        tracks=np.array(tracks, dtype_of(TrackRecord)),
        first_link=np.searchsorted(links["origin"], np.arange(nodes + 1)).astype(np.int32),
        links=links,
        passes=_passes(yard),
        facilities=np.array(facilities, dtype_of(FacilityRecord)),
        serves=np.array(serves, bool).reshape(len(facilities), len(tracks)),
        travel=_travel(yard, links),
        track_seconds=yard.track_seconds,
    )


@lru_cache(maxsize=64)
def link_parts(yard: Yard) -> list[tuple[int, ...]]:
    """Per link, the ids of the parts that it passes. The last is the track that it leads onto."""
    return [way.parts for way in _ways(yard)]


def _passes(yard: Yard) -> Array:
    index_of = {part.id: index for index, part in enumerate(yard.parts)}
    paths = link_parts(yard)
    passed = np.zeros((len(paths), 64 * (len(index_of) // 64 + 1)), bool)
    for link, parts in enumerate(paths):
        passed[link, [index_of[part] for part in parts]] = True
    return np.packbits(passed, axis=1).view(np.int64)


def _task_bits(yard: Yard, tasks: Iterable[str]) -> int:
    return sum(1 << yard.tasks.index(task) for task in set(tasks))


def _track_record(yard: Yard, track: Part) -> TrackRecord:
    facilities = (facility for facility in yard.facilities if track.id in facility.tracks)
    return TrackRecord(
        length=track.length,
        tasks=_task_bits(yard, (task for facility in facilities for task in facility.tasks)),
        parking=track.parking,
        reversing=track.reversing,
        wired=track.electrified,
    )


def _facility_record(yard: Yard, facility: Facility) -> FacilityRecord:
    opens, closes = np.clip(facility.window or (-NEVER, NEVER), -NEVER, NEVER)
    return FacilityRecord(
        tasks=_task_bits(yard, facility.tasks),
        places=facility.places,
        opens=opens,
        closes=closes,
        side_by_side=facility.side_by_side,
    )


@lru_cache(maxsize=1)
def _ways(yard: Yard) -> list[_Way]:
    """All links, in order of the node that they leave by."""
    index_of = {track.id: index for index, track in enumerate(yard.tracks)}
    ways = []
    for origin in range(2 * len(yard.tracks)):
        for link in links_from(yard, yard.tracks[origin // 2], origin % 2):
            node = 2 * index_of[link.onto.id] + link.entered
            record = LinkRecord(origin=origin, node=node, seconds=max(link.seconds, 1))
            ways.append(_Way(link=record, parts=link.parts))
    return ways


def _travel(yard: Yard, links: Array) -> Array:
    """Floyd and Warshall's shortest paths, from leaving by one node to entering by another."""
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
