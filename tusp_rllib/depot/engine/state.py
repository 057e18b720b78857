"""The yard after some wishes: all that a wish changes, in one block of memory."""

import math
from typing import NamedTuple

import numpy as np

from tusp_rllib.batch import Array
from tusp_rllib.kernels.parts import part
from tusp_rllib.kernels.records import Byte, Short, Wide, dtype_of

# What a train may do next.
FREE = 0
AWAITS_TASK = 1
AWAITS_EXIT = 2
ABSENT = 3
"""It is still to come."""
DONE = 4
"""It has left, or stands where it must stay."""

# The order of events within a second.
ARRIVALS_TURN = 0
DEPARTURES_TURN = 1
MOVES_TURN = 2
TURNS = 3


class StandingRecord(NamedTuple):
    """A unit in the yard. All but the last two are the same for its whole train."""

    since: int
    ready: int
    """When its last action ends."""
    track: Short
    entered: Byte
    stance: Byte
    owed: int
    """A bit for each task."""
    unstabled: bool
    """It has yet to stand on its booked track."""


class LineRecord(NamedTuple):
    """A track's trains."""

    filled: Wide
    changed: Wide
    """When one last came or went: TURNS * second + turn."""


class HandRecord(NamedTuple):
    """Where somebody's last job ends, and when."""

    free: int
    track: int


class StintRecord(NamedTuple):
    """Somebody's part in the job that is being staffed."""

    person: int
    skill: int
    end: int


class State(NamedTuple):
    """Its first array is the memory of the next six, so that they copy and compare at once."""

    words: Array
    units: Array
    """(unit,) StandingRecord"""
    lines: Array
    """(track,) LineRecord"""
    beside: Array
    """(unit + track, end) The next unit. A track's units form a ring with the track's own row."""
    coupled: Array
    """(unit, end)"""
    free: Array
    """(lock + place,) From when. The places of a facility are kept in rising order."""
    hands: Array
    """(person,) HandRecord"""
    train: Array
    """(unit,) Room for the units of the train that is at hand."""
    crew: Array
    """(person,) StintRecord. Room for the crew of the job that is at hand."""
    journal: Array
    """How much of it is used, and then the entries that `journal` describes. It may be empty."""


def empty_state(*, units: int, tracks: int, free: int, people: int, journal: int) -> State:
    """A yard without trains."""
    layout = np.dtype(
        [
            ("lines", dtype_of(LineRecord), (tracks,)),
            ("units", dtype_of(StandingRecord), (units,)),
            ("hands", dtype_of(HandRecord), (people,)),
            ("free", "i4", (free,)),
            ("beside", "i2", (units + tracks, 2)),
            ("coupled", "?", (units, 2)),
        ],
        align=True,
    )
    words = np.zeros(math.ceil(layout.itemsize / 8), np.int64)
    memory = np.frombuffer(words, layout, count=1)
    views = {name: memory[name][0] for name in layout.names or ()}
    views["beside"][:] = np.arange(units + tracks)[:, None]
    return State(
        words=words,
        train=np.zeros(units, np.int64),
        crew=np.zeros(people, dtype_of(StintRecord)),
        journal=np.zeros(journal, np.int32),
        **views,
    )


@part
def copy_words(source: Array, target: Array) -> None:
    """Keep a state's `words`, or restore them."""
    for word in range(len(source)):
        target[word] = source[word]
