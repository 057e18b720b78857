"""Nights under way, as arrays with a row each. A row holds all of its night, so it can be copied.

Tracks, units and kinds of task are known by their indices. A train lives in a slot: standing trains
come first, then arrivals in order of time, and a split takes any empty slot.
"""

from typing import NamedTuple

from tusp_rllib.batch import Array
from tusp_rllib.kernels.parts import part, view
from tusp_rllib.kernels.records import NONE, Record, Wide

WAIT, MOVE, DEPART, TASK, SPLIT, COMBINE, ARRIVE, EXIT = range(8)
"""The kinds of option. DEPART is the move to the gateway. The last two are never offered: they
happen at their time, and appear in the log."""


class NightRecord(NamedTuple):
    """A night's clock, its sizes, and how far it has got."""

    now: int
    end: int
    mover_free: int
    """When the next move may start."""
    tracks: int
    next_arrival: int
    """The slot of the next train to come."""
    arrivals: int
    """The slot after that of the last train to come."""
    departures: int
    requests: int
    """The departures, and after them the trains that must stay."""
    units: int
    duties: int
    """The tasks and departures of the whole night."""
    side_by_side: int
    """A bit for each kind of task that every facility does for coupled units at once."""
    others_stay: bool
    one_mover: bool
    """Moves never overlap."""
    narrow: bool = False
    """As in `Rules`."""
    playing: bool = False
    solved: bool = False
    wake: int = 0
    """The time of the next event."""
    next_request: int = 0
    """The first request for which no train has set out."""
    next_exit: int = 0
    """The first departure that has not left."""
    done: int = 0
    """The duties that are done."""
    options: int = 0
    """The length of the list of options."""
    turn: int = 0
    """If trains decide in turn: the first slot that has not had its turn."""
    has_passed: bool = False
    """The latest choice was to pass the turn on."""
    actions: int = 0
    waits: int = 0
    """How often waiting was chosen over other options."""
    logged: int = 0
    """How much of the log is written."""


class TrainRecord(NamedTuple):
    """A train. The fields from `length` on are sums over its units."""

    size: int
    """Its units; 0 in an empty slot."""
    track: int
    entered: int
    """The end of its track that it came in by."""
    since: int
    """When it came to its track, or will arrive."""
    busy_until: int
    clear_by: int
    """When its move off the gateway must have ended."""
    facility: int = NONE
    """The one that its latest action used."""
    task: int = NONE
    """The kind that it was last served for."""
    leaves_by: int = NONE
    """The end of the gateway, once it is `leaving`."""
    latest: int = NONE
    """The kind of its latest action."""
    present: bool = False
    leaving: bool = False
    """It is on its way out, or waits on the gateway to leave."""
    length: Wide = 0
    signature: Wide = 0
    """Stands for the kinds of its units from A to B."""
    mirrored: Wide = 0
    """The signature from B to A."""
    reversal: int = 0
    tasks: int = 0
    """A bit for each kind of task still owed."""
    required: int = 0
    """The bits of those that may not be skipped."""
    work: int = 0
    """The seconds that all its tasks take."""
    electric: bool = False


class UnitRecord(NamedTuple):
    """A unit, with the seconds that its type needs to reverse, split and combine."""

    length: Wide
    kind: int
    """Units of one kind can stand in for each other."""
    carriages: int
    reversal: int
    """Counts only if it leads the train."""
    reversal_addition: int
    """Counts wherever it is in the train."""
    split: int
    combine: int
    skippable: int
    """A bit for each kind of task that it may leave without."""
    electric: bool


class RequestRecord(NamedTuple):
    """A departure, or a train that must stand on a track at the end."""

    time: int
    track: int
    end: int
    size: int
    train: int = NONE
    """The one that has set out for it."""
    signature: Wide = 0


class OccupancyRecord(NamedTuple):
    """What a track is used for in this night, and now."""

    room: Wide
    """The length that is free."""
    trains: int
    next_arrival: int
    """When the timetable next brings a train there."""
    next_departure: int
    cleared_at: int
    """When the next closure begins during which no train may stand there."""
    vacated: int
    """When the latest move off it starts."""
    gateway: bool
    strict: bool
    """A gateway that holds one train, which is coming or going."""


class LinkUseRecord(NamedTuple):
    """When a move may use a link."""

    held_until: int
    """Another move holds a part of the link until then."""
    opens_at: int
    """It starts no sooner, since a part of the link is closed."""
    closes_at: int
    """It ends no later."""


class ClosureRecord(NamedTuple):
    """A time in which a link or a track is closed. The other is NONE."""

    link: int
    track: int
    start: int
    end: int
    cleared: bool


class StaffRecord(NamedTuple):
    """From `start` until `end`, the running tasks may use only so many workers of some skills."""

    skills: int
    """A bit for each."""
    start: int
    end: int
    workers: int


class OptionRecord(NamedTuple):
    """Something that can be done now."""

    kind: int
    train: int
    track: int
    """Where it is done; for a move, the destination."""
    start: int
    end: int
    exit: int
    """The end by which a move leaves its origin."""
    entry: int
    """The end by which a move enters its destination."""
    facility: int
    task: int
    cut: int
    """The units that a split leaves at the A end."""
    flipped: bool
    """After the move, the unit that was at A is at B."""
    crosses: bool
    """The move passes over a gateway, or parks on one."""


class State(NamedTuple):
    """With a row per night; or, inside kernels, one night's row of each."""

    night: Record
    """A `NightRecord`."""
    trains: Array
    """Per slot, a `TrainRecord`."""
    members: Array
    """Per slot, the train's units from A to B."""
    units: Array
    """Per unit, a `UnitRecord`."""
    work: Array
    """Per unit and kind of task, the seconds still owed."""
    crews: Array
    """Per unit, kind of task and skill, the workers that it needs."""
    staff: Array
    """The night's `StaffRecord`s."""
    closures: Array
    """The night's `ClosureRecord`s."""
    links: Array
    """Per link, a `LinkUseRecord`."""
    requests: Array
    """Per request, a `RequestRecord`."""
    wanted: Array
    """Per request, the kinds of its units."""
    tracks: Array
    """Per track, an `OccupancyRecord`."""
    stacks: Array
    """Per track, the slots of its trains from A to B."""
    options: Array
    """The list of `OptionRecord`s."""
    log: Array
    """What was done, if there is room to record it. See journal.py."""

    def select(self, rows: Array) -> "State":
        """A copy of these rows."""
        return State(*(as_bytes(column)[rows].view(column.dtype) for column in self))

    def assign(self, rows: Array, source: "State", chosen: Array) -> None:
        """Overwrite `rows` with the `chosen` rows of `source`."""
        for column, source_column in zip(self, source, strict=True):
            as_bytes(column)[rows] = as_bytes(source_column)[chosen]


def as_bytes(column: Array) -> Array:
    """Numpy copies records field by field, and plain bytes many times faster."""
    return column.view(f"V{column.itemsize}") if column.dtype.names else column


@view
def row_of(states: State, row: int) -> State:
    """One night of a batch."""
    return State(
        night=states.night[row],
        trains=states.trains[row],
        members=states.members[row],
        units=states.units[row],
        work=states.work[row],
        crews=states.crews[row],
        staff=states.staff[row],
        closures=states.closures[row],
        links=states.links[row],
        requests=states.requests[row],
        wanted=states.wanted[row],
        tracks=states.tracks[row, : states.night[row].tracks],
        stacks=states.stacks[row],
        options=states.options[row],
        log=states.log[row],
    )


@part
def extended(signature: int, kind: int) -> int:
    """A composition's signature with one more unit at its B end."""
    return (signature * 4099 + kind + 1) % (2**50 - 27)


def most_options(tracks: int) -> int:
    """Any more are not offered. Kleine Binckhorst's 160 are seldom all in use."""
    return min(max(32, 5 * tracks * tracks // 8), 1024)
