"""Features that name no unit type and no track, so that one policy can play any yard.

A type is described by its counts and by when it is due. Nothing here plays the night ahead: each
feature is a formula over the yard and the lookahead.
"""

from typing import NamedTuple

import numpy as np
from gymnasium import spaces

from tusp_rllib.batch import Array, Observation
from tusp_rllib.kernel import kernel
from tusp_rllib.parking.arrays import NONE, Nights
from tusp_rllib.parking.observations.base import Layout, features
from tusp_rllib.parking.observations.census import (
    BLOCKING,
    COMING,
    DUE,
    FREE,
    FRONTS,
    PURE_SPACE,
    SPACE,
    STOCK,
    Census,
    add_to_runs,
    blocking_risk,
    nth_due,
    remove_from_runs,
    take_census,
)
from tusp_rllib.parking.observations.lookahead import (
    Window,
    is_arrival,
    look_ahead,
)
from tusp_rllib.parking.rules import ARRIVALS, DEPARTURES, State, train_length, train_size

_NEXT = 4
"""Arrivals described one by one. A longer lookahead still enters the counts and the risks."""
_TYPE = 10
# Where each group of features starts, in an item and in the context.
_FRONT, _SECOND, _CHOICE, _FITS, _ITEM = 14, 24, 34, 48, 64
_TRAIN, _FIRST, _LAST, _COMING, _CONTEXT = 16, 20, 30, 40, 64


class _Train(NamedTuple):
    size: int
    length: int
    front: int
    rear: int


class _Work(NamedTuple):
    types: Array  # type, feature
    lengths: Array  # the different lengths of the types in sight, then 0
    trains: Array  # the coming arrivals, after the present one: the fields of a _Train


class Relations(Layout):
    any_yard = True

    def boxes(self, tracks: int) -> dict[str, spaces.Box]:
        return {"items": features(tracks, _ITEM), "context": features(_CONTEXT)}

    def observe(self, nights: Nights, state: State, into: Observation) -> None:
        types = nights.length.shape[1]
        work = _Work(
            np.zeros((types, _TYPE), np.float32),
            np.zeros(types + 1, np.int32),
            np.zeros((_NEXT, 4), np.int32),
        )
        into["items"].fill(0)
        into["context"].fill(0)
        census = Census.of(nights, state, self.lookahead)
        _observe(nights, state, self.window, census, work, into["items"], into["context"])


@kernel
def _observe(
    nights: Nights,
    state: State,
    window: Window,
    census: Census,
    work: _Work,
    items: Array,
    context: Array,
) -> None:
    for row in range(len(items)):
        if not state.playing[row]:
            continue
        look_ahead(nights, state, row, window)
        take_census(nights, state, row, window, census)
        _describe_types(nights, state.night[row], census, work, context[row])
        train = _describe_events(nights, state, row, window, work, context[row])
        for track in range(items.shape[1]):
            if nights.capacity[state.night[row], track] != NONE:
                _describe_track(nights, state, row, track, train, census, work, items[row, track])
        _sum_up(items[row], context[row])


@kernel
def _write(into: Array, start: int, values: tuple[float, ...] | Array) -> None:
    for offset in range(len(values)):
        into[start + offset] = values[offset]


@kernel
def _train(nights: Nights, night: int, event: int) -> _Train:
    if event == NONE:
        return _Train(0, 0, NONE, NONE)
    size, units = train_size(nights, night, event), nights.units[night, event]
    return _Train(size, train_length(nights, night, event), int(units[0]) + 0, units[size - 1] + 0)


@kernel
def _describe_types(
    nights: Nights, night: int, census: Census, work: _Work, context: Array
) -> None:
    lengths = seen = homeless = 0
    for unit in range(len(work.types)):
        count, length = census.counts[unit], nights.length[night, unit]
        if count[STOCK] + count[COMING] + count[DUE] == 0:
            continue
        seen += 1
        homeless += count[COMING] > count[SPACE]
        known = False
        for other in range(lengths):
            known |= work.lengths[other] == length
        if not known:
            work.lengths[lengths] = length
            lengths += 1
        values = (
            0.25 * length / nights.carriage[night],
            min(count[STOCK], 16) / 4,
            min(count[COMING], 12) / 3,
            min(count[FREE], 12) / 3,
            min(count[BLOCKING], 8) / 2,
            min(count[FRONTS], 6) / 2,
            min(count[SPACE], 9) / 3,
            min(count[PURE_SPACE], 9) / 3,
            min(count[DUE], 6) / 2,
            2 / (nth_due(census, unit, 1) + 2),
        )
        _write(work.types[unit], 0, values)
    work.lengths[lengths] = 0
    context[0], context[1] = min(seen, 8) / 4, min(homeless, 6) / 2


@kernel
def _describe_events(
    nights: Nights, state: State, row: int, window: Window, work: _Work, context: Array
) -> _Train:
    night, arriving = state.night[row], is_arrival(nights, state, row)
    scale, lookahead = 0.1 / nights.carriage[night], window.events.shape[1]
    train = _train(nights, night, window.events[ARRIVALS if arriving else DEPARTURES, 0])
    mixed = 1.0 * (train.front != train.rear)
    _write(context, _TRAIN, (1.0 * arriving, train.size - 1.0, train.length * scale, mixed))
    _write(context, _FIRST, work.types[train.front])
    _write(context, _LAST, work.types[train.rear])
    announced = 0
    for place in range(lookahead):
        announced += _train(nights, night, window.events[ARRIVALS, place]).length
    context[2] = min(window.backlog[ARRIVALS] * 0.025, 4)
    context[3] = min(window.backlog[DEPARTURES] * 0.025, 4)
    context[4] = announced * scale + window.backlog[ARRIVALS] * 0.1
    for place in range(_NEXT):
        shown = place + arriving
        event = window.events[ARRIVALS, shown] if shown < lookahead else NONE
        coming = _train(nights, night, event)
        _write(work.trains[place], 0, coming)
        if event != NONE:
            leaving_before = 0
            for other in range(lookahead):
                leaving_before += NONE < window.events[DEPARTURES, other] < event
            values = (
                1.0,
                coming.length * scale,
                1.0 * (coming.front != coming.rear),
                1.0 * (coming.rear == train.front),
                1.0 * (coming.rear == train.rear),
                min(leaving_before, 5) / 3,
            )
            _write(context, _COMING + 6 * place, values)
    return train


@kernel
def _waste(room: int, lengths: Array) -> int:
    """The least room left over by units of one length and at most one of another."""
    least, first = room, 0
    while lengths[first] and least:
        second = 0
        while lengths[second]:
            if room >= lengths[second]:
                least = min(least, (room - lengths[second]) % lengths[first])
            second += 1
        first += 1
    return least


@kernel
def _describe_track(
    nights: Nights,
    state: State,
    row: int,
    track: int,
    train: _Train,
    census: Census,
    work: _Work,
    item: Array,
) -> None:
    night, event, runs = state.night[row], state.event[row], census.runs[track]
    unit, room = 1 / nights.carriage[night], max(state.room[row, track], 0)
    front = census.run_type[track, runs - 1] if runs else NONE
    free = census.run_size[track, runs - 1] if runs else 0
    second = census.run_type[track, runs - 2] if runs > 1 else NONE
    blocking, waste = free * (runs > 1), _waste(room, work.lengths)
    risk = blocking_risk(census, track, front, free, blocking, NONE)
    legal, arriving = state.mask[row, track], nights.arriving[night, event]
    values = (
        1.0,
        1.0 * legal,
        1.0 * (runs == 0),
        1.0 * (runs == 1),
        min(room * unit * 0.1, 4.0),
        min(waste * unit, 8) * 0.5,
        risk[0],
        risk[1],
        risk[2],
        min(state.height[row, track], 8) / 3,
        min(runs, 6) / 2,
        min(free, 6) / 2,
        min(census.run_size[track, runs - 2], 6) / 2 if runs > 1 else 0.0,
        1.0 * arriving,
    )
    _write(item, 0, values)
    if runs:
        _write(item, _FRONT, work.types[front])
    if runs > 1:
        _write(item, _SECOND, work.types[second])
    for place in range(_NEXT):
        fits = 0 < work.trains[place, 1] <= room
        item[_FITS + 4 * place] = fits
        item[_FITS + 4 * place + 1] = fits and work.trains[place, 3] == front
    if not legal:
        return
    if arriving:
        for place in range(train.size - 1, -1, -1):
            add_to_runs(census, track, nights.units[night, event, place])
        then = blocking_risk(census, track, front, free, blocking, NONE)
        tidy, sign = census.runs[track] == 1, 2.0
        for _ in range(train.size):
            remove_from_runs(census, track)
        room -= train.length
        for place in range(_NEXT):
            fits = 0 < work.trains[place, 1] <= room
            item[_FITS + 4 * place + 2] = fits
            item[_FITS + 4 * place + 3] = fits and work.trains[place, 3] == train.front
    else:
        # Between tracks that show the right type, what counts is the harm of being passed over.
        # Its sign is turned, so that a feature is good or bad for both kinds of event alike.
        then = blocking_risk(census, track, front, free, blocking, front)
        tidy, sign = runs > 1, -2.0
        room += train.length
    wasted, length = _waste(room, work.lengths), nights.length[night, train.front]
    choice = (
        then[0] * arriving,
        then[1] * arriving,
        then[2] * arriving,
        sign * (then[0] - risk[0]),
        sign * (then[1] - risk[1]),
        sign * (then[2] - risk[2]),
        1.0 * (front == train.rear),
        1.0 * tidy,
        min(room * unit * 0.1, 4.0),
        min(wasted * unit, 8) * 0.5,
        min(max((wasted - waste) * unit, -8), 8) * 0.5,
        1.0 * (wasted == room),
        min(room // length, 6) / 2,
        min(room % length * unit, 8) / 3,
    )
    _write(item, _CHOICE, choice)


@kernel
def _sum_up(items: Array, context: Array) -> None:
    """The context takes the totals of the tracks' first nine features, and the room to spare."""
    for track in range(len(items)):
        for feature in range(9):
            context[5 + feature] += items[track, feature]
    tracks, to_park, room, waste = context[5], context[4], context[9], context[10]
    spare = room - 0.2 * waste - to_park
    context[4], context[14] = min(to_park * 0.2, 4), min(max(spare * 0.5, -2), 4)
    context[15] = spare / tracks * 2
    for feature in range(5, 11):
        context[feature] = min(context[feature] * 0.25, 4)
    for feature in range(11, 14):
        context[feature] = min(context[feature], 4)
