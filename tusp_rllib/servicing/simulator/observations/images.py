"""The thesis's two pictures of a yard, with a pixel per carriage, and its track-to-track actions.

Action 0 waits. The next ones are, for each track, to start a task, to split and to combine there.
The rest move the train at one end of a track to another track, by the quickest route.
"""

import numpy as np
from gymnasium import spaces

from tusp_rllib.batch import MASK, Array, Observation, with_mask
from tusp_rllib.kernels.decorators import kernel
from tusp_rllib.kernels.parts import part
from tusp_rllib.kernels.records import NONE, Record
from tusp_rllib.servicing.simulator.observations.base import Observer
from tusp_rllib.servicing.simulator.state import DEPART, MOVE, TASK, WAIT, State, row_of
from tusp_rllib.servicing.simulator.trains import slots_on, units_of
from tusp_rllib.servicing.yard.layout import YardArrays

TYPES, SERVED, FITS_NEXT, FITS_LATER = range(4)
"""The channels: where each type stands, and marks on the trains that are served, that fit the next
departure, and that fit one of the five after it. `image` has only the first two."""
TURN = -1
"""With `show_turn`, a last channel."""

_WIDTH = 33
_TRACK_ROWS = 12
_EVENTS_SHOWN = 6
_FIRST_ARRIVAL_ROW = _TRACK_ROWS + 1
_FIRST_DEPARTURE_ROW = _FIRST_ARRIVAL_ROW + _EVENTS_SHOWN + 1
_ARRIVAL_BACKLOG_ROW = -2
_DEPARTURE_BACKLOG_ROW = -1
_GATEWAY_COLUMN = _WIDTH - 12
_CARRIAGE_LENGTH = 25_000
# The shades of a pixel.
_FREE = 4
_FIRST_TYPE = 8
_MARK = 32

_ACTIONS_PER_TRACK = 3


class Channels(Observer):
    """Position and type, served trains, trains that fit the next departure, and the later ones."""

    shape = 4, _TRACK_ROWS, _WIDTH
    shows_turn = False

    def space(self) -> spaces.Dict:
        actions = 1 + _ACTIONS_PER_TRACK * self.tracks + 2 * self.tracks * self.tracks
        channels, height, width = self.shape
        shape = (channels + self.shows_turn, height, width)
        return with_mask({"image": spaces.Box(0, 255, shape, np.uint8)}, actions)

    def observe(self, yards: YardArrays, states: State, into: Observation) -> None:
        tracks = yards.tracks[0]
        _draw(tracks, states, _shown(tracks), self.shows_turn, into["image"], into[MASK])

    def options(self, states: State, actions: Array) -> Array:
        found = np.full(len(actions), NONE)
        _find_options(states, actions, found)
        return found


class Image(Channels):
    """The paper's picture, with coming events under the tracks; a second channel marks service."""

    shape = 2, _WIDTH, _WIDTH


class ChannelsWithTurn(Channels):
    """One more channel marks the trains whose options are on offer."""

    shows_turn = True


class ImageWithTurn(Image):
    """One more channel marks the trains whose options are on offer."""

    shows_turn = True


def _shown(tracks: Array) -> Array:
    """Twelve: parking tracks first, of those the ones with a facility, and then the longest."""
    order = np.lexsort((-tracks["length"], tracks["tasks"] == 0, ~tracks["parking"]))
    return np.sort(order[:_TRACK_ROWS])


@part
def _action_of(state: State, option: Record) -> int:
    tracks = len(state.stacks)
    if option.kind == WAIT:
        return 0
    if option.kind in (MOVE, DEPART):
        node = 2 * state.trains[option.train].track + option.exit
        return int(1 + _ACTIONS_PER_TRACK * tracks + node * tracks + option.track)
    return int(1 + _ACTIONS_PER_TRACK * option.track + option.kind - TASK)


@kernel
def _find_options(states: State, actions: Array, found: Array) -> None:
    """Of the options that an action stands for, the one that ends first."""
    for row in range(len(actions)):
        state = row_of(states, row)
        for index in range(state.night.options):
            option = state.options[index]
            if option.kind == NONE or _action_of(state, option) != actions[row]:
                continue
            if found[row] == NONE or option.end < state.options[found[row]].end:
                found[row] = index


@kernel
def _draw(
    tracks: Array, states: State, shown: Array, shows_turn: bool, images: Array, mask: Array
) -> None:
    images[:] = 0
    mask[:] = False
    for row in range(len(images)):
        state = row_of(states, row)
        if not state.night.playing:
            continue
        for option in state.options[: state.night.options]:
            if option.kind != NONE:
                mask[row, _action_of(state, option)] = True
        image = images[row]
        for line, track in enumerate(shown):
            image[TYPES, line, : tracks[track].length // _CARRIAGE_LENGTH] = _FREE
            column = 0
            for slot in slots_on(state, track):
                column = _draw_standing(state, slot, shows_turn, image, line, column)
        _draw_gateway(state, shows_turn, image)
        if image.shape[1] > _TRACK_ROWS:
            _draw_arrivals(state, image)
            _draw_departures(state, image)


@part
def _draw_unit(unit: Record, pixels: Array, column: int) -> int:
    """Types differ in length, so that tells them apart the same way in every night."""
    pixels[column : column + unit.carriages] = _FIRST_TYPE + min(unit.length // 4000, 200)
    return int(column + unit.carriages)


@part
def _draw_train(state: State, slot: int, image: Array, line: int, first: int) -> int:
    """Gives the column after the train."""
    train = state.trains[slot]
    night = state.night
    after = first
    for unit in units_of(state, slot):
        after = _draw_unit(state.units[unit], image[TYPES, line], after)
    is_served = not train.tasks and train.busy_until <= night.now
    image[SERVED, line, first:after] = _MARK * is_served
    if len(image) > FITS_LATER:
        beyond = min(night.next_request + _EVENTS_SHOWN, night.departures)
        for request in range(night.next_request, beyond):
            if state.requests[request].signature == train.signature:
                channel = FITS_NEXT if request == night.next_request else FITS_LATER
                image[channel, line, first:after] = _MARK
    return after


@part
def _draw_standing(
    state: State, slot: int, shows_turn: bool, image: Array, line: int, first: int
) -> int:
    after = _draw_train(state, slot, image, line, first)
    if shows_turn:
        for option in state.options[1 : state.night.options]:
            if option.train == slot:
                image[TURN, line, first:after] = _MARK
    return after


@part
def _draw_gateway(state: State, shows_turn: bool, image: Array) -> None:
    """A train on the gateway is at the far right of the first track's row."""
    for slot in range(len(state.trains)):
        train = state.trains[slot]
        if train.present and state.tracks[train.track].gateway:
            _draw_standing(state, slot, shows_turn, image, 0, _GATEWAY_COLUMN)


@part
def _draw_arrivals(state: State, image: Array) -> None:
    to_come = state.night.arrivals - state.night.next_arrival
    for ahead in range(min(to_come, _EVENTS_SHOWN)):
        _draw_train(state, state.night.next_arrival + ahead, image, _FIRST_ARRIVAL_ROW + ahead, 0)
    image[TYPES, _ARRIVAL_BACKLOG_ROW, : max(to_come - _EVENTS_SHOWN, 0)] = _MARK


@part
def _draw_departures(state: State, image: Array) -> None:
    night = state.night
    to_leave = night.departures - night.next_request
    for ahead in range(min(to_leave, _EVENTS_SHOWN)):
        request = night.next_request + ahead
        column = 0
        for kind in state.wanted[request, : state.requests[request].size]:
            for unit in state.units[: night.units]:
                if unit.kind == kind:
                    column = _draw_unit(unit, image[TYPES, _FIRST_DEPARTURE_ROW + ahead], column)
                    break
    image[TYPES, _DEPARTURE_BACKLOG_ROW, : max(to_leave - _EVENTS_SHOWN, 0)] = _MARK
