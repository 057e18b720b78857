"""Nights under way, as arrays with a row each. A row holds all of its night, so it can be copied.

Tracks, units and kinds of task are numbered. A train is a slot that lists units: standing trains
come first, then arrivals in order of time, and a split takes any empty slot.
"""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numba import njit

from tusp_rllib.batch import Array
from tusp_rllib.kernel import inlined
from tusp_rllib.servicing.layout import NEVER
from tusp_rllib.servicing.model import Night, Train, Unit

NONE = -1
WAIT, MOVE, DEPART, TASK, SPLIT, COMBINE, ARRIVE, EXIT = range(8)
"""The kinds of option. The last two only happen, and appear in the log."""
_CLOSE_BEHIND = 300
"""A train is clear of the gateway's switches at the next arrival, unless that comes this soon."""


def record(integers: str, flags: str = "", wide: str = "") -> np.dtype[Any]:
    kinds = {"i8": wide, "i4": integers, "?": flags}
    return np.dtype([(n, kind) for kind, names in kinds.items() for n in names.split()], align=True)


NIGHT = record(
    "now end wake mover_free next_arrival arrivals next_request next_exit departures requests"
    " units duties done options turn actions logged",
    "others_stay playing solved",
)
"""`wake` is the next event's time. Duties are tasks and departures. `turn` is whose turn it is."""
TRAIN = record(
    "size track entered since busy_until clear_by facility reversal tasks work",
    "present electric leaving",
    "length signature mirrored",
)
"""Until it is `present`, `since` is when it arrives. `tasks` has a bit for each kind still owed."""
UNIT = record("kind carriages reversal addition split combine", "electric", "length")
"""Units of one `kind` can stand in for each other."""
REQUEST = record("time track end size", wide="signature")
"""The departures, and after them the trains that must stay."""
TRACK = record("count next_arrival", "gateway", "room")
OPTION = record("kind train exit track entry start end facility task", "flipped crosses")
"""A move leaves by the end `exit`, and enters `track` by `entry`. It `crosses` a gateway or not."""


class State(NamedTuple):
    """With a row per night; or, inside kernels, one night's row of each."""

    night: Any
    trains: Array
    members: Array
    """Per train, its units from A to B."""
    units: Array
    work: Array
    """Per unit and kind of task, the seconds still owed."""
    requests: Array
    wanted: Array
    """Per request, the kinds of its units."""
    tracks: Array
    stacks: Array
    """Per track, its trains from A to B."""
    options: Array
    log: Array
    """What was done, if there is room to record it. See journal.py."""

    def select(self, rows: Array) -> "State":
        return State(*(_plain(column)[rows].view(column.dtype) for column in self))

    def assign(self, rows: Array, source: "State", chosen: Array) -> None:
        for column, other in zip(self, source, strict=True):
            _plain(column)[rows] = _plain(other)[chosen]


def _plain(column: Array) -> Array:
    """Numpy copies records field by field, and plain bytes many times faster."""
    return column.view(f"V{column.itemsize}") if column.dtype.names else column


@njit(inline="always")  # A compiled function cannot return a tuple with a record.
def row_of(state: State, row: int) -> State:
    return State(
        state.night[row],
        state.trains[row],
        state.members[row],
        state.units[row],
        state.work[row],
        state.requests[row],
        state.wanted[row],
        state.tracks[row],
        state.stacks[row],
        state.options[row],
        state.log[row],
    )


@inlined
def signed(signature: int, kind: int) -> int:
    """A composition's signature with one more unit at its B end."""
    return (signature * 4099 + kind + 1) % (2**50 - 27)


def most_options(tracks: int) -> int:
    """Any more are not offered. Kleine Binckhorst's 160 are seldom all in use."""
    return min(max(32, 5 * tracks * tracks // 8), 1024)


def pack(nights: Sequence[Night], units: int = 0, coupled: int = 0, log: int = 0) -> State:
    """Nights of one yard, with room for at least so many units in all and in one train."""
    yard, rows = nights[0].yard, len(nights)
    requests = [night.departures + night.staying for night in nights]
    if not coupled:
        trains = (t for n in nights for t in n.arrivals + n.standing + n.departures + n.staying)
        coupled = max((len(train.units) for train in trains), default=1)
    units = max(units, 1, *(len(night.units) for night in nights), *map(len, requests))
    state = State(
        night=np.zeros(rows, NIGHT),
        trains=np.zeros((rows, units), TRAIN),
        members=np.zeros((rows, units, coupled), np.int16),
        units=np.zeros((rows, units), UNIT),
        work=np.zeros((rows, units, len(yard.tasks)), np.int32),
        requests=np.zeros((rows, units), REQUEST),
        wanted=np.zeros((rows, units, coupled), np.int16),
        tracks=np.zeros((rows, len(yard.tracks)), TRACK),
        stacks=np.zeros((rows, len(yard.tracks), units), np.int16),
        options=np.zeros((rows, most_options(len(yard.tracks))), OPTION),
        log=np.zeros((rows, log), np.int32),
    )
    state.tracks["room"] = [track.length for track in yard.tracks]
    number = {track.id: index for index, track in enumerate(yard.tracks)}
    for night, *row in zip(nights, *state, strict=True):
        _pack(night, number, State(*row))
    return state


def _pack(night: Night, number: dict[int, int], into: State) -> None:
    requests, coming = night.departures + night.staying, night.standing + night.arrivals
    named = {unit.id for request in requests for unit in request.units}
    kinds: dict[tuple[str, str], int] = {}

    def kind_of(unit: Unit) -> int:
        own = unit.id if unit.id in named else ""
        return kinds.setdefault((unit.type.name, own), len(kinds))

    offered, work, units = night.yard.tasks, dict[tuple[int, int], int](), 0
    for slot, train in enumerate(coming):
        for place, unit in enumerate(train.units):
            it = unit.type
            times = it.reversal, it.carriages * it.reversal_per_carriage, it.split, it.combine
            into.units[units] = (it.length, kind_of(unit), it.carriages, *times, it.electric)
            # The checker refuses a plan that leaves out a task which the yard does not offer.
            for task in unit.tasks:
                if task.name in offered:
                    job = units, offered.index(task.name)
                    into.work[job] = work[job] = work.get(job, 0) + max(task.seconds, 1)
            into.members[slot, place], units = units, units + 1
        since = night.start if slot < len(night.standing) else train.time
        where = len(train.units), number[train.track], train.end, since, since
        into.trains[slot] = (0, 0, 0, *where, _clear_by(night, train), NONE, *[0] * 6)
    for slot, request in enumerate(requests):
        for place, unit in enumerate(request.units):
            into.wanted[slot, place] = kind_of(unit)
        leaving = request.time, number[request.track], request.end, len(request.units)
        into.requests[slot] = (0, *leaving)
    into.tracks["gateway"][[number[track] for track in night.gateways]] = True
    counts = {
        "now": night.start,
        "end": night.end,
        "mover_free": night.start,
        "next_arrival": len(night.standing),
        "arrivals": len(coming),
        "departures": len(night.departures),
        "requests": len(requests),
        "units": units,
        "duties": len(night.departures) + len(work),
        "others_stay": night.others_stay,
    }
    for key, value in counts.items():
        into.night[key] = value


def _clear_by(night: Night, train: Train) -> int:
    for other in night.arrivals:
        if other.time > train.time and other.track == train.track:
            return other.time if other.time - train.time >= _CLOSE_BEHIND else NEVER
    return NEVER
