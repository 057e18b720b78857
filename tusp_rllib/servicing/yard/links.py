"""The one walker of the track graph, for all but the checker: from a track to the next ones."""

import heapq
from collections.abc import Collection, Iterator
from typing import NamedTuple

from tusp_rllib.servicing.model import Part, Yard


class Link(NamedTuple):
    """The quickest way from an end of a track to a next one, over switches and crossings only."""

    onto: Part
    entered: int
    """The end of `onto` that it comes to."""
    seconds: int
    """Of its parts."""
    parts: tuple[int, ...]
    """Every part after the origin. The last is `onto`."""


def links_from(yard: Yard, track: Part, end: int, shut: Collection[int] = ()) -> Iterator[Link]:
    """Where a train may drive from this end, past no part that is `shut`. The quickest first."""
    for link in rails_from(yard, track, end, shut) if end != track.one_way else ():
        if link.onto.is_track and link.onto.one_way in (None, link.entered):
            yield link


def rails_from(yard: Yard, track: Part, end: int, shut: Collection[int] = ()) -> Iterator[Link]:
    """Where the rails lead from this end: also to bumpers, and against one-way tracks."""
    queue: list[tuple[int, tuple[int, ...]]] = [
        (yard.seconds(yard.part[neighbour]), (track.id, neighbour))
        for neighbour in track.neighbours(end)
    ]
    heapq.heapify(queue)
    passed = set()
    while queue:
        seconds, path = heapq.heappop(queue)
        before, here = last_step = path[-2:]
        if last_step in passed or here in shut:
            continue
        passed.add(last_step)
        part = yard.part[here]
        if part.is_track or part.kind == "bumper":
            yield Link(part, part.end_at(before), seconds, path[1:])
            continue
        for onward in part.onward(before):
            heapq.heappush(queue, (seconds + yard.seconds(yard.part[onward]), (*path, onward)))
