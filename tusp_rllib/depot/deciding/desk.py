"""The arrays of one play of a night."""

from typing import NamedTuple

from tusp_rllib.batch import Array
from tusp_rllib.depot.engine.steps import Matching
from tusp_rllib.kernels.parts import part
from tusp_rllib.kernels.records import NEVER, NONE, Byte, Short, Single, Wide

MOST_OPTIONS = 48
REVERSAL = 280
"""Roughly, in seconds."""

# How a play stands.
PLAYING = 0
SOLVED = 1
LOST = 2

# How much a move hinders the trains that come and go.
ASIDE = 0
IN_THE_THROAT = 1
OVER_A_GATEWAY = 2

LANES = 4
"""With more places than this, no train is expected to queue for a task."""


class EventRecord(NamedTuple):
    """A step that the timetable fixes: ARRIVE, DEPART, or at last FINISH."""

    kind: Byte
    subject: Short
    time: int
    track: Short
    stays: bool = False
    gap_opens: int = 0
    """When the throat is free after the event before it."""
    gateway_free: int = -NEVER
    """The time of the last event before it on its track."""
    spare: Single = 0
    """How many further moves the gaps between the events up to this one have time for."""
    whole_spare: Single = 0
    """The same, if no move may be spread over two gaps."""


class ChartedTrack(NamedTuple):
    """A track's part in the night."""

    tasks: int
    """A bit for each that can be done there."""
    seconds: int
    """From the busiest gateway."""
    hop: int
    """The seconds to the nearest other track for parking."""
    hop_hinders: Byte
    passed: bool
    """The way to another track leads over it."""
    gateway: bool
    dead_ends: Byte
    """A bit for each end by which no train can leave."""


class ChartedTask(NamedTuple):
    """Where a task can be done."""

    places: int
    """How many trains can have it at once."""
    scarcity: Single
    """Near 1 if few of the tracks offer it, and 0 if all do."""
    longest: Wide
    """Of its tracks."""
    parking: bool
    """A train may stay where it was done."""
    side_by_side: bool


class Chart(NamedTuple):
    """What is worked out about a night once, to judge wishes by."""

    usual_move: int
    """In seconds."""
    gateway: int
    """The busiest."""
    last_arrival: int
    """Its place among the events, or NONE."""
    events: Array
    """EventRecord, by time. The trains that stay come after those that leave."""
    event_of: Array
    """(slot,) The place of its departure among the events. Index SPARE gives that of FINISH."""
    tracks: Array
    """(track,) ChartedTrack"""
    tasks: Array
    """(task,) ChartedTask"""
    exits: Array
    """(track, track) The end by which the quickest way from one to the other leaves."""
    seconds: Array
    """(track, track) Of the quickest way, with its reversals."""
    reversals: Array
    """(track, track) How many those are."""
    hinders: Array
    """(track, track) How much that way does."""
    passes: Array
    """(route,) As `Network.passes`."""
    route_hinders: Array
    """(route,)"""


class Progress(NamedTuple):
    """How far a play is."""

    status: int = PLAYING
    event: int = 0
    """The place of the next."""
    busy: int = 0
    """When the last move ends, or the last event was, if that is later."""
    parked: int = NONE
    """A unit whose train was parked by the last wish. It is not offered to park that again."""
    wishes: int = 0
    """Since the last event."""
    options: int = 0
    reward: Single = 0
    """Since the last decision."""
    earned: Single = 0
    """Since the play began."""
    lives: int = 0
    """At so many dead ends it breaks rules and goes on."""
    forced: int = 0
    """How often it did so."""


class Prospect(NamedTuple):
    """What lies before a unit, as the last survey found."""

    served: int
    """When its train could have all its tasks done."""
    chores: int
    """The seconds of driving that those take, counted for the train's first unit to leave."""
    track: int
    """Where it then stands, or NONE if it can choose."""
    blockers: Wide
    """The `bit_of` each piece that stands in its way out, and leaves later."""
    cut_off: bool
    """So does a train on another track."""
    out: int
    """The seconds of that way."""
    head: int
    """The unit at its train's A end, which the next two fields and the train's legs belong to."""
    legs: int
    splitting: int
    """The seconds of the splits that its departures ask for."""


class Leg(NamedTuple):
    """A drive that lies before a train, and the task at its end."""

    earliest: int
    digs: int
    """The trains that must make way first."""
    drive: int
    hinders: int
    site: int
    """Or NONE, if it drives to park."""
    task: int
    seconds: int


class Gap(NamedTuple):
    """The time for shunting before an event."""

    opens: int
    closes: int
    used: int


class Place(NamedTuple):
    """Somewhere that a train could be driven to."""

    track: int
    side: int
    drawbacks: Single


class Road(NamedTuple):
    """A track, while the coming trains are stabled in thought."""

    room: Wide
    turns: Wide
    """A bit for each event with which a unit on it leaves."""


class Desk(NamedTuple):
    """What a play changes besides the yard, and its room to work in."""

    progress: Array
    """(1,) Progress"""
    pairs: Array
    """The memory of the matching, in words."""
    matching: Matching
    shunts: Array
    """(unit,) How often it was moved, split or joined."""
    layouts: Array
    """The `layout_of` the last few states since an event. No wish may lead back to one."""
    steps: Array
    """StepRecord: the MOST_OPTIONS on offer, and one more for looking ahead."""
    kept: Array
    """The state's words, while a wish is tried."""
    kept_pairs: Array
    prospects: Array
    """(unit,) Prospect"""
    standing_prospects: Array
    """The same, before any wish is tried."""
    places: Array
    """(2, 2 * track) Place: for the offers, and for looking ahead."""
    line: Array
    """(unit,) Room for the units of a track."""
    last_to_leave: Array
    """(track,) The latest event that one of its units waits for, or NONE."""
    demand: Array
    """(task,) Seconds of it that are owed by units that are there or come soon."""
    load: Array
    """(task,) Room to add such seconds up."""
    legs: Array
    """(unit + 1, task + 1) Leg. The last row is room for one that brings two trains together."""
    roads: Array
    """(track,) Road"""
    road_of: Array
    """(unit,) Or NONE."""
    gaps: Array
    """(event,) Gap"""
    bookings: Array
    """(task, LANES, unit + 2, start or end) Each place's, in order. The last starts NEVER."""
    ready: Array
    """(unit,) When the forecast has its train's legs behind it, or NONE."""
    slacks: Array
    """(2, event) Of each departure in the forecast: before any wish is tried, and after."""


@part
def leaves(chart: Chart, desk: Desk, unit: int) -> int:
    """The place of the event with which a unit is to leave or stay."""
    return chart.event_of[desk.matching.slot_of[unit]]
