"""The arrays that the annealer's kernels work on.

Units, tracks, slots and the rest are indices here. Ends are those of `routes.Network`, in which
all tracks point the same way.
"""

from enum import IntEnum, auto
from typing import Any, NamedTuple

import numpy as np
from numba.extending import register_jitable

from tusp_rllib.batch import Array

Record = Any
"""One element of a structured array."""

A = 0
B = 1
EITHER = 2
NONE = -1
NEVER = 10**9


def _record(**fields: str) -> np.dtype:
    return np.dtype((np.record, np.dtype(list(fields.items()), align=True)))


# What a step asks for.
ARRIVE = 0
PARK = 1
SERVE = 2
JOIN = 3
DEPART = 4
FINISH = 5

# A step's scope: the bits say how much of its unit's train is split off first.
WHOLE = 0
CUT_AT_A = 1
CUT_AT_B = 2
KEEP_PIECE = 4
"""Cut round the run of units that leave together in this order, not round the unit itself."""
ALONE = CUT_AT_A | CUT_AT_B
PIECE = ALONE | KEEP_PIECE

STEP = _record(
    # What is wished. Four of the fields mean something else for each kind:
    #
    #           subject                 target   side                    waived
    #   ARRIVE  an arrival
    #   PARK    a unit                  a track  the end to come in by
    #   SERVE   a unit                  a site   the end to come in by   skips an optional task
    #   JOIN    the slot on the A side           which of the two moves
    #   DEPART  a departure                      the end to come in by   may be there very early
    kind="i1",
    scope="i1",
    side="i1",
    waived="?",
    kept="?",  # It is as an old plan had it.
    task="i1",
    subject="i2",
    target="i2",
    not_before="i4",
    # What came of it when it was last played.
    members="i8",  # A bit for each unit that took part, modulo MEMBER_BITS.
    start="i4",
    end="i4",
    faults="i4",  # Broken rules, at FAULT or more each.
    delay="i4",
    effort="i4",
    skipped="?",
    idle="?",  # It did nothing, and could be dropped.
    culprit="i2",  # A unit that was in the way.
    penalty="i8",  # The price of its faults and its delay.
    spent="i8",  # The cost of all steps before it, or NONE if it is new.
    penalty_ahead="i8",  # Of this step and all after it.
)
FAULT = 100
MEMBER_BITS = 63

# The effort of a plan that keeps every rule. A second of driving counts 1.
MOVE_EFFORT = 1500
COUPLING_EFFORT = 700
SKIP_EFFORT = 8000
CHANGE_EFFORT = 1500
"""When replanning: for an action at a new time, and twice for a new action."""

SUMMARY = _record(
    steps_used="i8",
    head="i8",  # So many steps at the start, and
    tail="i8",  # at the end, are as they were before the draft was changed.
    troubles="i8",
    cost="i8",
    faults="i8",
    held="i8",  # Arrivals that wait outside.
    lateness="i8",
    skipped="i8",
    effort="i8",
)


class Grade(NamedTuple):
    """Of a draft without faults. Lower is better."""

    holds_arrivals: bool
    lateness: int
    skipped: int
    effort: int


@register_jitable
def grade_of(summary: Record) -> Grade:
    """For kernels and for Python alike."""
    return Grade(
        holds_arrivals=summary.held > 0,
        lateness=summary.lateness,
        skipped=summary.skipped,
        effort=summary.effort,
    )


class Draft(NamedTuple):
    """A whole plan as a list of wishes, which may break rules and be late."""

    summary: Array
    steps: Array
    """The last one in use is FINISH. The very last is room for swapping."""
    holder: Array
    """Per slot: its unit. A slot is a place in a train that departs or stays."""
    slot_of: Array
    """Per unit. Between two trains' slots lies an unused one, so neighbours differ by one."""


SPARE = -2
"""The slot of every unit that no train asks for."""

TRACK = _record(
    length="i8", parking="?", reversing="?", coupling="?", strict="?", reserved="?", cleared="?"
)
"""`reserved` is for trains that stay, and `cleared` says that a closure will need it empty."""
ROUTE = _record(
    room="i8",  # The shortest track that it reverses on.
    seconds="i4",  # Without the time that the train itself needs to reverse.
    first_lock="i4",
    locks="i2",
    passed="i2",  # So many of its locks, from the first, are tracks that must be empty.
    entry="i1",
    reversals="i1",
    turns="?",  # The unit that was at the A end is then at the B end.
    wired="?",
)
UNIT = _record(
    length="i8",
    type="i4",
    reversal="i4",
    carriage_reversal="i4",
    split="i4",
    combine="i4",
    optional="i4",  # A bit per task.
    arrival="i2",
    electric="?",
)
TRAIN = _record(
    time="i4",
    first="i2",  # An arrival's first unit, or a departure's first slot.
    units="i2",
    track="i2",
    follows="i2",  # The arrival before it by the same end.
    rank="i2",
    end="i1",
    stays="?",
)
SLOT = _record(type="i4", departure="i2", named="i2")
"""`named` is the one unit that may fill it, or NONE."""
SITE = _record(opens="i4", closes="i4", track="i2", facility="i2", side_by_side="?")
"""A track of a facility, for one task."""
POOL = _record(skills="i8", start="i4", end="i4", first="i4", places="i4")
"""The places of a facility, or the workers on shift who have any of some skills."""
CLOSURE = _record(start="i4", end="i4", lock="i4", cleared="?")
FACTS = _record(end="i4", turning="?", replanning="?")
"""`turning`: the yard has a loop or a triangle that turns a train round."""


class Ways(NamedTuple):
    """The yard as the kernels see it. A lock is a part that one move holds at a time."""

    tracks: Array
    parking: Array
    """The tracks that allow it."""
    first_route: Array
    """At (2 * origin + end) * tracks + destination. The quickest route is the first."""
    routes: Array
    locks: Array
    """Those of all routes, without their destinations. A track's lock has the track's index."""
    closures: Array


class Work(NamedTuple):
    """The night's tasks, and the places and people that do them."""

    seconds: Array
    """Per unit and task."""
    workers: Array
    """Per unit, task and skill."""
    first_site: Array
    """Per task."""
    sites: Array
    pools: Array
    """The facilities', then the staff's."""


class Timetable(NamedTuple):
    """The night's trains."""

    facts: Array
    units: Array
    arrivals: Array
    departures: Array
    """With the trains that stay."""
    slots: Array


# What a train may do next.
FREE = 0
AWAITS_TASK = 1
AWAITS_EXIT = 2
ABSENT = 3
"""It is still to come."""
DONE = 4
"""It has left, or stands where it must stay."""

STANDING = _record(since="i4", ready="i4", owed="i4", track="i2", entered="i1", stance="i1")
"""A unit in the yard. All but `owed`, which has a bit per task, is the same for its whole train."""
LINE = _record(filled="i8", changed="i8")
"""A track's trains. `changed` is when one last came or went: TURNS * second + turn."""
ARRIVALS_TURN = 0
DEPARTURES_TURN = 1
MOVES_TURN = 2
TURNS = 3


class State(NamedTuple):
    """The yard after some steps of a draft."""

    words: Array
    """The memory of the next five arrays, to copy or compare them at once."""
    units: Array
    lines: Array
    beside: Array
    """Per unit and end: the next unit. Each track's units form a ring with a last, extra entry."""
    coupled: Array
    """Per unit and end."""
    free: Array
    """From when each lock is free, and then each place of each pool, in rising order."""
    train: Array
    """Room for the units of one train."""
    journal: Array
    """Its used length, then the actions. It is empty while searching."""


# An entry of the journal: kind, start, end, track, detail, number of units, and those units.
ARRIVED = 0
MOVED = 1
SERVED = 2
SPLIT = 3
COMBINED = 4
DEPARTED = 5
ENTRY_HEAD = 6

EARLIER = -1
LATER = 1


class Change(IntEnum):
    """A kind of change to a draft."""

    SLIDE = auto()
    JUMP = auto()
    EXCHANGE = auto()
    RETARGET = auto()
    RESCOPE = auto()
    PARK = auto()
    JOIN = auto()
    DROP = auto()
    REVISIT = auto()
    REMATCH = auto()


CLIMATE = _record(temperature="f8", tries="i8")
PRICES = _record(fault="f8", late="f8", held="f8")
"""In effort: of 1 / FAULT of a broken rule, and of a second that a train leaves or comes late."""


class Annealer(NamedTuple):
    """One chain of drafts."""

    climate: Array
    random: Array
    prices: Array
    """Per unit. A step pays the highest of its members'."""
    menu: Array
    """Each Change, as often as it should be drawn."""
    current: Draft
    trial: Draft
    best: Draft
    """The best that broke no rule; it has no steps until there is one."""
    troubles: Array
    """The places of the current draft's steps that have a penalty."""
    snapshots: Array
    """For the current draft and for the trial: the state before every STRIDE-th step."""


STRIDE = 6
