"""The report's maps and settings, and an episode."""

from dataclasses import dataclass, field
from typing import NamedTuple

from pydantic import Field

from tusp_rllib.batch import Array
from tusp_rllib.rescheduling.graph import Rails
from tusp_rllib.settings import Settings

LEFT, RIGHT, STOP = range(3)
"""The choices. Where there is one way only, it counts as left."""
MOST_TRAINS = 200
BREAKDOWN_STEPS = 15, 50


class Site(Settings):
    """What Flatland's generator is asked for. Each figure after the size is an upper bound."""

    width: int = Field(ge=1, le=150)
    height: int = Field(ge=1, le=150)
    cities: int = Field(ge=2, le=40)
    rails: int = Field(ge=1, le=8)
    """Between two cities."""
    rail_pairs: int = Field(ge=1, le=6)
    """Within a city."""

    def horizon(self, trains: int) -> int:
        return int(8 * (self.width + self.height + trains / self.cities))


SITES = {
    # Flatland now counts a city's tracks in pairs. These give cities the size of the report's.
    "medium": Site(width=48, height=27, cities=5, rails=2, rail_pairs=2),
    "big": Site(width=64, height=36, cities=9, rails=5, rail_pairs=3),
}


class Conditions(NamedTuple):
    slowest: int
    """A train takes from 1 to this many steps per cell, each as likely."""
    breakdown_rate: float


CONDITIONS = {"A": Conditions(1, 0.0), "B": Conditions(4, 0.005)}


@dataclass(frozen=True, eq=False)
class Episode:
    name: str
    """Such as "medium A 7"."""
    seed: int
    horizon: int
    breakdown_rate: float
    rails: Rails = field(repr=False)
    starts: Array
    """Per train, a node."""
    targets: Array
    """Per train, a cell."""
    periods: Array
    """Per train, its steps per cell."""


class Ending(NamedTuple):
    """One entry per train."""

    arrived: Array
    deadlocked: Array
    steps: Array
    """When it arrived, or else the horizon."""
