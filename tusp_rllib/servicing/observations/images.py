"""The thesis's two pictures of a yard, with a pixel per carriage, and its track-to-track actions.

Action 0 waits. The next ones are, for each track, to start a task, to split and to combine there.
The rest move the train at one end of a track to another track, by the quickest route.
"""

from typing import Any

import numpy as np
from gymnasium import spaces

from tusp_rllib.batch import MASK, Array, Observation, with_mask
from tusp_rllib.kernel import inlined, kernel
from tusp_rllib.servicing.layout import Layout
from tusp_rllib.servicing.observations.base import Observer
from tusp_rllib.servicing.state import DEPART, MOVE, NONE, TASK, WAIT, State, row_of

SIDE, _TRACK_ROWS = 33, 12
_LOOKAHEAD, _CARRIAGE = 5, 25_000
_FREE, _FIRST_TYPE, _MARK = 4, 8, 32
_AT_A_TRACK = 3


def shown_tracks(layout: Layout) -> Array:
    """Twelve: those where trains are served first, then the parking tracks, longest first."""
    tracks = layout.tracks
    order = np.lexsort((-tracks["length"], tracks["tasks"] == 0, ~tracks["parking"]))
    return np.sort(order[:_TRACK_ROWS])


class Channels(Observer):
    """Position and type, served trains, trains that fit the next departure, and the later ones."""

    shape = 4, _TRACK_ROWS, SIDE

    def space(self) -> spaces.Dict:
        tracks = len(self.layout.tracks)
        image = spaces.Box(0, 255, self.shape, np.uint8)
        return with_mask({"image": image}, 1 + _AT_A_TRACK * tracks + 2 * tracks * tracks)

    def observe(self, state: State, into: Observation) -> None:
        _draw(self.layout, state, shown_tracks(self.layout), into["image"], into[MASK])

    def options(self, state: State, actions: Array) -> Array:
        found = np.full(len(actions), NONE)
        _find_options(state, actions, found)
        return found


class Image(Channels):
    """The paper's picture, with coming events under the tracks; a second channel marks service."""

    shape = 2, SIDE, SIDE


@inlined
def _action(it: State, option: Any) -> int:
    tracks = len(it.tracks)
    if option.kind == WAIT:
        return 0
    if option.kind in (MOVE, DEPART):
        node = 2 * it.trains[option.train].track + option.exit
        return int(1 + _AT_A_TRACK * tracks + node * tracks + option.track)
    return int(1 + _AT_A_TRACK * option.track + option.kind - TASK)


@kernel
def _find_options(state: State, actions: Array, found: Array) -> None:
    for row in range(len(actions)):
        it = row_of(state, row)
        for index in range(it.night.options):
            option = it.options[index]
            fits = option.kind != NONE and _action(it, option) == actions[row]
            if fits and (found[row] == NONE or option.end < it.options[found[row]].end):
                found[row] = index


@kernel
def _draw(layout: Layout, state: State, shown: Array, images: Array, mask: Array) -> None:
    images[:], mask[:] = 0, False
    for row in range(len(images)):
        it, image = row_of(state, row), images[row]
        if not it.night.playing:
            continue
        for option in it.options[: it.night.options]:
            if option.kind != NONE:
                mask[row, _action(it, option)] = True
        for line, track in enumerate(shown):
            image[0, line, : layout.tracks[track].length // _CARRIAGE] = _FREE
            column = 0
            for number in it.stacks[track, : it.tracks[track].count]:
                column = _draw_train(it, number, image, line, column)
        _draw_events(it, image)


@inlined
def _shade(unit: Any) -> int:
    """Types differ in length, so that tells them apart the same way in every night."""
    return int(_FIRST_TYPE + min(unit.length // 4000, 200))


@inlined
def _draw_train(it: State, number: int, image: Array, line: int, column: int) -> int:
    train, night, first = it.trains[number], it.night, column
    for unit in it.members[number, : train.size]:
        cars = it.units[unit].carriages
        image[0, line, column : column + cars] = _shade(it.units[unit])
        column += cars
    image[1, line, first:column] = _MARK * (not train.tasks and train.busy_until <= night.now)
    last = min(night.next_request + 1 + _LOOKAHEAD, night.departures)
    for request in range(night.next_request, last if len(image) > 2 else 0):
        if it.requests[request].signature == train.signature:
            image[2 + (request > night.next_request), line, first:column] = _MARK
    return column


@inlined
def _draw_events(it: State, image: Array) -> None:
    """Both pictures show a train on the gateway at the far right of the first track's row."""
    night = it.night
    for number in range(len(it.trains)):
        train = it.trains[number]
        if train.present and it.tracks[train.track].gateway:
            _draw_train(it, number, image, 0, SIDE - 12)
    if image.shape[1] < SIDE:
        return
    for ahead in range(min(night.arrivals - night.next_arrival, 1 + _LOOKAHEAD)):
        _draw_train(it, night.next_arrival + ahead, image, _TRACK_ROWS + 1 + ahead, 0)
    for ahead in range(min(night.departures - night.next_request, 1 + _LOOKAHEAD)):
        request, column = night.next_request + ahead, 0
        for kind in it.wanted[request, : it.requests[request].size]:
            for unit in it.units[: night.units]:
                if unit.kind == kind:
                    line = image[0, _TRACK_ROWS + 8 + ahead]
                    line[column : column + unit.carriages] = _shade(unit)
                    column += unit.carriages
                    break
    image[0, -2, : max(night.arrivals - night.next_arrival - 1 - _LOOKAHEAD, 0)] = _MARK
    image[0, -1, : max(night.departures - night.next_request - 1 - _LOOKAHEAD, 0)] = _MARK
