"""The report's maps and settings, the rules of play, and an episode."""

from dataclasses import dataclass, field
from typing import NamedTuple

from pydantic import Field

from tusp_rllib.batch import Array
from tusp_rllib.rescheduling.graph import Rails
from tusp_rllib.settings import Settings

LEFT, RIGHT, STOP = range(3)
"""The choices. Where there is one way only, it counts as left."""
DEADLOCK_MASKS = "none", "head_on", "safe"
UNMASKED, HEAD_ON, SAFE = range(len(DEADLOCK_MASKS))
MOST_TRAINS = 200
SHORTEST_REPAIR = 15
LONGEST_REPAIR = 50


class Site(Settings):
    """What Flatland's generator is asked for. Each number after the size is an upper bound."""

    width: int = Field(ge=1, le=150)
    height: int = Field(ge=1, le=150)
    cities: int = Field(ge=2, le=40)
    rails: int = Field(ge=1, le=8)
    """Between two cities."""
    rail_pairs: int = Field(ge=1, le=6)
    """Within a city."""

    def horizon(self, trains: int) -> int:
        """The steps that Flatland 2 gave an episode."""
        return int(8 * (self.width + self.height + trains / self.cities))


SITES = {
    # Flatland now counts a city's tracks in pairs. These give cities the size of the report's.
    "medium": Site(width=48, height=27, cities=5, rails=2, rail_pairs=2),
    "big": Site(width=64, height=36, cities=9, rails=5, rail_pairs=3),
}


class Conditions(NamedTuple):
    """How trains run in one of the report's settings."""

    slowest: int
    """A train takes from 1 to this many steps per cell, each as likely."""
    breakdown_rate: float


CONDITIONS = {
    "A": Conditions(slowest=1, breakdown_rate=0.0),
    "B": Conditions(slowest=4, breakdown_rate=0.005),
}


class Rules(NamedTuple):
    """The settings that kernels read. docs/rescheduling.md describes each."""

    deadlock_mask: int
    pause: int
    entry_pause: int
    patience: int
    stop_penalty: float
    toll: float
    deadline: bool


@dataclass(frozen=True, eq=False)
class Episode:
    """A map and the journeys of its trains."""

    name: str
    """Such as "medium A 7"."""
    seed: int
    """Decides the breakdowns."""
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
    """How an episode ended, with one entry per train."""

    arrived: Array
    deadlocked: Array
    steps: Array
    """When it arrived, or else the horizon."""
