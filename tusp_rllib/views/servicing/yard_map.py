"""Where to draw a yard's tracks. Its file has no coordinates, so they follow from the graph.

Tracks go by their index in `yard.tracks` here, until `map_of` gives them their ids.
"""

from collections import defaultdict
from collections.abc import Sequence
from statistics import fmean
from typing import NamedTuple

from tusp_rllib.servicing.model import A, B, Yard
from tusp_rllib.servicing.yard.layout import link_parts, yard_arrays

_WIDTH = 980
_MARGIN = 10.0
_COLUMN_GAP = 46
_ROW_HEIGHT = 38
_LAST_COLUMN = 7


class Segment(NamedTuple):
    """A track as a level line."""

    a: float
    b: float
    """The x of each end."""
    y: float

    def at(self, share: float) -> float:
        """The x at this share of the way from A to B."""
        return self.a + share * (self.b - self.a)


class YardMap(NamedTuple):
    """The drawing of a yard."""

    tracks: dict[int, Segment]
    curves: dict[tuple[int, ...], str]
    """SVG paths between tracks, by the origin and the parts that follow."""
    height: float


class _Link(NamedTuple):
    origin: int
    way_out: int
    track: int
    way_in: int


def map_of(yard: Yard, first: int) -> YardMap:
    """Columns run from left to right as a train from the track `first` would pass them."""
    arrays = yard_arrays(yard)
    paths = link_parts(yard)
    links = [
        _Link(*divmod(int(link["origin"]), 2), *divmod(int(link["node"]), 2))
        for link in arrays.links
    ]
    left_end = _left_ends(len(yard.tracks), links, yard.tracks.index(yard.part[first]))
    rightward = [
        link
        for link in links
        if link.way_out != left_end[link.origin] and link.way_in == left_end[link.track]
    ]
    columns = _columns(len(yard.tracks), rightward)
    longest = [max(yard.tracks[track].length for track in column) for column in columns]
    scale = (_WIDTH - _COLUMN_GAP * (len(columns) - 1)) / sum(longest)
    height = _ROW_HEIGHT * max(map(len, columns))

    segments: dict[int, Segment] = {}
    left = _MARGIN
    for column, length in zip(columns, longest, strict=True):
        for track, y in _rows(column, rightward, segments, height).items():
            right = left + yard.tracks[track].length * scale
            a_is_left = left_end[track] == A
            segments[track] = Segment(left, right, y) if a_is_left else Segment(right, left, y)
        left += length * scale + _COLUMN_GAP

    return YardMap(
        tracks={yard.tracks[track].id: segment for track, segment in segments.items()},
        curves={
            (yard.tracks[link.origin].id, *path): _curve(link, segments)
            for link, path in zip(links, paths, strict=True)
        },
        height=height + _ROW_HEIGHT / 2,
    )


def _left_ends(tracks: int, links: Sequence[_Link], first: int) -> dict[int, int]:
    """Which end of each track is drawn on the left, so that trains pass straight on."""
    left_end: dict[int, int] = {}
    for seed in (first, *range(tracks)):
        leads_on_from_b = any(link.origin == seed and link.way_out == B for link in links)
        left_end.setdefault(seed, A if leads_on_from_b else B)
        queue = [seed]
        for track in queue:
            for link in links:
                if link.origin == track and link.track not in left_end:
                    leftward = link.way_out == left_end[track]
                    left_end[link.track] = 1 - link.way_in if leftward else link.way_in
                    queue.append(link.track)
    return left_end


def _columns(tracks: int, rightward: Sequence[_Link]) -> list[list[int]]:
    """Each track stands to the right of all that lead to it."""
    column = [0] * tracks
    for _ in range(tracks):  # Bounded, because a yard may have a loop.
        for link in rightward:
            beyond = min(column[link.origin] + 1, _LAST_COLUMN)
            column[link.track] = max(column[link.track], beyond)
    # A shed that trains back into has nothing to its left, and belongs next to its headshunt.
    for track in set(range(tracks)).difference(link.track for link in rightward):
        onward = [column[link.track] for link in rightward if link.origin == track]
        column[track] = max(min(onward, default=0) - 1, 0)
    members = defaultdict(list)
    for track in range(tracks):
        members[column[track]].append(track)
    return [members[index] for index in sorted(members)]


def _rows(
    column: Sequence[int], rightward: Sequence[_Link], drawn: dict[int, Segment], height: int
) -> dict[int, float]:
    """The y of a column's tracks: level with those that lead to them, as far as room allows."""
    wished = {}
    for track in column:
        origins = [link.origin for link in rightward if link.track == track]
        levels = [drawn[origin].y for origin in origins if origin in drawn]
        wished[track] = fmean(levels) if levels else height / 2
    spare = height - len(column) * _ROW_HEIGHT
    rows = {}
    y = 0.0
    for row, track in enumerate(sorted(column, key=wished.__getitem__), 1):
        y += _ROW_HEIGHT
        if spare:
            y = max(y, min(wished[track], spare + row * _ROW_HEIGHT))
        rows[track] = y
    return rows


def _curve(link: _Link, segments: dict[int, Segment]) -> str:
    """Level until the last moment, so that it keeps clear of the tracks beside it."""
    origin = segments[link.origin]
    track = segments[link.track]
    points = [(origin[link.way_out], origin.y), (track[link.way_in], track.y)]
    (left, left_y), (right, right_y) = sorted(points, key=lambda point: point[0])
    bend = max(left, right - _COLUMN_GAP)
    middle = right - _COLUMN_GAP / 2
    return (
        f"M{left:.0f} {left_y:.0f}H{bend:.0f}"
        f"C{middle:.0f} {left_y:.0f} {middle:.0f} {right_y:.0f} {right:.0f} {right_y:.0f}"
    )
