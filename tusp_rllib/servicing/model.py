"""Yards, nights and plans. Times are whole seconds, and lengths whole millimetres.

Run folders know a test set by a digest of its nights' `repr`, so a new field stays out of that.
"""

from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Literal

A, B = 0, 1
"""The ends of a part. Units are always listed from a track's A end to its B end."""

FOREVER = 10**9
"""The end of what has no end."""
ALWAYS = ((-FOREVER, FOREVER),)
"""The windows of a facility that never closes."""

DRIVING = "driving"
"""The skill that moves, splits and combines need, in a night in which somebody has it."""

Period = tuple[int, int]
"""From a second, and until a later one."""
PartKind = Literal["track", "switch", "slip", "half_slip", "crossing", "bumper"]
ActionKind = Literal["arrival", "move", "task", "split", "combine", "departure"]

_SWITCHES_IN: dict[PartKind, int] = {"switch": 1, "slip": 2, "half_slip": 2}


@dataclass(frozen=True)
class Part:
    """A node of the yard's graph: a track, a switch, a crossing or an end."""

    id: int
    name: str
    kind: PartKind
    a: tuple[int, ...]
    b: tuple[int, ...]
    """The ids of the neighbours at each end."""
    length: int = 0
    """A track without length only connects."""
    parking: bool = False
    reversing: bool = False
    electrified: bool = True
    one_way: int | None = None
    """Trains enter the track only by this end, and leave it by the other."""

    @property
    def is_track(self) -> bool:
        """Whether a train can stand on it."""
        return self.kind == "track" and self.length > 0

    def neighbours(self, end: int) -> tuple[int, ...]:
        """The parts that adjoin one end."""
        return self.b if end == B else self.a

    def end_at(self, neighbour: int) -> int:
        """The end that a neighbour adjoins."""
        return A if neighbour in self.a else B

    def onward(self, came_from: int) -> tuple[int, ...]:
        """Where a train can go without reversing."""
        end = self.end_at(came_from)
        branch = self.neighbours(end).index(came_from)
        ahead = self.neighbours(1 - end)
        if self.kind == "crossing":
            return (ahead[1 - branch],)
        if self.kind == "half_slip" and branch == 1:
            return ahead[1:]
        return ahead


@dataclass(frozen=True)
class Facility:
    """A platform or a machine on its own tracks, or a crew that walks to any of several."""

    id: int
    name: str
    tracks: tuple[int, ...]
    tasks: tuple[str, ...]
    places: int = 1
    """How many trains it serves at once."""
    windows: tuple[Period, ...] = ALWAYS
    """When it is open, in order. A task lies within one, and may end as that does."""
    side_by_side: bool = False
    """It serves the units of a coupled train at once, and not in turn."""
    hours: tuple[Period, ...] = ()
    """When it is open on every day. yard/hours.py turns these into a night's `windows`."""
    usual_seconds: int = 0
    """Of its tasks, where a timetable does not say."""

    @property
    def window(self) -> tuple[int, int] | None:
        """From its first opening until its last closing. None if it is always open."""
        span = self.windows[0][0], self.windows[-1][1]
        return None if self.windows == ALWAYS else span


@dataclass(frozen=True)
class UnitType:
    """A class of units, with the seconds that it needs to reverse, split and combine."""

    name: str
    carriages: int
    length: int
    reversal: int = 0
    """Counts for the leading unit only."""
    reversal_per_carriage: int = 0
    split: int = 120
    combine: int = 180
    electric: bool = True
    start_up: int = field(default=0, repr=False)
    """Each move takes so much longer, by the slowest unit of the train."""
    reversal_is_assumed: bool = field(default=False, compare=False, repr=False)


@dataclass(frozen=True)
class Yard:
    """The graph of parts, its facilities, and what a track and a switch add to a move."""

    parts: tuple[Part, ...]
    facilities: tuple[Facility, ...] = ()
    track_seconds: int = 60
    switch_seconds: int = 30
    entry: int | None = None
    """The bumper by which a timetable's trains come and go."""
    unit_types: tuple[UnitType, ...] = ()
    """For timetables, beside the usual ones."""
    one_move_at_a_time: bool = False
    """Otherwise moves may overlap if they share no part."""
    other_entries: tuple[tuple[int, int], ...] = ()
    """More gateways for timetables: the track, and the end by which trains come and go."""
    move_seconds: int = 0
    """What every move takes, besides its tracks and switches."""
    task_order: tuple[str, ...] = ()
    """A unit that needs several of these tasks has them done in this order."""
    ready_seconds: int = 0
    """A departure stands on its gateway so long before it leaves, with nothing left to do."""
    walking_seconds: int = 0
    """Between two jobs of one person, if the second begins on another track."""
    staff: tuple["Worker", ...] = field(default=(), compare=False)
    """With the shifts of every day. yard/hours.py turns them into a night's `workers`."""
    arrival_slip: int = field(default=120, repr=False)
    """The mean seconds by which arrivals are late, for judging how safe a plan is."""
    task_slip: float = field(default=0.1, repr=False)
    """The standard deviation of the logarithm of a task's time, for the same."""

    @cached_property
    def part(self) -> dict[int, Part]:
        """The parts by id."""
        return {part.id: part for part in self.parts}

    @cached_property
    def tracks(self) -> tuple[Part, ...]:
        """The parts on which a train can stand."""
        return tuple(part for part in self.parts if part.is_track)

    @cached_property
    def tasks(self) -> tuple[str, ...]:
        """The names of the tasks that the facilities offer."""
        return tuple(dict.fromkeys(task for facility in self.facilities for task in facility.tasks))

    @cached_property
    def entries(self) -> tuple[tuple[int, int], ...]:
        """Each gateway that a timetable may use, with the end by which trains come and go."""
        if self.entry is None:
            return self.other_entries
        [track] = self.part[self.entry].a + self.part[self.entry].b
        return (track, self.part[track].end_at(self.entry)), *self.other_entries

    @property
    def gateway(self) -> tuple[int, int]:
        """The first of the `entries`, for trains that name none."""
        return self.entries[0]

    def with_lengths(self, lengths: Mapping[int, int]) -> "Yard":
        """The yard with other lengths for some parts, by id."""
        parts = (replace(part, length=lengths.get(part.id, part.length)) for part in self.parts)
        return replace(self, parts=tuple(parts))

    def seconds(self, part: Part) -> int:
        """What a part adds to a move."""
        if part.is_track:
            return self.track_seconds
        return _SWITCHES_IN.get(part.kind, 0) * self.switch_seconds

    def end_facing(self, track: int, other: int) -> int:
        """The end of a track that has the fewest parts between it and another part."""
        seen = {track}
        frontiers = [set(self.part[track].a), set(self.part[track].b)]
        while any(frontiers):
            for end, frontier in enumerate(frontiers):
                if other in frontier:
                    return end
                seen |= frontier
                reached = (self.part[part].a + self.part[part].b for part in frontier)
                frontiers[end] = set().union(*reached) - seen
        return A


@dataclass(frozen=True)
class Task:
    """Work that a unit needs before it leaves, such as cleaning."""

    name: str
    seconds: int
    optional: bool = False
    """It may be left undone in a night with `skip_optional`."""
    skills: tuple[str, ...] = ()
    """One entry for each worker that it needs."""


@dataclass(frozen=True)
class Unit:
    """Carriages that are never taken apart. A train is one or more coupled units."""

    id: str
    """Empty in a departure that takes any unit of the type."""
    type: UnitType
    tasks: tuple[Task, ...] = ()


def length_of(units: Iterable[Unit]) -> int:
    """The track that these units take up."""
    return sum(unit.type.length for unit in units)


@dataclass(frozen=True)
class Train:
    """A row of the timetable: a train that comes, leaves, stands at the start, or must stay."""

    id: str
    time: int
    track: int
    end: int
    """By which it enters or leaves its track."""
    units: tuple[Unit, ...]
    rank: float = 0
    """Among trains that stand on one track, lower is nearer the A end."""
    booked: int | None = field(default=None, repr=False)
    """The track on which an arrival is stabled, or from which a departure sets out."""

    @property
    def length(self) -> int:
        """Of all its units."""
        return length_of(self.units)

    @property
    def composition(self) -> str:
        """Its types, as in SLT-4+SLT-6."""
        return "+".join(unit.type.name for unit in self.units)


@dataclass(frozen=True)
class Closure:
    """Parts that no train may enter from `start` until `end`."""

    parts: tuple[int, ...]
    start: int
    end: int
    cause: Literal["closed", "through traffic"] = "closed"
    cleared: bool = True
    """No train may stand there either. Otherwise those that are there may stay or leave."""


@dataclass(frozen=True)
class Worker:
    """Someone who does one job at a time, anywhere in the yard. Names are unique in a night."""

    name: str
    skills: tuple[str, ...]
    shifts: tuple[Period, ...] = ()
    """From and until. Without any, the worker is there all night."""

    def is_on_shift(self, second: int) -> bool:
        """Whether the worker is there during that second."""
        return self.shift_end(second) > second

    def shift_end(self, second: int) -> int:
        """Until when the worker stays from that second on. Shifts that touch count as one."""
        for start, end in sorted(self.shifts or ALWAYS):
            second = end if start <= second < end else second
        return second


@dataclass(frozen=True)
class LateArrival:
    """At second `known` it is announced that an arrival will come at `time`."""

    known: int
    train: str
    time: int


@dataclass(frozen=True)
class Overrun:
    """A task really takes so long. Nobody knows that until its expected time is up."""

    unit: str
    task: str
    seconds: int


News = LateArrival | Overrun


@dataclass(frozen=True)
class Night:
    """One instance: the trains that come to a yard, and those that it must deliver.

    Arrivals and departures are in order of time, and standing trains from A to B.
    """

    yard: Yard = field(repr=False)
    start: int
    end: int
    arrivals: tuple[Train, ...]
    departures: tuple[Train, ...]
    standing: tuple[Train, ...] = ()
    staying: tuple[Train, ...] = ()
    others_stay: bool = False
    """Units that no departure takes may end the night on any parking track."""
    closures: tuple[Closure, ...] = ()
    workers: tuple[Worker, ...] = ()
    """Without any, every task finds its crew."""
    skip_optional: bool = False
    reverses_when_free: bool = field(default=False, repr=False)
    """Reversing is a job of its own, so the time of tasks and couplings does not count for it."""
    news: tuple[News, ...] = field(default=(), repr=False)
    """How it will differ from all the above. Only `servicing.news` may read this."""

    @cached_property
    def needs_drivers(self) -> bool:
        """Whether every move, split and combine needs somebody with the skill DRIVING."""
        return any(DRIVING in worker.skills for worker in self.workers)

    @cached_property
    def units(self) -> dict[str, Unit]:
        """Every unit that stands or arrives, by id."""
        return {unit.id: unit for train in self.standing + self.arrivals for unit in train.units}

    @cached_property
    def gateways(self) -> frozenset[int]:
        """The tracks on which trains arrive or from which they leave."""
        return frozenset(train.track for train in self.arrivals + self.departures)

    @cached_property
    def strict_gateways(self) -> frozenset[int]:
        """The gateways without parking. They hold one train, which is coming or going."""
        return frozenset(track for track in self.gateways if not self.yard.part[track].parking)

    @cached_property
    def optional_tasks(self) -> tuple[tuple[str, str], ...]:
        """The unit and the name of each."""
        pairs = ((unit, task) for unit in self.units.values() for task in unit.tasks)
        return tuple(dict.fromkeys((unit.id, task.name) for unit, task in pairs if task.optional))

    def without_tasks(self, skipped: Collection[tuple[str, str]]) -> "Night":
        """The night without some of its `optional_tasks`."""

        def kept(unit: Unit) -> Unit:
            names = {name for unit_id, name in skipped if unit_id == unit.id}
            tasks = (task for task in unit.tasks if not (task.optional and task.name in names))
            return replace(unit, tasks=tuple(tasks))

        def lightened(trains: Iterable[Train]) -> tuple[Train, ...]:
            return tuple(replace(train, units=tuple(map(kept, train.units))) for train in trains)

        return replace(self, arrivals=lightened(self.arrivals), standing=lightened(self.standing))


@dataclass(frozen=True)
class Action:
    """One step of a plan, for the train that consists of `units`."""

    kind: ActionKind
    start: int
    end: int
    units: tuple[str, ...]
    """For a combine, those of the new train."""
    track: int
    """For a move, its origin."""
    route: tuple[int, ...] = ()
    """Every part after the origin. A reversal shows as X, track, X."""
    task: str = ""
    facility: int | None = None
    parts: tuple[tuple[str, ...], ...] = ()
    """The two trains that a split makes, or a combine joins."""
    by: tuple[str, ...] = ()
    """The names of the workers who do it."""


@dataclass(frozen=True)
class Plan:
    """What a policy or the planner made of a night."""

    solved: bool
    """It is whole, and on time."""
    actions: tuple[Action, ...]
    """In order of start. A play that failed keeps what was done until then."""
    lateness: int = 0
    """Of a plan that is whole but late: the seconds of all its delays."""

    @property
    def complete(self) -> bool:
        """Whether it is whole, on time or late."""
        return self.solved or self.lateness > 0
