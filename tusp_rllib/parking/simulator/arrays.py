"""Nights as padded arrays, the form in which the simulator and the generators handle them."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from tusp_rllib.batch import Array
from tusp_rllib.parking.model import CARRIAGE_MM, Event, Night, Train, Yard

NONE = -1
"""Pads tracks, trains and events."""


class Nights(NamedTuple):
    """Many nights. A unit type is an index into `length`; a position counts from the exit."""

    capacity: Array  # night, track
    length: Array  # night, unit type
    carriage: Array  # night: the length of one carriage
    event_count: Array  # night
    arriving: Array  # night, event
    units: Array  # night, event, position: the unit's type
    standing: Array  # night, track, position: the type of the unit there at the start

    def select(self, nights: Array) -> "Nights":
        """A copy of the nights with these indices."""
        return Nights(*(column[nights] for column in self))


def pack(nights: Sequence[Night], types: Sequence[str] = ()) -> Nights:
    """Number the unit types as in `types`, or else within each night."""
    types_per_night = [types or sorted(night.unit_types) for night in nights]
    count = len(nights)
    tracks = max(len(night.yard.capacities) for night in nights)
    events = max(len(night.events) for night in nights)
    most_coupled = max((len(event.units) for night in nights for event in night.events), default=1)
    most_standing = max((len(train) for night in nights for train in night.standing), default=0)
    packed = Nights(
        capacity=np.array(_padded([night.yard.capacities for night in nights], tracks), np.int32),
        length=np.zeros((count, max(1, *map(len, types_per_night))), np.int32),
        carriage=np.array(
            [CARRIAGE_MM if night.yard.metric else 1 for night in nights], np.float32
        ),
        event_count=np.array([len(night.events) for night in nights], np.int32),
        arriving=np.zeros((count, events), bool),
        units=np.full((count, events, most_coupled), NONE, np.int16),
        standing=np.full((count, tracks, most_standing), NONE, np.int16),
    )
    for row, night in enumerate(nights):
        index_of = {name: index for index, name in enumerate(types_per_night[row])}
        for name in night.unit_types:
            packed.length[row, index_of[name]] = night.yard.length(name)
        packed.arriving[row, : len(night.events)] = [event.arriving for event in night.events]
        _write_trains(packed.units[row], [event.units for event in night.events], index_of)
        _write_trains(packed.standing[row], night.standing, index_of)
    return packed


def _padded(rows: Sequence[Sequence[int]], width: int) -> list[list[int]]:
    return [[*row, *[NONE] * (width - len(row))] for row in rows]


def _write_trains(into: Array, trains: Sequence[Train], index_of: dict[str, int]) -> None:
    if trains:
        indices = [[index_of[unit] for unit in train] for train in trains]
        into[: len(trains)] = _padded(indices, into.shape[1])


def unpack(nights: Nights, row: int, types: Sequence[str], yard: Yard) -> Night:
    """A generated night, on `yard` or on one that differs from it in its capacities."""

    def trains(rows: Array) -> list[Train]:
        return [tuple(types[unit] for unit in train if unit != NONE) for train in rows.tolist()]

    capacities = tuple(size for size in nights.capacity[row].tolist() if size != NONE)
    if capacities != yard.capacities:
        yard = replace(yard, capacities=capacities, names=())
    events = map(
        Event, nights.arriving[row].tolist(), trains(nights.units[row, : nights.event_count[row]])
    )
    standing = trains(nights.standing[row, : len(capacities)])
    return Night(yard, tuple(events), tuple(standing) if any(standing) else (), id=row)


def closed_up(trains: Array) -> Array:
    """The trains with no gap between their units."""
    return np.take_along_axis(trains, np.argsort(trains == NONE, axis=-1, kind="stable"), axis=-1)


def unit_by_unit(nights: Nights) -> Nights:
    """The nights with a departure of its own for each unit, which is how combining is played."""
    count, events, width = nights.units.shape
    parts = np.full((count, events, width, width), NONE, np.int16)
    parts[..., 0] = np.where(nights.arriving[..., None], NONE, nights.units)
    parts[nights.arriving, 0] = nights.units[nights.arriving]
    parts = parts.reshape(count, events * width, width)
    unused = parts[..., 0] == NONE
    event_count = (~unused).sum(1, dtype=np.int32)
    order = np.argsort(unused, axis=1, kind="stable")[:, : event_count.max()]
    return nights._replace(
        event_count=event_count,
        arriving=np.take_along_axis(nights.arriving, order // width, axis=1),
        units=np.take_along_axis(parts, order[..., None], axis=1),
    )


def with_lone_arrivals(nights: Nights) -> Nights:
    """The nights with an arrival of one unit of each type in their last columns, never played.

    A unit that is being relocated is shown to the policy as that arrival.
    """
    types = nights.length.shape[1]
    columns = nights.event_count.max() + types
    units = widen(nights.units, (columns, 0))
    arriving = widen(nights.arriving, (columns,))
    units[:, -types:] = NONE
    units[:, -types:, 0] = np.arange(types)
    arriving[:, -types:] = True
    return nights._replace(units=units, arriving=arriving)


def widen(array: Array, shape: Sequence[int], fill: int = NONE) -> Array:
    """Pad every axis but the first up to `shape`."""
    extra = [(0, max(0, want - have)) for want, have in zip(shape, array.shape[1:], strict=True)]
    return np.pad(array, [(0, 0), *extra], constant_values=fill)


def join(parts: Sequence[Nights]) -> Nights:
    """All the nights of `parts`, padded to one shape."""
    columns = {}
    for name in Nights._fields:
        pieces = [getattr(part, name) for part in parts]
        shape = np.max([piece.shape for piece in pieces], axis=0)[1:]
        fill = 0 if name in ("length", "arriving") else NONE
        columns[name] = np.concatenate([widen(piece, shape, fill) for piece in pieces])
    return Nights(**columns)
