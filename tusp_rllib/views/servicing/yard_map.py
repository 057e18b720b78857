"""Where to draw a yard's tracks. Its file has no coordinates, so they follow from the graph."""

from collections import defaultdict
from statistics import fmean
from typing import NamedTuple

from tusp_rllib.servicing.layout import lay_out
from tusp_rllib.servicing.model import Yard

_WIDTH, _GAP, _ROW = 980, 46, 38


class Placed(NamedTuple):
    a: float
    b: float
    """The x of each end."""
    y: float

    def at(self, share: float) -> float:
        return self.a + share * (self.b - self.a)


class YardMap(NamedTuple):
    tracks: dict[int, Placed]
    curves: dict[tuple[int, ...], str]
    """SVG paths between tracks, by the origin and the parts that follow."""
    height: float


def map_of(yard: Yard, first: int) -> YardMap:
    """Columns run from left to right as a train from the track `first` would pass them."""
    layout, paths = lay_out(yard)
    links = [(int(link["origin"]), int(link["node"])) for link in layout.links]
    left_end = _left_ends(len(yard.tracks), links, yard.tracks.index(yard.part[first]))
    onward = [
        (a // 2, b // 2)
        for a, b in links
        if a % 2 != left_end[a // 2] and b % 2 == left_end[b // 2]
    ]
    column = dict.fromkeys(left_end, 0)
    for _ in column:  # Bounded, because a yard may have a loop.
        for origin, track in onward:
            column[track] = max(column[track], min(column[origin] + 1, 7))
    columns = defaultdict(list)
    for track in sorted(column):
        columns[column[track]].append(track)
    longest = {c: max(yard.tracks[t].length for t in columns[c]) for c in sorted(columns)}
    scale = (_WIDTH - _GAP * (len(longest) - 1)) / sum(longest.values())
    height = _ROW * max(map(len, columns.values()))
    placed: dict[int, Placed] = {}
    x = 10.0
    for number, length in longest.items():
        wish = {
            track: fmean(
                [placed[o].y for o, t in onward if t == track and o in placed] or [height / 2]
            )
            for track in columns[number]
        }
        y, spread = 0.0, len(wish) * _ROW
        for count, track in enumerate(sorted(wish, key=wish.__getitem__)):
            y = max(
                y + _ROW,
                min(wish[track], height - spread + (count + 1) * _ROW) if spread < height else 0,
            )
            ends = x, x + yard.tracks[track].length * scale
            placed[track] = Placed(*ends[:: 1 - 2 * left_end[track]], y)  # type: ignore[call-arg]
        x += length * scale + _GAP
    curves = {
        (yard.tracks[a // 2].id, *path): _curve(placed[a // 2], a % 2, placed[b // 2], b % 2)
        for (a, b), path in zip(links, paths, strict=True)
    }
    return YardMap({yard.tracks[t].id: it for t, it in placed.items()}, curves, height + _ROW / 2)


def _left_ends(tracks: int, links: list[tuple[int, int]], first: int) -> dict[int, int]:
    left_end: dict[int, int] = {}
    for seed in (first, *range(tracks)):
        queue = [seed]
        left_end.setdefault(seed, int(not any(a == 2 * seed + 1 for a, _ in links)))
        for track in queue:
            for a, b in links:
                if a // 2 == track and b // 2 not in left_end:
                    left_end[b // 2] = b % 2 ^ (a % 2 == left_end[track])
                    queue.append(b // 2)
    return left_end


def _curve(origin: Placed, leaving: int, track: Placed, entering: int) -> str:
    """Level until the last moment, so that it keeps clear of the tracks beside it."""
    if origin[leaving] > track[entering]:
        return _curve(track, entering, origin, leaving)
    x, goal = origin[leaving], track[entering]
    bend, middle = max(x, goal - _GAP), goal - _GAP / 2
    return (
        f"M{x:.0f} {origin.y:.0f}H{bend:.0f}"
        f"C{middle:.0f} {origin.y:.0f} {middle:.0f} {track.y:.0f} {goal:.0f} {track.y:.0f}"
    )
