"""Tracks, trains and requests as one set of items, for attention."""

import numpy as np

from tusp_rllib.batch import Array
from tusp_rllib.kernel import inlined, kernel
from tusp_rllib.servicing.layout import Layout
from tusp_rllib.servicing.observations.access import gateway_node
from tusp_rllib.servicing.observations.features import softened
from tusp_rllib.servicing.rules import place_of
from tusp_rllib.servicing.state import State, row_of

LINKS = 3
"""An option's train, its origin and its destination."""
_CODE = 4
_TRACK_CODE, _KIND_CODE, _OWN = 4, 4 + _CODE, 4 + 2 * _CODE
ITEM_FEATURES = _OWN + 8


@kernel
def draw_graph(layout: Layout, state: State, items: Array, links: Array) -> None:
    """Items on one track share a code, and so do trains and requests of one composition."""
    items[:], links[:] = 0, 0
    tracks, units = len(layout.tracks), state.trains.shape[1]
    for row in range(len(items)):
        it = row_of(state, row)
        if not it.night.playing:
            continue
        for track in range(tracks):
            _begin_item(items[row, track], 1, track)
            _draw_track(layout, it, track, items[row, track, _OWN:])
        for number in range(units):
            train, item = it.trains[number], items[row, tracks + number]
            if train.size:
                _begin_item(item, 2, train.track)
                _code(item[_KIND_CODE:], train.signature)
                _draw_train(it, number, item[_OWN:])
        for index in range(it.night.next_request, it.night.requests):
            request, item = it.requests[index], items[row, tracks + units + index]
            _begin_item(item, 3, request.track)
            own = item[_OWN:]
            own[0], own[1] = softened(request.time - it.night.now), request.size
            own[2], own[3] = (index - it.night.next_request) / 8, index >= it.night.departures
            _code(item[_KIND_CODE:], request.signature)
        for index in range(1, it.night.options):
            option, link = it.options[index], links[row, index]
            link[0], link[1] = tracks + option.train, it.trains[option.train].track
            link[2] = option.track


@inlined
def _code(into: Array, number: int) -> None:
    for place in range(_CODE):
        into[place] = np.cos((number % 1009) * (place + 1) * 2.4)


@inlined
def _begin_item(item: Array, sort: int, track: int) -> None:
    item[0] = item[sort] = 1
    _code(item[_TRACK_CODE:], track)


@inlined
def _draw_track(layout: Layout, it: State, track: int, own: Array) -> None:
    fixed, present, home = layout.tracks[track], it.tracks[track], gateway_node(it) // 2
    own[0], own[1], own[2] = fixed.length / 300_000, present.room / 300_000, present.count / 2
    own[3], own[4], own[5] = fixed.parking, present.gateway, fixed.tasks & 1
    for end in range(2):
        own[6 + end] = min(layout.travel[2 * track + end, home], 1800) / 600


@inlined
def _draw_train(it: State, number: int, own: Array) -> None:
    train, now = it.trains[number], it.night.now
    own[0], own[1], own[2] = train.length / 150_000, train.work / 1800, train.present
    own[3], own[4] = softened(max(train.busy_until - now, 0)), train.leaving
    if train.present:
        own[5] = place_of(it, number)
        own[6], own[7] = it.tracks[train.track].count - 1 - own[5], train.entered
