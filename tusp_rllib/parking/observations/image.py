"""The paper's image: one pixel per carriage, 33 by 33 for nine tracks and a lookahead of five."""

from typing import NamedTuple

import numpy as np
from gymnasium import spaces

from tusp_rllib.batch import Array, Observation
from tusp_rllib.kernels.decorators import kernel
from tusp_rllib.kernels.parts import part
from tusp_rllib.parking.model import Yard
from tusp_rllib.parking.observations.base import Observer
from tusp_rllib.parking.observations.lookahead import Window, is_arrival, look_ahead
from tusp_rllib.parking.simulator.arrays import NONE, Nights
from tusp_rllib.parking.simulator.stepping import ARRIVALS, DEPARTURES, State, train_size

WIDTH = 33
BEYOND_TRACK = -99
_BACKLOG_LINES = 4
_GAP = 1
_MOST_TYPES = 24
"""Their cell values fill one signed byte."""


class Bands(NamedTuple):
    """The image from the top: the line at which each band starts."""

    arrival_backlog: int
    """A 1 for each carriage that arrives beyond the lookahead."""
    arrival_lookahead: int
    """A line per train, the next one at the bottom."""
    arriving_train: int
    tracks: int
    """A line per track, with its units against the buffer stop on the right."""
    departing_train: int
    departure_lookahead: int
    departure_backlog: int

    @staticmethod
    def of(tracks: int, lookahead: int) -> "Bands":
        """The bands of an image for so many tracks, and so many events in view."""
        arrival_lookahead = _BACKLOG_LINES + _GAP
        arriving_train = arrival_lookahead + lookahead + _GAP
        departing_train = arriving_train + 1 + tracks
        departure_lookahead = departing_train + 1 + _GAP
        return Bands(
            arrival_backlog=0,
            arrival_lookahead=arrival_lookahead,
            arriving_train=arriving_train,
            tracks=arriving_train + 1,
            departing_train=departing_train,
            departure_lookahead=departure_lookahead,
            departure_backlog=departure_lookahead + lookahead + _GAP,
        )


class Image(Observer):
    """`image` (1, lines, WIDTH) has the `Bands`."""

    def boxes(self, tracks: int) -> dict[str, spaces.Box]:
        lines = Bands.of(tracks, self.lookahead).departure_backlog + _BACKLOG_LINES
        return {"image": spaces.Box(BEYOND_TRACK, 127, (1, lines, WIDTH), np.int8)}

    def misfit(self, yard: Yard) -> str | None:
        if yard.metric or max(yard.capacities) > WIDTH or len(self.types) > _MOST_TYPES:
            return f"the image shows tracks of up to {WIDTH} carriages and {_MOST_TYPES} unit types"
        return None

    def observe(self, nights: Nights, state: State, into: Observation) -> None:
        into["image"].fill(0)
        bands = Bands.of(state.height.shape[1], self.lookahead)
        _observe(nights, state, self.window, bands, into["image"])


class PaperImage(Image):
    """The image as the authors drew it: the arrival backlog fills from the bottom right."""

    def observe(self, nights: Nights, state: State, into: Observation) -> None:
        super().observe(nights, state, into)
        arrival_backlog = into["image"][:, :, :_BACKLOG_LINES]
        arrival_backlog[:] = np.flip(arrival_backlog, axis=(2, 3))


@kernel
def _observe(nights: Nights, state: State, window: Window, bands: Bands, images: Array) -> None:
    lookahead = window.events.shape[1]
    for row in range(len(images)):
        image = images[row, 0]
        night = state.night[row]
        look_ahead(nights, state, row, window)
        arrivals = window.events[ARRIVALS]
        departures = window.events[DEPARTURES]
        _paint_backlog(image, bands.arrival_backlog, window.backlog[ARRIVALS])
        _paint_backlog(image, bands.departure_backlog, window.backlog[DEPARTURES])
        for turn in range(lookahead):
            line = lookahead - 1 - turn
            _paint_train(image[bands.arrival_lookahead + line], nights, night, arrivals[turn])
            _paint_train(image[bands.departure_lookahead + line], nights, night, departures[turn])
        if is_arrival(nights, state, row):
            _paint_train(image[bands.arriving_train], nights, night, arrivals[0])
        else:
            _paint_train(image[bands.departing_train], nights, night, departures[0])
        for track in range(state.height.shape[1]):
            _paint_track(image[bands.tracks + track], nights, state, row, track)


@part
def _paint_backlog(image: Array, top: int, carriages: float) -> None:
    for cell in range(min(int(carriages), _BACKLOG_LINES * WIDTH)):
        image[top + cell // WIDTH, cell % WIDTH] = 1


@part
def _paint_unit(line: Array, end: int, unit_type: int, length: int) -> int:
    """Paint up to column `end`, and say where the unit begins."""
    begin = max(end - length, 0)
    for column in range(begin, end):
        # The paper's four types get its values: 14, 16, 24 and 26.
        line[column] = 14 + 10 * (unit_type // 2) + 2 * (unit_type % 2)
    return begin


@part
def _paint_train(line: Array, nights: Nights, night: int, event: int) -> None:
    if event == NONE:
        return
    end = 0
    for position in range(train_size(nights, night, event)):
        unit_type = nights.units[night, event, position]
        length = min(nights.length[night, unit_type], WIDTH - end)
        end += length
        _paint_unit(line, end, unit_type, length)


@part
def _paint_track(line: Array, nights: Nights, state: State, row: int, track: int) -> None:
    night = state.night[row]
    end = nights.capacity[night, track]
    for column in range(end, WIDTH):
        line[column] = BEYOND_TRACK
    for level in range(state.height[row, track]):
        unit_type = state.stack[row, track, level]
        end = _paint_unit(line, end, unit_type, nights.length[night, unit_type])
