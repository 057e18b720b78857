"""Features per track, for a fixed list of unit types."""

import numpy as np
from gymnasium import spaces

from tusp_rllib.batch import HABIT, Array, Observation
from tusp_rllib.kernel import kernel
from tusp_rllib.parking.arrays import NONE, Nights
from tusp_rllib.parking.observations.base import Layout, features
from tusp_rllib.parking.observations.lookahead import (
    Window,
    is_arrival,
    look_ahead,
)
from tusp_rllib.parking.rules import ARRIVALS, DEPARTURES, State, train_length, train_size, unit_at

PRESENT, EMPTY, PURE, ROOM, ROOM_AFTER, HEIGHT, FRONT_RUN, JOINS, LEGAL, ARRIVING = range(10)
_SCALARS = 10
_DEPTH = 3
"""Units shown per track."""


class Tracks(Layout):
    """`items` describes each track, `context` the night, and `habit` the arriving composition.

    A habit is 0 at a departure; otherwise it numbers the train's front and rear unit.
    """

    def boxes(self, tracks: int) -> dict[str, spaces.Box]:
        types = len(self.types)
        return {
            "items": features(tracks, _SCALARS + _DEPTH * types + 2 * self.lookahead),
            "context": features(3 + 2 * types + self.lookahead * (3 * types + 1)),
            HABIT: spaces.Box(0, types * (types + 1), (1,), np.int64),
        }

    def observe(self, nights: Nights, state: State, into: Observation) -> None:
        into["items"].fill(0)
        into["context"].fill(0)
        _observe(nights, state, self.window, into["items"], into["context"], into[HABIT])


@kernel
def _observe(
    nights: Nights, state: State, window: Window, items: Array, context: Array, habit: Array
) -> None:
    for row in range(len(items)):
        look_ahead(nights, state, row, window)
        _describe_tracks(nights, state, row, window, items, context)
        _describe_events(nights, state, row, window, context, habit)


@kernel
def _describe_tracks(
    nights: Nights, state: State, row: int, window: Window, items: Array, context: Array
) -> None:
    night, types, lookahead = state.night[row], nights.length.shape[1], window.events.shape[1]
    scale = np.float32(0.1) / nights.carriage[night]
    arriving, length, rear = is_arrival(nights, state, row), 0, NONE
    if arriving:
        event = state.event[row]
        length = train_length(nights, night, event)
        rear = nights.units[night, event, train_size(nights, night, event) - 1]
    for track in range(items.shape[1]):
        height, room = state.height[row, track], state.room[row, track]
        item = items[row, track]
        item[PRESENT], item[ARRIVING], item[LEGAL] = 1, arriving, state.mask[row, track]
        item[ROOM], item[ROOM_AFTER] = room * scale, max(room - length, 0) * scale
        if height == 0:
            item[EMPTY] = 1
            continue
        front, second, run = unit_at(state, row, track, 0), unit_at(state, row, track, 1), 0
        for depth in range(height):
            unit = unit_at(state, row, track, depth)
            run += (unit == front) & (run == depth)
            context[row, 3 + unit] += 0.25
            if depth < _DEPTH:
                item[_SCALARS + depth * types + unit] = 1
        context[row, 3 + types + front] += 0.25 * run
        item[PURE], item[JOINS] = run == height, front == rear
        item[HEIGHT], item[FRONT_RUN] = height * 0.5, run * 0.5
        matches = _SCALARS + _DEPTH * types
        for place in range(lookahead):
            due = window.fronts[DEPARTURES, place]
            item[matches + place] = front == due
            item[matches + lookahead + place] = (second == due) & (height > 1)


@kernel
def _describe_events(
    nights: Nights, state: State, row: int, window: Window, context: Array, habit: Array
) -> None:
    night, types = state.night[row], nights.length.shape[1]
    arriving = is_arrival(nights, state, row)
    context[row, 0] = arriving
    context[row, 1] = window.backlog[ARRIVALS] * 0.02
    context[row, 2] = window.backlog[DEPARTURES] * 0.02
    habit[row, 0] = 0
    for place in range(window.events.shape[1]):
        column = 3 + 2 * types + place * (3 * types + 1)
        arrival, departure = window.events[ARRIVALS, place], window.events[DEPARTURES, place]
        if arrival != NONE:
            size = train_size(nights, night, arrival)
            front = nights.units[night, arrival, 0]
            rear = nights.units[night, arrival, size - 1] if size > 1 else NONE
            context[row, column + front] = 1
            if rear != NONE:
                context[row, column + types + rear] = 1
            if arriving and place == 0:
                habit[row, 0] = 1 + front * (types + 1) + (rear + 1)
        if departure != NONE:
            context[row, column + 2 * types + nights.units[night, departure, 0]] = 1
            context[row, column + 3 * types] = train_size(nights, night, departure) - 1
