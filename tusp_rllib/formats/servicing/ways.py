"""Ways through a yard with routes, for files that name tracks where a night needs parts."""

import heapq
import re
from collections.abc import Sequence
from typing import NamedTuple

from tusp_rllib.errors import InputError
from tusp_rllib.formats.words import plain, track_meant
from tusp_rllib.servicing.model import FOREVER, A, B, Part, Yard
from tusp_rllib.servicing.yard.links import rails_from

Route = tuple[int, ...]
"""Every part after the origin."""

_BUFFER_STOP = re.compile(r"stop|buffer|stoot|prellbock|heurtoir|butoir")


class Gateway(NamedTuple):
    """A track by which trains come and go, and its end on that side."""

    track: int
    end: int


def quickest_route(yard: Yard, origin: int, via: Sequence[int] | None, goal: int) -> Route | None:
    """A route that passes just the tracks `via`, in order; with None, any tracks at all.

    It goes against a one-way track only if nothing else is left, for the checker to name that.
    """
    stops = None if via is None else [*via, goal]
    # Seconds so far, tracks passed, the end by which to go on, and the path.
    queue: list[tuple[int, int, int, Route]] = [(0, 0, end, (origin,)) for end in (A, B)]
    seen = set()
    while queue:
        seconds, passed, way_out, path = heapq.heappop(queue)
        if len(path) > 1 and path[-1] == goal and (stops is None or passed == len(stops)):
            return path[1:]
        state = (path[-2:], way_out, passed if stops else 0)
        if state in seen:
            continue
        seen.add(state)
        origin_part = yard.part[path[-1]]
        for track, way_in, more, parts in rails_from(yard, origin_part, way_out):
            if not track.is_track or (stops and stops[passed : passed + 1] != [track.id]):
                continue
            against = way_out == origin_part.one_way or track.one_way == 1 - way_in
            later = seconds + more + FOREVER * against
            longer = (*path, *parts)
            heapq.heappush(queue, (later, passed + 1, 1 - way_in, longer))
            if track.reversing:
                heapq.heappush(queue, (later + yard.track_seconds, passed + 1, way_in, longer))
    return None


def gateways(yard: Yard) -> dict[str, Gateway]:
    """By the name of the signal or of the track. Any bumper leads out, but a buffer stop."""
    signals = [part for part in yard.parts if _leads_out(yard, part)]
    signals.sort(key=lambda signal: signal.id != yard.entry)
    found = {yard.part[track].name: Gateway(track, end) for track, end in yard.other_entries}
    for signal in signals:
        for track in yard.tracks:
            for end in (A, B):
                if any(link.onto is signal for link in rails_from(yard, track, end)):
                    found.setdefault(signal.name, Gateway(track=track.id, end=end))
                    found.setdefault(track.name, Gateway(track=track.id, end=end))
    return found


def gateway_named(written: str, known: dict[str, Gateway]) -> Gateway:
    """One of a yard's `gateways`."""
    name = track_meant(written, known)
    if name not in known:
        choices = f"choose from {', '.join(known)}" if known else "it has no bumper that leads out"
        raise InputError(f"the yard has no gateway '{written}'; {choices}")
    return known[name]


def _leads_out(yard: Yard, part: Part) -> bool:
    is_stop = _BUFFER_STOP.search(plain(part.name))
    return part.id == yard.entry or (part.kind == "bumper" and not is_stop)
