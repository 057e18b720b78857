"""Tracks, trains and requests as one set of items, for attention. See names.py."""

import numpy as np

from tusp_rllib.batch import Array
from tusp_rllib.kernels.decorators import kernel
from tusp_rllib.kernels.parts import part
from tusp_rllib.kernels.records import Record
from tusp_rllib.servicing.simulator.observations import names
from tusp_rllib.servicing.simulator.observations.access import gateway_node
from tusp_rllib.servicing.simulator.observations.scales import TEN_MINUTES, softened
from tusp_rllib.servicing.simulator.state import State, row_of
from tusp_rllib.servicing.simulator.trains import position_of
from tusp_rllib.servicing.yard.layout import YardArrays, yard_of

_HEAD = names.record_of(names.ITEM_FEATURES, np.float32)
_TRACK = names.record_of(names.TRACK_ITEM_FEATURES, np.float32)
_TRAIN = names.record_of(names.TRAIN_ITEM_FEATURES, np.float32)
_REQUEST = names.record_of(names.REQUEST_ITEM_FEATURES, np.float32)
_LINKS = names.record_of(names.LINKS, np.int16)
# Where each part of an item starts.
_TRACK_CODE = len(names.ITEM_FEATURES)
_COMPOSITION_CODE = _TRACK_CODE + names.CODE_SIZE
_OWN = _COMPOSITION_CODE + names.CODE_SIZE
ITEM_SIZE = _OWN + len(names.TRACK_ITEM_FEATURES)


@kernel
def draw_graph(yards: YardArrays, states: State, items: Array, links: Array) -> None:
    """Items on one track share a code, and so do trains and requests of one composition."""
    items[:] = 0
    links[:] = 0
    first_train = states.tracks.shape[1]
    first_request = first_train + states.trains.shape[1]
    for row in range(len(items)):
        state = row_of(states, row)
        night = state.night
        if not night.playing:
            continue
        yard = yard_of(yards, row, night.tracks)
        for track in range(night.tracks):
            _draw_track(yard, state, track, items[row, track])
        for slot in range(len(state.trains)):
            if state.trains[slot].size:
                _draw_train(state, slot, items[row, first_train + slot])
        for request in range(night.next_request, night.requests):
            _draw_request(state, request, items[row, first_request + request])
        for index in range(1, night.options):
            option = state.options[index]
            link = links[row, index].view(_LINKS)[0]
            link.train = first_train + option.train
            link.origin = state.trains[option.train].track
            link.destination = option.track


@part
def _write_code(cells: Array, identity: int) -> None:
    """Equal identities get equal codes, and others unlike ones."""
    for index in range(len(cells)):
        cells[index] = np.cos((identity % 1009) * (index + 1) * 2.4)


@part
def _begin_item(item: Array, track: int) -> Record:
    _write_code(item[_TRACK_CODE:_COMPOSITION_CODE], track)
    head = item[:_TRACK_CODE].view(_HEAD)[0]
    head.exists = 1
    return head


@part
def _draw_track(yard: YardArrays, state: State, track: int, item: Array) -> None:
    _begin_item(item, track).is_track = 1
    gateway = gateway_node(state) // 2
    out = item[_OWN:].view(_TRACK)[0]
    out.length = yard.tracks[track].length / 300_000
    out.room = state.tracks[track].room / 300_000
    out.trains = state.tracks[track].trains / 2
    out.parking = yard.tracks[track].parking
    out.gateway = state.tracks[track].gateway
    out.first_task = yard.tracks[track].tasks & 1
    out.seconds_by_a = min(yard.travel[2 * track, gateway], 1800) / TEN_MINUTES
    out.seconds_by_b = min(yard.travel[2 * track + 1, gateway], 1800) / TEN_MINUTES


@part
def _draw_train(state: State, slot: int, item: Array) -> None:
    train = state.trains[slot]
    _begin_item(item, train.track).is_train = 1
    _write_code(item[_COMPOSITION_CODE:_OWN], train.signature)
    out = item[_OWN:].view(_TRAIN)[0]
    out.length = train.length / 150_000
    out.work = train.work / 1800
    out.present = train.present
    out.busy_for = softened(max(train.busy_until - state.night.now, 0))
    out.leaving = train.leaving
    if train.present:
        position = position_of(state, slot)
        out.trains_towards_a = position
        out.trains_towards_b = state.tracks[train.track].trains - 1 - position
        out.entered = train.entered


@part
def _draw_request(state: State, index: int, item: Array) -> None:
    night = state.night
    request = state.requests[index]
    _begin_item(item, request.track).is_request = 1
    _write_code(item[_COMPOSITION_CODE:_OWN], request.signature)
    out = item[_OWN:].view(_REQUEST)[0]
    out.due = softened(request.time - night.now)
    out.units = request.size
    out.rank = (index - night.next_request) / 8
    out.stays = index >= night.departures
