"""From nights to the rows of a batch in which they have not yet begun."""

from collections import Counter
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from tusp_rllib.batch import Array
from tusp_rllib.kernels.records import NEVER, NONE, dtype_of
from tusp_rllib.servicing.model import Night, Train, Unit, Yard
from tusp_rllib.servicing.simulator.state import (
    ClosureRecord,
    LinkUseRecord,
    NightRecord,
    OccupancyRecord,
    OptionRecord,
    RequestRecord,
    StaffRecord,
    State,
    TrainRecord,
    UnitRecord,
    as_bytes,
    most_options,
)
from tusp_rllib.servicing.staff import staff_limits
from tusp_rllib.servicing.thesis import refuse_newer_rules
from tusp_rllib.servicing.yard.layout import YardArrays, link_parts, yard_arrays

_CLOSE_BEHIND = 300
"""A train is clear of the gateway's switches at the next arrival, unless that comes this soon."""


class Packed(NamedTuple):
    """Nights and their yards, with a row each. Zeros pad what is smaller than the largest."""

    yards: YardArrays
    states: State

    def select(self, rows: Array) -> "Packed":
        """A copy of these rows."""
        yards = YardArrays(*(column[rows] for column in self.yards))
        return Packed(yards=yards, states=self.states.select(rows))

    def replaced(self, rows: Array, source: "Packed", chosen: Array) -> "Packed":
        """Overwrite `rows` with the `chosen` rows of `source`, in place if there is room."""

        def merged(columns: Sequence[Array], sources: Sequence[Array]) -> Iterator[Array]:
            for column, new in zip(columns, sources, strict=True):
                yield _overwritten(column, rows, as_bytes(new)[chosen])

        return Packed(
            yards=YardArrays(*merged(self.yards, source.yards)),
            states=State(*merged(self.states, source.states)),
        )


def _overwritten(column: Array, rows: Array, new: Array) -> Array:
    if column.shape[1:] != new.shape[1:]:
        shape = tuple(map(max, column.shape[1:], new.shape[1:]))
        column = _padded(column, shape)
        new = _padded(new, shape)
    as_bytes(column)[rows] = new
    return column


def _padded(column: Array, shape: tuple[int, ...]) -> Array:
    if column.shape[1:] == shape:
        return column
    padded = np.zeros((len(column), *shape), column.dtype)
    padded[tuple(map(slice, column.shape))] = column
    return padded


def _stacked(arrays: Sequence[Array]) -> Array:
    """Arrays of unequal shapes as the rows of one."""
    shape = [max(sizes) for sizes in zip(*(array.shape for array in arrays), strict=True)]
    stacked = np.zeros((len(arrays), *shape), arrays[0].dtype)
    for row, array in enumerate(arrays):
        if array.size:
            stacked[(row, *map(slice, array.shape))] = array
    return stacked


def pack(nights: Sequence[Night], *, units: int = 0, tracks: int = 0, log: int = 0) -> Packed:
    """The nights, with room for at least so many units and tracks."""
    for night in nights:
        refuse_newer_rules(night)
    yards = _pack_yards([night.yard for night in nights])
    rows = len(nights)
    tracks = max(tracks, yards.tracks.shape[1])
    tasks = max(len(night.yard.tasks) for night in nights)
    coupled = max(map(_most_coupled, nights))
    slots = max(units, 1, *map(_slots_needed, nights))
    skills = [_skills(night) for night in nights]
    staff = [list(_staff_records(*pair)) for pair in zip(nights, skills, strict=True)]
    closures = [list(_closure_records(night)) for night in nights]
    states = State(
        night=np.zeros(rows, dtype_of(NightRecord)),
        trains=np.zeros((rows, slots), dtype_of(TrainRecord)),
        members=np.zeros((rows, slots, coupled), np.int16),
        units=np.zeros((rows, slots), dtype_of(UnitRecord)),
        work=np.zeros((rows, slots, tasks), np.int32),
        crews=np.zeros((rows, slots, tasks, max(map(len, skills))), np.int16),
        staff=_stacked([np.array(each, dtype_of(StaffRecord)) for each in staff]),
        closures=_stacked([np.array(each, dtype_of(ClosureRecord)) for each in closures]),
        links=np.zeros(yards.links.shape, dtype_of(LinkUseRecord)),
        requests=np.zeros((rows, slots), dtype_of(RequestRecord)),
        wanted=np.zeros((rows, slots, coupled), np.int16),
        tracks=np.zeros((rows, tracks), dtype_of(OccupancyRecord)),
        stacks=np.zeros((rows, tracks, slots), np.int16),
        options=np.zeros((rows, most_options(tracks)), dtype_of(OptionRecord)),
        log=np.zeros((rows, log), np.int32),
    )
    for row, night in enumerate(nights):
        index_of = {track.id: index for index, track in enumerate(night.yard.tracks)}
        kinds = _Kinds(night)
        _pack_units(night, kinds, states, row)
        _pack_crews(night, skills[row], states, row)
        _pack_trains(night, index_of, states, row)
        _pack_requests(night, index_of, kinds, states, row)
        states.tracks["gateway"][row, [index_of[track] for track in night.gateways]] = True
        states.night[row] = _night_record(night, tasks=np.count_nonzero(states.work[row]))
    return Packed(yards=yards, states=states)


def _pack_yards(yards: Sequence[Yard]) -> YardArrays:
    # By identity, since hashing a yard takes longer than packing a night.
    distinct = {id(yard): yard for yard in yards}
    index_of = {key: index for index, key in enumerate(distinct)}
    rows = [index_of[id(yard)] for yard in yards]
    columns = zip(*map(yard_arrays, distinct.values()), strict=True)
    return YardArrays(*(_stacked(list(map(np.asarray, column)))[rows] for column in columns))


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
            skippable=_skippable(unit, offered) if night.skip_optional else 0,
            electric=unit.type.electric,
        )
        for task in unit.tasks:
            # The checker refuses a plan that leaves out a task which the yard does not offer.
            if task.name in offered:
                states.work[row, index, offered.index(task.name)] += max(task.seconds, 1)


def _skippable(unit: Unit, offered: Sequence[str]) -> int:
    needed = {task.name for task in unit.tasks if not task.optional}
    return sum(1 << index for index, name in enumerate(offered) if name not in needed)


def _skills(night: Night) -> list[str]:
    """Those that may be short."""
    if not night.workers:
        return []
    tasks = (task for unit in night.units.values() for task in unit.tasks)
    return sorted({skill for task in tasks for skill in task.skills})


def _pack_crews(night: Night, skills: list[str], states: State, row: int) -> None:
    if not skills:
        return
    offered = night.yard.tasks
    for index, unit in enumerate(night.units.values()):
        for task in (task for task in unit.tasks if task.name in offered):
            crew = states.crews[row, index, offered.index(task.name)]
            for skill, workers in Counter(task.skills).items():
                crew[skills.index(skill)] = max(crew[skills.index(skill)], workers)


def _staff_records(night: Night, skills: list[str]) -> Iterator[StaffRecord]:
    for limit in staff_limits(night):
        bits = sum(1 << skills.index(skill) for skill in limit.skills)
        yield StaffRecord(skills=bits, start=limit.start, end=limit.end, workers=limit.workers)


def _closure_records(night: Night) -> Iterator[ClosureRecord]:
    for closure in night.closures:
        record = ClosureRecord(
            link=NONE,
            track=NONE,
            start=max(closure.start, -NEVER),
            end=min(closure.end, NEVER),
            cleared=closure.cleared,
        )
        closed = set(closure.parts)
        for link, parts in enumerate(link_parts(night.yard)):
            if closed.intersection(parts):
                yield record._replace(link=link)
        for index, track in enumerate(night.yard.tracks):
            if track.id in closed:
                yield record._replace(track=index)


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
    yard = night.yard
    in_turn = {task for each in yard.facilities if not each.side_by_side for task in each.tasks}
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
        tracks=len(yard.tracks),
        side_by_side=sum(
            1 << index for index, task in enumerate(yard.tasks) if task not in in_turn
        ),
        one_mover=yard.one_move_at_a_time,
        others_stay=night.others_stay,
    )


def _clear_by(night: Night, train: Train) -> int:
    for later in night.arrivals:
        if later.time > train.time and later.track == train.track:
            return later.time if later.time - train.time >= _CLOSE_BEHIND else NEVER
    return NEVER
