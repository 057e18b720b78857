"""Features per track, for a fixed list of unit types.

docs/parking-observations.md says how to add a feature, and how to keep exported policies working.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from gymnasium import spaces

from tusp_rllib.batch import HABIT, Array, Observation
from tusp_rllib.kernels.decorators import kernel
from tusp_rllib.kernels.parts import part
from tusp_rllib.parking.observations.base import Observer, feature_box, write
from tusp_rllib.parking.observations.habits import Habits, habit_of
from tusp_rllib.parking.observations.lookahead import Window, backlog_of, is_arrival, look_ahead
from tusp_rllib.parking.simulator.arrays import NONE, Nights
from tusp_rllib.parking.simulator.stepping import (
    ARRIVALS,
    DEPARTURES,
    State,
    shown_event,
    train_length,
    train_size,
    type_at,
)

_UNITS_SHOWN = 3
"""Per track, from the exit."""


class TrackFeatures(NamedTuple):
    """The first columns of an item."""

    present: float
    empty: float
    unmixed: float  # It holds units, all of one type.
    room: float  # In tens of carriages.
    room_after: float  # If the arriving train parked here.
    units: float  # Halved.
    front_run: float  # Units of one type at the front, halved.
    joins: float  # The arriving train's rear unit has the type of the front unit.
    legal: float
    arriving: float


class NightFeatures(NamedTuple):
    """The first columns of the context."""

    arriving: float
    arrival_backlog: float  # Carriages beyond the lookahead, in fifties.
    departure_backlog: float


class ItemBlocks(NamedTuple):
    """The rest of an item: the column at which each block starts."""

    unit_types: int  # One-hot, for each unit shown.
    front_is_due: int  # Per departure in view: the front unit has its type.
    second_is_due: int  # The same for the unit behind that.
    end: int


class ContextBlocks(NamedTuple):
    """The rest of the context: the column at which each block starts."""

    stock: int  # Per type: units in the yard, in fours.
    at_front: int  # Per type: units with no other type in front of them, in fours.
    turns: int  # The TurnBlocks, for each turn of the lookahead.
    end: int


class TurnBlocks(NamedTuple):
    """One arrival and one departure in view: the column at which each block starts."""

    arrival_front: int  # One-hot by type.
    arrival_rear: int  # One-hot by type, if the train has several units.
    departure_front: int  # One-hot by type.
    departure_coupled: int  # One column: its units, less one.
    end: int


class _Blocks(NamedTuple):
    item: ItemBlocks
    context: ContextBlocks
    turn: TurnBlocks


def _blocks(types: int, lookahead: int) -> _Blocks:
    unit_types = len(TrackFeatures._fields)
    front_is_due = unit_types + _UNITS_SHOWN * types
    item = ItemBlocks(
        unit_types=unit_types,
        front_is_due=front_is_due,
        second_is_due=front_is_due + lookahead,
        end=front_is_due + 2 * lookahead,
    )
    turn = TurnBlocks(
        arrival_front=0,
        arrival_rear=types,
        departure_front=2 * types,
        departure_coupled=3 * types,
        end=3 * types + 1,
    )
    stock = len(NightFeatures._fields)
    turns = stock + 2 * types
    context = ContextBlocks(
        stock=stock, at_front=stock + types, turns=turns, end=turns + lookahead * turn.end
    )
    return _Blocks(item=item, context=context, turn=turn)


class Tracks(Observer):
    """`items` describes each track, `context` the night, and `habit` the arriving composition."""

    def __init__(self, types: Sequence[str], lookahead: int) -> None:
        super().__init__(types, lookahead)
        self._blocks = _blocks(len(types), lookahead)
        self._habits = Habits.of(types)

    def boxes(self, tracks: int) -> dict[str, spaces.Box]:
        return {
            "items": feature_box(tracks, self._blocks.item.end),
            "context": feature_box(self._blocks.context.end),
            HABIT: self._habits.box(),
        }

    def observe(self, nights: Nights, state: State, into: Observation) -> None:
        items = into["items"]
        context = into["context"]
        items.fill(0)
        context.fill(0)
        _observe(
            nights, state, self.window, self._blocks, self._habits, items, context, into[HABIT]
        )


@kernel
def _observe(
    nights: Nights,
    state: State,
    window: Window,
    blocks: _Blocks,
    habits: Habits,
    items: Array,
    context: Array,
    habit: Array,
) -> None:
    for row in range(len(items)):
        look_ahead(nights, state, row, window)
        _describe_tracks(nights, state, row, window, blocks, items[row], context[row])
        _describe_events(nights, state, row, window, blocks, context[row])
        habit[row, 0] = habit_of(nights, state, row, habits)


@part
def _describe_tracks(
    nights: Nights,
    state: State,
    row: int,
    window: Window,
    blocks: _Blocks,
    items: Array,
    context: Array,
) -> None:
    night = state.night[row]
    types = nights.length.shape[1]
    scale = np.float32(0.1) / nights.carriage[night]
    arriving = is_arrival(nights, state, row)
    arriving_length = 0
    arriving_rear = NONE
    if arriving:
        event = shown_event(nights, state, row)
        arriving_length = train_length(nights, night, event)
        arriving_rear = nights.units[night, event, train_size(nights, night, event) - 1]
    for track in range(len(items)):
        item = items[track]
        height = state.height[row, track]
        room = state.room[row, track]
        front = type_at(state, row, track, 0)
        front_run = 0
        for position in range(height):
            unit_type = type_at(state, row, track, position)
            front_run += (unit_type == front) & (front_run == position)
            context[blocks.context.stock + unit_type] += 0.25
            if position < _UNITS_SHOWN:
                item[blocks.item.unit_types + position * types + unit_type] = 1
        occupied = height > 0
        features = TrackFeatures(
            present=1.0,
            empty=1.0 * (not occupied),
            unmixed=1.0 * (occupied & (front_run == height)),
            room=room * scale,
            room_after=max(room - arriving_length, 0) * scale,
            units=height * 0.5,
            front_run=front_run * 0.5,
            joins=1.0 * (occupied & (front == arriving_rear)),
            legal=1.0 * state.mask[row, track],
            arriving=1.0 * arriving,
        )
        write(item, 0, features)
        if not occupied:
            continue
        context[blocks.context.at_front + front] += 0.25 * front_run
        second = type_at(state, row, track, 1)
        for turn in range(window.fronts.shape[1]):
            due = window.fronts[DEPARTURES, turn]
            item[blocks.item.front_is_due + turn] = front == due
            item[blocks.item.second_is_due + turn] = (second == due) & (height > 1)


@part
def _describe_events(
    nights: Nights, state: State, row: int, window: Window, blocks: _Blocks, context: Array
) -> None:
    night = state.night[row]
    features = NightFeatures(
        arriving=1.0 * is_arrival(nights, state, row),
        arrival_backlog=backlog_of(window, ARRIVALS) * 0.02,
        departure_backlog=backlog_of(window, DEPARTURES) * 0.02,
    )
    write(context, 0, features)
    for turn in range(window.events.shape[1]):
        first = blocks.context.turns + turn * blocks.turn.end
        arrival = window.events[ARRIVALS, turn]
        if arrival != NONE:
            context[first + blocks.turn.arrival_front + window.fronts[ARRIVALS, turn]] = 1
            rear = _coupled_rear(nights, night, arrival)
            if rear != NONE:
                context[first + blocks.turn.arrival_rear + rear] = 1
        departure = window.events[DEPARTURES, turn]
        if departure != NONE:
            size = train_size(nights, night, departure)
            context[first + blocks.turn.departure_front + window.fronts[DEPARTURES, turn]] = 1
            context[first + blocks.turn.departure_coupled] = size - 1


@part
def _coupled_rear(nights: Nights, night: int, event: int) -> int:
    """The type of a train's last unit, or NONE for a single unit."""
    size = train_size(nights, night, event)
    return nights.units[night, event, size - 1] if size > 1 else NONE
