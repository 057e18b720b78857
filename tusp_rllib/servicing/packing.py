"""From nights to the rows of a state in which they have not yet begun."""

from collections.abc import Sequence

import numpy as np

from tusp_rllib.servicing.model import Night, Train, Unit
from tusp_rllib.servicing.records import NEVER, dtype_of
from tusp_rllib.servicing.state import (
    NightRecord,
    OccupancyRecord,
    OptionRecord,
    RequestRecord,
    State,
    TrainRecord,
    UnitRecord,
    most_options,
)

_CLOSE_BEHIND = 300
"""A train is clear of the gateway's switches at the next arrival, unless that comes this soon."""


def pack(nights: Sequence[Night], units: int = 0, coupled: int = 0, log: int = 0) -> State:
    """Nights of one yard, with room for at least so many units in all and in one train."""
    yard = nights[0].yard
    rows = len(nights)
    tracks = len(yard.tracks)
    coupled = coupled or max(map(_most_coupled, nights))
    slots = max(units, 1, *map(_slots_needed, nights))
    states = State(
        night=np.zeros(rows, dtype_of(NightRecord)),
        trains=np.zeros((rows, slots), dtype_of(TrainRecord)),
        members=np.zeros((rows, slots, coupled), np.int16),
        units=np.zeros((rows, slots), dtype_of(UnitRecord)),
        work=np.zeros((rows, slots, len(yard.tasks)), np.int32),
        requests=np.zeros((rows, slots), dtype_of(RequestRecord)),
        wanted=np.zeros((rows, slots, coupled), np.int16),
        tracks=np.zeros((rows, tracks), dtype_of(OccupancyRecord)),
        stacks=np.zeros((rows, tracks, slots), np.int16),
        options=np.zeros((rows, most_options(tracks)), dtype_of(OptionRecord)),
        log=np.zeros((rows, log), np.int32),
    )
    states.tracks["room"] = [track.length for track in yard.tracks]
    index_of = {track.id: index for index, track in enumerate(yard.tracks)}
    for row, night in enumerate(nights):
        kinds = _Kinds(night)
        _pack_units(night, kinds, states, row)
        _pack_trains(night, index_of, states, row)
        _pack_requests(night, index_of, kinds, states, row)
        states.tracks["gateway"][row, [index_of[track] for track in night.gateways]] = True
        states.night[row] = _night_record(night, tasks=np.count_nonzero(states.work[row]))
    return states


def _most_coupled(night: Night) -> int:
    trains = night.arrivals + night.standing + night.departures + night.staying
    return max((len(train.units) for train in trains), default=1)


def _slots_needed(night: Night) -> int:
    return max(len(night.units), len(night.departures) + len(night.staying))


class _Kinds:
    """Numbers the kinds of unit. A unit that some request names is a kind of its own."""

    def __init__(self, night: Night) -> None:
        requests = night.departures + night.staying
        self._named = {unit.id for request in requests for unit in request.units}
        self._known: dict[tuple[str, str], int] = {}

    def of(self, unit: Unit) -> int:
        name = unit.id if unit.id in self._named else ""
        return self._known.setdefault((unit.type.name, name), len(self._known))


def _pack_units(night: Night, kinds: _Kinds, states: State, row: int) -> None:
    offered = night.yard.tasks
    for index, unit in enumerate(night.units.values()):
        states.units[row, index] = UnitRecord(
            length=unit.type.length,
            kind=kinds.of(unit),
            carriages=unit.type.carriages,
            reversal=unit.type.reversal,
            reversal_addition=unit.type.carriages * unit.type.reversal_per_carriage,
            split=unit.type.split,
            combine=unit.type.combine,
            electric=unit.type.electric,
        )
        for task in unit.tasks:
            # The checker refuses a plan that leaves out a task which the yard does not offer.
            if task.name in offered:
                states.work[row, index, offered.index(task.name)] += max(task.seconds, 1)


def _pack_trains(night: Night, index_of: dict[int, int], states: State, row: int) -> None:
    unit = 0
    for slot, train in enumerate(night.standing + night.arrivals):
        for position in range(len(train.units)):
            states.members[row, slot, position] = unit
            unit += 1
        since = night.start if slot < len(night.standing) else train.time
        states.trains[row, slot] = TrainRecord(
            size=len(train.units),
            track=index_of[train.track],
            entered=train.end,
            since=since,
            busy_until=since,
            clear_by=_clear_by(night, train),
        )


def _pack_requests(
    night: Night, index_of: dict[int, int], kinds: _Kinds, states: State, row: int
) -> None:
    for index, request in enumerate(night.departures + night.staying):
        for position, unit in enumerate(request.units):
            states.wanted[row, index, position] = kinds.of(unit)
        states.requests[row, index] = RequestRecord(
            time=request.time,
            track=index_of[request.track],
            end=request.end,
            size=len(request.units),
        )


def _night_record(night: Night, tasks: int) -> NightRecord:
    return NightRecord(
        now=night.start,
        end=night.end,
        mover_free=night.start,
        next_arrival=len(night.standing),
        arrivals=len(night.standing) + len(night.arrivals),
        departures=len(night.departures),
        requests=len(night.departures) + len(night.staying),
        units=len(night.units),
        duties=len(night.departures) + tasks,
        others_stay=night.others_stay,
    )


def _clear_by(night: Night, train: Train) -> int:
    for later in night.arrivals:
        if later.time > train.time and later.track == train.track:
            return later.time if later.time - train.time >= _CLOSE_BEHIND else NEVER
    return NEVER
