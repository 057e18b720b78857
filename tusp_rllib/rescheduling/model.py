"""The report's maps and settings, Flatland's official tests, the rules of play, and an episode."""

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
MOST_TRAINS = 532
LONGEST_REPAIR = 50
STALL_STEPS = LONGEST_REPAIR + 10


class Site(Settings):
    """What Flatland's generator is asked for. Each number after the size is an upper bound."""

    width: int = Field(ge=1, le=160)
    height: int = Field(ge=1, le=160)
    cities: int = Field(ge=2, le=50)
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


class Breakdowns(NamedTuple):
    """How often a train breaks down, and for how many steps."""

    rate: float
    shortest: int
    longest: int = LONGEST_REPAIR


class Conditions(NamedTuple):
    """How trains run."""

    slowest: int
    """A train takes from 1 to this many steps per cell, each as likely."""
    breakdowns: Breakdowns


CONDITIONS = {
    "A": Conditions(slowest=1, breakdowns=Breakdowns(rate=0.0, shortest=15)),
    "B": Conditions(slowest=4, breakdowns=Breakdowns(rate=0.005, shortest=15)),
}


class OfficialTest(NamedTuple):
    """A test of Flatland 3, round 2."""

    trains: int
    width: int
    height: int
    cities: int
    breakdown_interval: int
    """The mean steps between one train's breakdowns."""

    @property
    def site(self) -> Site:
        """What its maps are drawn from."""
        return Site(width=self.width, height=self.height, cities=self.cities, rails=2, rail_pairs=2)

    @property
    def conditions(self) -> Conditions:
        """Four speeds, and breakdowns of 20 to 50 steps."""
        breakdowns = Breakdowns(rate=1 / self.breakdown_interval, shortest=20)
        return Conditions(slowest=4, breakdowns=breakdowns)


# The sizes are from the Flatland book, and the intervals from RoboEden/flatland-marl.
OFFICIAL_TESTS = (
    OfficialTest(trains=7, width=30, height=30, cities=2, breakdown_interval=540),
    OfficialTest(trains=10, width=30, height=30, cities=2, breakdown_interval=900),
    OfficialTest(trains=20, width=30, height=30, cities=3, breakdown_interval=1_800),
    OfficialTest(trains=50, width=30, height=35, cities=3, breakdown_interval=4_500),
    OfficialTest(trains=80, width=35, height=30, cities=5, breakdown_interval=7_200),
    OfficialTest(trains=80, width=45, height=35, cities=7, breakdown_interval=7_200),
    OfficialTest(trains=80, width=40, height=60, cities=9, breakdown_interval=7_200),
    OfficialTest(trains=80, width=60, height=40, cities=13, breakdown_interval=7_200),
    OfficialTest(trains=80, width=60, height=60, cities=17, breakdown_interval=7_200),
    OfficialTest(trains=100, width=80, height=120, cities=21, breakdown_interval=9_000),
    OfficialTest(trains=100, width=100, height=80, cities=25, breakdown_interval=9_000),
    OfficialTest(trains=200, width=100, height=100, cities=29, breakdown_interval=18_000),
    OfficialTest(trains=200, width=150, height=150, cities=33, breakdown_interval=18_000),
    OfficialTest(trains=400, width=150, height=150, cities=37, breakdown_interval=36_000),
    OfficialTest(trains=425, width=158, height=158, cities=41, breakdown_interval=36_000),
)


class Rules(NamedTuple):
    """The settings that kernels read. docs/rescheduling.md describes each."""

    deadlock_mask: int
    pause: int
    entry_pause: int
    patience: int
    longest_detour: int
    call_worth: int
    call_bonus: float
    stop_penalty: float
    toll: float
    blame: float
    deadline: bool


class Call(NamedTuple):
    """An intermediate stop. To serve it, a train must come to a halt on one of its nodes."""

    nodes: Array
    latest_arrival: int
    earliest_departure: int


class Timetable(NamedTuple):
    """One entry per train."""

    earliest_departures: Array
    latest_arrivals: Array
    calls: tuple[tuple[Call, ...], ...]


@dataclass(frozen=True, eq=False)
class Episode:
    """A map and the journeys of its trains."""

    name: str
    """Such as "medium A 7"."""
    seed: int
    """Decides the breakdowns."""
    horizon: int
    breakdowns: Breakdowns
    rails: Rails = field(repr=False)
    starts: Array
    """Per train, a node."""
    targets: Array
    """Per train, a cell."""
    periods: Array
    """Per train, the steps in which it drives its stride."""
    timetable: Timetable | None = None
    """In the report's settings there is none."""
    strides: Array | int = field(default=1, repr=False)
    """In cells. Generated trains have speeds of 1, 1/2, 1/3 and so on."""
    goals: tuple[tuple[int, ...], ...] = field(default=(), repr=False)
    """Per train, the nodes on which it has arrived. Without them, all in its target."""

    @property
    def most_calls(self) -> int:
        """The calls of the train that has most."""
        return max(map(len, self.timetable.calls)) if self.timetable else 0


class Punctuality(NamedTuple):
    """How the trains of an episode kept their timetable."""

    normalized_reward: float
    """Flatland's score."""
    idle_reward: float
    """The score if no train had moved."""
    on_time: Array
    """Per train."""
    served: Array
    """Per call."""


class Ending(NamedTuple):
    """How an episode ended, with one entry per train."""

    arrived: Array
    deadlocked: Array
    stalled: Array
    """It ends on the map, after STALL_STEPS in one cell beyond those that crossing it takes."""
    steps: Array
    """When it arrived, or else the horizon."""
    punctuality: Punctuality | None = None
