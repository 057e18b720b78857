"""Nights as padded arrays, the form in which the simulator and the generators handle them."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from tusp_rllib.batch import Array
from tusp_rllib.parking.model import CARRIAGE_MM, Event, Night, Yard

NONE = -1
"""Pads tracks, trains and events."""


class Nights(NamedTuple):
    """Unit types are numbers that index `length`."""

    capacity: Array  # night, track
    length: Array  # night, type
    carriage: Array  # night: the length of one carriage
    events: Array  # night: how many
    arriving: Array  # night, event
    units: Array  # night, event, place from the exit
    standing: Array  # night, track, place from the exit

    def select(self, nights: Array) -> "Nights":
        return Nights(*(column[nights] for column in self))


def _stacked(rows: Sequence[Sequence[int]], width: int) -> list[list[int]]:
    return [[*row, *[NONE] * (width - len(row))] for row in rows]


def pack(nights: Sequence[Night], types: Sequence[str] = ()) -> Nights:
    """Number the unit types as in `types`, or else within each night."""
    names = [types or sorted(night.unit_types) for night in nights]
    tracks = max(len(night.yard.capacities) for night in nights)
    events = max(len(night.events) for night in nights)
    longest = max((len(event.units) for night in nights for event in night.events), default=1)
    deepest = max((len(train) for night in nights for train in night.standing), default=0)
    count = len(nights)
    packed = Nights(
        capacity=np.array(_stacked([night.yard.capacities for night in nights], tracks), np.int32),
        length=np.zeros((count, max(1, *map(len, names))), np.int32),
        carriage=np.array([CARRIAGE_MM if n.yard.metric else 1 for n in nights], np.float32),
        events=np.array([len(night.events) for night in nights], np.int32),
        arriving=np.zeros((count, events), bool),
        units=np.full((count, events, longest), NONE, np.int16),
        standing=np.full((count, tracks, deepest), NONE, np.int16),
    )
    for row, night in enumerate(nights):
        number = {name: index for index, name in enumerate(names[row])}
        for name in night.unit_types:
            packed.length[row, number[name]] = night.yard.length(name)
        packed.arriving[row, : len(night.events)] = [event.arriving for event in night.events]
        trains = [event.units for event in night.events]
        for column, source in ((packed.units, trains), (packed.standing, night.standing)):
            if source:
                numbered = [[number[unit] for unit in train] for train in source]
                column[row, : len(source)] = _stacked(numbered, column.shape[2])
    return packed


def unpack(nights: Nights, row: int, types: Sequence[str], id: int) -> Night:
    """A generated night: measured in carriages, on a yard that starts empty."""
    trains = nights.units[row, : nights.events[row]].tolist()
    events = tuple(
        Event(arriving, tuple(types[unit] for unit in train if unit != NONE))
        for arriving, train in zip(nights.arriving[row].tolist(), trains, strict=False)
    )
    capacities = tuple(size for size in nights.capacity[row].tolist() if size != NONE)
    return Night(Yard(capacities), events, id=id)


def widen(array: Array, shape: Sequence[int], fill: int = NONE) -> Array:
    """Pad every axis but the first up to `shape`."""
    extra = [(0, max(0, want - have)) for want, have in zip(shape, array.shape[1:], strict=True)]
    return np.pad(array, [(0, 0), *extra], constant_values=fill)


def join(parts: Sequence[Nights]) -> Nights:
    columns = []
    for name, pieces in zip(Nights._fields, zip(*parts, strict=True), strict=True):
        shape = np.max([piece.shape for piece in pieces], axis=0)[1:]
        fill = 0 if name in ("length", "arriving") else NONE
        columns.append(np.concatenate([widen(piece, shape, fill) for piece in pieces]))
    return Nights(*columns)
