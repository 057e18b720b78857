"""The arrays of one play of a night."""

from typing import NamedTuple

from tusp_rllib.batch import Array
from tusp_rllib.depot.engine.steps import Matching
from tusp_rllib.kernels.parts import part
from tusp_rllib.kernels.records import NONE, Byte, Short, Single, Wide

MOST_OPTIONS = 48
REVERSAL = 280
"""Roughly, in seconds."""

# How a play stands.
PLAYING = 0
SOLVED = 1
LOST = 2


class EventRecord(NamedTuple):
    """A step that the timetable fixes: ARRIVE, DEPART, or at last FINISH."""

    kind: Byte
    subject: Short
    time: int
    track: Short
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
    passes: Array
    """(route,) As `Network.passes`."""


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
    lenient: bool = False
    """At a dead end it breaks rules and goes on, to give a search a whole plan to mend."""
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


class Place(NamedTuple):
    """Somewhere that a train could be driven to."""

    track: int
    side: int
    drawbacks: Single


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


@part
def leaves(chart: Chart, desk: Desk, unit: int) -> int:
    """The place of the event with which a unit is to leave or stay."""
    return chart.event_of[desk.matching.slot_of[unit]]
