"""What `tusp yard` finds."""

from collections import defaultdict
from collections.abc import Iterable
from typing import NamedTuple

from tusp_rllib.formats.words import folded
from tusp_rllib.parking.model import Yard as DeadEndYard
from tusp_rllib.servicing.model import Yard as RouteYard


class Oddity(NamedTuple):
    """Something that a yard's file allows, but its writer may not have meant."""

    text: str
    tracks: tuple[str, ...] = ()
    """The names of those that a drawing should mark."""


class Survey(NamedTuple):
    """A yard, and what is odd in it."""

    name: str
    yard: DeadEndYard | RouteYard
    oddities: tuple[Oddity, ...]


def alike_names(tracks: Iterable[str]) -> list[Oddity]:
    """Tracks that a timetable or a plan could confuse."""
    alike = defaultdict(list)
    for name in tracks:
        alike[folded(name).lstrip("0") or name].append(name)
    return [
        Oddity(
            f"The tracks {' and '.join(names)} have names that are hard to tell apart.",
            tuple(names),
        )
        for names in alike.values()
        if len(names) > 1
    ]
