"""The paper's image: one pixel per carriage, 33 by 33 for nine tracks and a lookahead of five.

From the top: the arrival backlog (4 rows), a gap, the arrival lookahead, a gap, the arriving train,
the tracks, the departing train, a gap, the departure lookahead, a gap, the departure backlog.
In both lookaheads the next event is the bottom row.
"""

import numpy as np
from gymnasium import spaces

from tusp_rllib.batch import Array, Observation
from tusp_rllib.kernel import kernel
from tusp_rllib.parking.arrays import NONE, Nights
from tusp_rllib.parking.model import Yard
from tusp_rllib.parking.observations.base import Layout
from tusp_rllib.parking.observations.lookahead import (
    Window,
    is_arrival,
    look_ahead,
)
from tusp_rllib.parking.rules import ARRIVALS, DEPARTURES, State, train_size

WIDTH = 33
BEYOND_TRACK = -99
_BACKLOG_ROWS = 4
_MOST_TYPES = 24
"""Their cell values fill one signed byte."""


class Image(Layout):
    def boxes(self, tracks: int) -> dict[str, spaces.Box]:
        height = 2 * (_BACKLOG_ROWS + self.lookahead) + tracks + 6
        return {"image": spaces.Box(BEYOND_TRACK, 127, (1, height, WIDTH), np.int8)}

    def misfit(self, yard: Yard) -> str | None:
        if yard.metric or max(yard.capacities) > WIDTH or len(self.types) > _MOST_TYPES:
            return f"the image shows tracks of up to {WIDTH} carriages and {_MOST_TYPES} unit types"
        return None

    def observe(self, nights: Nights, state: State, into: Observation) -> None:
        into["image"].fill(0)
        _observe(nights, state, self.window, into["image"])


@kernel
def _paint_unit(line: Array, end: int, unit: int, length: int) -> int:
    """Paint up to column `end`. The paper's four types get 14, 16, 24 and 26."""
    begin = max(end - length, 0)
    for column in range(begin, end):
        line[column] = 14 + 10 * (unit // 2) + 2 * (unit % 2)
    return begin


@kernel
def _paint_train(line: Array, nights: Nights, night: int, event: int) -> None:
    end = 0
    for place in range(train_size(nights, night, event) if event != NONE else 0):
        unit = nights.units[night, event, place]
        length = min(nights.length[night, unit], WIDTH - end)
        end += length
        _paint_unit(line, end, unit, length)


@kernel
def _observe(nights: Nights, state: State, window: Window, images: Array) -> None:
    lookahead, tracks = window.events.shape[1], state.mask.shape[1]
    first_track = _BACKLOG_ROWS + 1 + lookahead + 2
    below = first_track + tracks
    for row in range(len(images)):
        image, night = images[row, 0], state.night[row]
        look_ahead(nights, state, row, window)
        for direction, top in ((ARRIVALS, 0), (DEPARTURES, len(image) - _BACKLOG_ROWS)):
            for cell in range(min(int(window.backlog[direction]), _BACKLOG_ROWS * WIDTH)):
                image[top + cell // WIDTH, cell % WIDTH] = 1
        for direction, bottom in ((ARRIVALS, first_track - 3), (DEPARTURES, below + 1 + lookahead)):
            for place in range(lookahead):
                _paint_train(image[bottom - place], nights, night, window.events[direction, place])
        if is_arrival(nights, state, row):
            _paint_train(image[first_track - 1], nights, night, window.events[ARRIVALS, 0])
        else:
            _paint_train(image[below], nights, night, window.events[DEPARTURES, 0])
        for track in range(tracks):
            line, end = image[first_track + track], nights.capacity[night, track]
            for column in range(end, WIDTH):
                line[column] = BEYOND_TRACK
            for place in range(state.height[row, track]):
                unit = state.stack[row, track, place]
                end = _paint_unit(line, end, unit, nights.length[night, unit])
