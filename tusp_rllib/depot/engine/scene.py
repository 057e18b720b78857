"""All about a night that no wish changes: its yard, its work and its timetable.

Units, tracks, tasks and people are indices here. Ends are those of `routes.Network`, in which all
tracks point the same way. Lengths are millimetres, and times seconds.
"""

from typing import NamedTuple

from tusp_rllib.batch import Array
from tusp_rllib.kernels.records import NONE, Byte, Short, Wide

A = 0
B = 1
EITHER = 2


class TrackRecord(NamedTuple):
    """What a track allows."""

    length: Wide
    parking: bool
    reversing: bool
    coupling: bool
    strict: bool
    """It is a gateway without parking."""
    reserved: bool
    """For trains that must stay."""
    cleared: bool
    """A closure will need it empty."""


class RouteRecord(NamedTuple):
    """One way from an end of a track onto another track."""

    room: Wide
    """The shortest track that it reverses on."""
    seconds: int
    """Without the time that the train itself needs to start and to reverse."""
    first_lock: int
    locks: Short
    passed: Short
    """So many of its locks, from the first, are tracks that must be empty."""
    entry: Byte
    reversals: Byte
    turns: bool
    """The unit that was at the A end is then at the B end."""
    wired: bool


class ClosureRecord(NamedTuple):
    """A lock that no move may hold for a time."""

    start: int
    end: int
    lock: int
    cleared: bool
    """No train may stand there either."""


class Ways(NamedTuple):
    """The yard. A lock is a part that one move holds at a time; a track's has the track's index."""

    tracks: Array
    """(track,) TrackRecord"""
    parking: Array
    """The tracks that allow it."""
    first_route: Array
    """At (2 * origin + end) * tracks + destination. The routes up to the next entry's go there."""
    routes: Array
    """(route,) RouteRecord. Between two ends the quickest comes first."""
    locks: Array
    """Those of all routes, one route after another, without their destinations."""
    closures: Array
    """ClosureRecord, by start."""


class Period(NamedTuple):
    """A facility's opening hours, or a shift."""

    start: int
    end: int


class TaskRecord(NamedTuple):
    """A kind of task."""

    first_site: int
    sites: int
    after: int
    """A bit for each task that a unit must have had first."""


class SiteRecord(NamedTuple):
    """A track of a facility, for one task."""

    track: Short
    first_place: int
    """In `State.free`."""
    places: int
    first_period: int
    periods: int
    side_by_side: bool


class PersonRecord(NamedTuple):
    """Somebody on the staff list."""

    skills: Wide
    """A bit each."""
    versatility: int
    """How many those are."""
    first_period: int
    periods: int


DRIVER = 0
"""The index of the skill that moves, splits and combines need."""


class Work(NamedTuple):
    """The night's tasks, and the places and people that do them."""

    seconds: Array
    """(unit, task)"""
    hands: Array
    """(unit, task, skill) How many people it takes."""
    tasks: Array
    """(task,) TaskRecord"""
    sites: Array
    """(site,) SiteRecord, by task."""
    people: Array
    """(person,) PersonRecord"""
    periods: Array
    """Period. Those of one site or person follow each other, in order of time."""


class UnitRecord(NamedTuple):
    """What never changes about a unit."""

    length: Wide
    type: int
    reversal: int
    carriage_reversal: int
    """Of all its carriages."""
    start_up: int
    split: int
    combine: int
    optional: int
    """A bit for each task that may be skipped."""
    comes: int
    """When it is due, or the start if it is there already."""
    arrival: Short
    booked: Short
    """The track on which it is to be stabled, or NONE."""
    electric: bool


class TrainRecord(NamedTuple):
    """A row of the timetable."""

    time: int
    first: Short
    """An arrival's first unit, or a departure's first slot. The others follow, from A to B."""
    units: Short
    track: Short
    end: Byte
    follows: Short = NONE
    """The arrival before it by the same end."""
    booked: Short = NONE
    """The track from which a departure sets out."""
    stays: bool = False
    rank: Short = 0
    """Of trains that stay on one track, the lowest stands nearest the A end."""


class SlotRecord(NamedTuple):
    """A place in a train that leaves or stays."""

    type: int = NONE
    departure: Short = NONE
    named: Short = NONE
    """The one unit that may fill it."""


class Facts(NamedTuple):
    """What holds for the whole night."""

    end: int
    ready: int
    """How long before it leaves a departure stands ready."""
    walk: int
    drivers: bool
    """Moves, splits and combines need one."""
    reverses_when_free: bool
    turning: bool
    """The yard has a loop or a triangle that turns a train round."""
    replanning: bool


class Timetable(NamedTuple):
    """The night's trains."""

    units: Array
    """(unit,) UnitRecord"""
    arrivals: Array
    """TrainRecord, by time."""
    departures: Array
    """TrainRecord, by time, and then the trains that stay."""
    slots: Array
    """(slot,) SlotRecord. An unused one lies round each train's, so neighbours differ by one."""


class Scene(NamedTuple):
    """A night as the kernels see it."""

    facts: Array
    """(1,) Facts"""
    ways: Ways
    work: Work
    timetable: Timetable
