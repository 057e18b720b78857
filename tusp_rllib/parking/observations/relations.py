"""Features that name no unit type and no track, so that one policy can play any yard.

A type is described by its counts and by when it is due. Nothing here plays the night ahead: each
feature is a formula over the yard and the lookahead. relation_features.py names them all.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from gymnasium import spaces

from tusp_rllib.batch import HABIT, Array, Observation
from tusp_rllib.kernels.decorators import kernel
from tusp_rllib.kernels.parts import part, widened
from tusp_rllib.parking.model import Night
from tusp_rllib.parking.observations import relation_features as columns
from tusp_rllib.parking.observations.base import Observer, feature_box, write
from tusp_rllib.parking.observations.census import (
    Census,
    Risk,
    add_to_runs,
    blocking_risk,
    front_of,
    is_in_sight,
    nth_due,
    remove_from_runs,
    take_census,
    waste_of,
)
from tusp_rllib.parking.observations.habits import Habits, write_habits
from tusp_rllib.parking.observations.lookahead import (
    Window,
    backlog_of,
    carriage_of,
    is_arrival,
    look_ahead,
)
from tusp_rllib.parking.observations.relation_features import (
    ARRIVALS_SHOWN,
    ArrivalFeatures,
    ChoiceFeatures,
    EventFeatures,
    FitFeatures,
    NightFeatures,
    TrackFeatures,
    TypeFeatures,
)
from tusp_rllib.parking.simulator.arrays import NONE, Nights
from tusp_rllib.parking.simulator.stepping import (
    ARRIVALS,
    DEPARTURES,
    State,
    shown_event,
    train_length,
    train_size,
)


class _Train(NamedTuple):
    size: int
    length: int
    front: int
    rear: int


class _Sight(NamedTuple):
    """What is worked out once per row, for all of its tracks."""

    types: Array  # unit type, column: its TypeFeatures
    arrival_length: Array  # coming arrival, after the current event: 0 if it is not in view
    arrival_rear: Array  # coming arrival: the type of its last unit


class Relations(Observer):
    """`items` (tracks, 64) describes each track, and `context` (64,) the night."""

    any_yard = True
    any_types = True

    def boxes(self, tracks: int) -> dict[str, spaces.Box]:
        return {
            "items": feature_box(tracks, columns.ITEM_WIDTH),
            "context": feature_box(columns.CONTEXT_WIDTH),
        }

    def number_types(self, nights: Sequence[Night]) -> Sequence[str]:
        return ()

    def observe(self, nights: Nights, state: State, into: Observation) -> None:
        types = nights.length.shape[1]
        sight = _Sight(
            types=np.zeros((types, columns.TYPE_WIDTH), np.float32),
            arrival_length=np.zeros(ARRIVALS_SHOWN, np.int32),
            arrival_rear=np.zeros(ARRIVALS_SHOWN, np.int32),
        )
        census = Census.of(nights, state, self.lookahead)
        into["items"].fill(0)
        into["context"].fill(0)
        _observe(nights, state, self.window, census, sight, into["items"], into["context"])


class RelationsWithHabits(Relations):
    """For a yard's own policy: also `habit`, by which it learns the yard's tracks by heart."""

    any_yard = False

    def __init__(self, types: Sequence[str], lookahead: int) -> None:
        super().__init__(types, lookahead)
        self._habits = Habits.of(types)

    def boxes(self, tracks: int) -> dict[str, spaces.Box]:
        return super().boxes(tracks) | {HABIT: self._habits.box()}

    def number_types(self, nights: Sequence[Night]) -> Sequence[str]:
        others = {
            name: night.yard.real_type(name)
            for night in nights
            for name in sorted(night.unit_types.difference(self.types))
        }
        self._habits = Habits.of(self.types, others)
        return [*self.types, *others]

    def observe(self, nights: Nights, state: State, into: Observation) -> None:
        super().observe(nights, state, into)
        write_habits(nights, state, self._habits, into[HABIT])


@kernel
def _observe(
    nights: Nights,
    state: State,
    window: Window,
    census: Census,
    sight: _Sight,
    items: Array,
    context: Array,
) -> None:
    for row in range(len(items)):
        if not state.playing[row]:
            continue
        night = state.night[row]
        look_ahead(nights, state, row, window)
        take_census(nights, state, row, window, census)
        _describe_types(nights, night, census, sight)
        arriving = is_arrival(nights, state, row)
        train = _train(nights, night, window.events[ARRIVALS if arriving else DEPARTURES, 0])
        _describe_events(nights, night, arriving, train, window, sight, context[row])
        for track in range(items.shape[1]):
            if nights.capacity[night, track] != NONE:
                _describe_track(nights, state, row, track, train, census, sight, items[row, track])
        _describe_night(nights, night, window, census, items[row], context[row])


@part
def _train(nights: Nights, night: int, event: int) -> _Train:
    if event == NONE:
        return _Train(size=0, length=0, front=NONE, rear=NONE)
    size = train_size(nights, night, event)
    # Adding 0 widens the types to those of the empty train, so that numba sees one kind of record.
    return _Train(
        size=size,
        length=train_length(nights, night, event),
        front=nights.units[night, event, 0] + 0,
        rear=nights.units[night, event, size - 1] + 0,
    )


@part
def _describe_types(nights: Nights, night: int, census: Census, sight: _Sight) -> None:
    for unit_type in range(len(sight.types)):
        if not is_in_sight(census, unit_type):
            continue
        length = nights.length[night, unit_type]
        features = TypeFeatures(
            length=0.25 * length / carriage_of(nights, night),
            stock=min(census.stock[unit_type], 16) / 4,
            coming=min(census.coming[unit_type], 12) / 3,
            free=min(census.free[unit_type], 12) / 3,
            blocking=min(census.blocking[unit_type], 8) / 2,
            fronts=min(census.fronts[unit_type], 6) / 2,
            space=min(census.space[unit_type], 9) / 3,
            unmixed_space=min(census.unmixed_space[unit_type], 9) / 3,
            due=min(census.due[unit_type], 6) / 2,
            soon=2 / (nth_due(census, unit_type, 1) + 2),
        )
        write(sight.types[unit_type], 0, features)


@part
def _describe_events(
    nights: Nights,
    night: int,
    arriving: bool,
    train: _Train,
    window: Window,
    sight: _Sight,
    context: Array,
) -> None:
    scale = 0.1 / carriage_of(nights, night)
    lookahead = window.events.shape[1]
    current = EventFeatures(
        arriving=1.0 * arriving,
        coupled=train.size - 1.0,
        length=train.length * scale,
        mixed=1.0 * (train.front != train.rear),
    )
    write(context, columns.EVENT_AT, current)
    write(context, columns.TRAIN_FRONT_AT, sight.types[train.front])
    write(context, columns.TRAIN_REAR_AT, sight.types[train.rear])
    for shown in range(ARRIVALS_SHOWN):
        turn = shown + arriving  # An arrival that is the current event has turn 0.
        event = window.events[ARRIVALS, turn] if turn < lookahead else NONE
        coming = _train(nights, night, event)
        sight.arrival_length[shown] = coming.length
        sight.arrival_rear[shown] = coming.rear
        if event == NONE:
            continue
        departures_before = 0
        for other in range(lookahead):
            departures_before += NONE < window.events[DEPARTURES, other] < event
        features = ArrivalFeatures(
            announced=1.0,
            length=coming.length * scale,
            mixed=1.0 * (coming.front != coming.rear),
            joins_front=1.0 * (coming.rear == train.front),
            joins_rear=1.0 * (coming.rear == train.rear),
            departures_before=min(departures_before, 5) / 3,
        )
        write(context, columns.ARRIVALS_AT + shown * columns.ARRIVAL_WIDTH, features)


@part
def _describe_track(
    nights: Nights,
    state: State,
    row: int,
    track: int,
    train: _Train,
    census: Census,
    sight: _Sight,
    item: Array,
) -> None:
    night = state.night[row]
    in_carriages = 1 / carriage_of(nights, night)
    arriving = nights.arriving[night, shown_event(nights, state, row)]
    legal = state.mask[row, track]
    runs = census.runs[track]
    front = front_of(census, track)
    room = max(state.room[row, track], 0)
    waste = waste_of(census, room)
    risk = blocking_risk(census, track, front, NONE)
    features = TrackFeatures(
        present=1.0,
        legal=1.0 * legal,
        empty=1.0 * (runs == 0),
        unmixed=1.0 * (runs == 1),
        room=min(room * in_carriages * 0.1, 4.0),
        waste=min(waste * in_carriages, 8) * 0.5,
        hopeful_risk=risk.hopeful,
        fair_risk=risk.fair,
        wary_risk=risk.wary,
        units=min(state.height[row, track], 8) / 3,
        runs=min(runs, 6) / 2,
        front_run=min(front.free, 6) / 2,
        second_run=min(census.run_size[track, runs - 2], 6) / 2 if runs > 1 else 0.0,
        arriving=1.0 * arriving,
    )
    write(item, columns.TRACK_AT, features)
    if runs:
        write(item, columns.FRONT_TYPE_AT, sight.types[front.unit_type])
    if runs > 1:
        write(item, columns.SECOND_TYPE_AT, sight.types[census.run_type[track, runs - 2]])
    if legal:
        choice = _choice(nights, state, row, track, train, census, waste, risk)
        write(item, columns.CHOICE_AT, choice)
    room_after = room - train.length if legal and arriving else 0
    for shown in range(ARRIVALS_SHOWN):
        fits_now = 0 < sight.arrival_length[shown] <= room
        fits_after = 0 < sight.arrival_length[shown] <= room_after
        fit = FitFeatures(
            fits_now=1.0 * fits_now,
            joins_now=1.0 * (fits_now and sight.arrival_rear[shown] == front.unit_type),
            fits_after=1.0 * fits_after,
            joins_after=1.0 * (fits_after and sight.arrival_rear[shown] == train.front),
        )
        write(item, columns.FITS_AT + shown * columns.FIT_WIDTH, fit)


@part
def _choice(
    nights: Nights,
    state: State,
    row: int,
    track: int,
    train: _Train,
    census: Census,
    waste: int,
    risk: Risk,
) -> ChoiceFeatures:
    night = state.night[row]
    event = shown_event(nights, state, row)
    in_carriages = 1 / carriage_of(nights, night)
    arriving = nights.arriving[night, event]
    front = front_of(census, track)
    room = max(state.room[row, track], 0)
    if arriving:
        for position in range(train.size - 1, -1, -1):
            add_to_runs(census, track, nights.units[night, event, position])
        risk_after = blocking_risk(census, track, front, NONE)
        tidy = census.runs[track] == 1
        for _ in range(train.size):
            remove_from_runs(census, track)
        weight = 2.0
        room_after = room - train.length
    else:
        # Between tracks that show the right type, what counts is the harm of being passed over.
        # Its sign is turned, so that a feature is good or bad for both kinds of event alike.
        risk_after = blocking_risk(census, track, front, front.unit_type)
        tidy = census.runs[track] > 1
        weight = -2.0
        room_after = room + train.length
    waste_after = waste_of(census, room_after)
    unit_length = nights.length[night, train.front]
    return ChoiceFeatures(
        hopeful_risk_after=risk_after.hopeful * arriving,
        fair_risk_after=risk_after.fair * arriving,
        wary_risk_after=risk_after.wary * arriving,
        hopeful_harm=weight * (risk_after.hopeful - risk.hopeful),
        fair_harm=weight * (risk_after.fair - risk.fair),
        wary_harm=weight * (risk_after.wary - risk.wary),
        joins=1.0 * (front.unit_type == train.rear),
        tidy=1.0 * tidy,
        room_after=min(room_after * in_carriages * 0.1, 4.0),
        waste_after=min(waste_after * in_carriages, 8) * 0.5,
        waste_added=min(max((waste_after - waste) * in_carriages, -8), 8) * 0.5,
        full_after=1.0 * (waste_after == room_after),
        more_alike=min(room_after // unit_length, 6) / 2,
        rest_after_alike=min(room_after % unit_length * in_carriages, 8) / 3,
    )


@part
def _total(items: Array, column: float) -> float:
    total = np.float32(0)
    for track in range(len(items)):
        total += items[track, int(column)]
    return widened(total)


@part
def _describe_night(
    nights: Nights, night: int, window: Window, census: Census, items: Array, context: Array
) -> None:
    types_in_sight = 0
    homeless_types = 0
    for unit_type in range(len(census.stock)):
        types_in_sight += is_in_sight(census, unit_type)
        homeless_types += census.coming[unit_type] > census.space[unit_type]
    announced = 0
    for turn in range(window.events.shape[1]):
        announced += _train(nights, night, window.events[ARRIVALS, turn]).length
    scale = 0.1 / carriage_of(nights, night)
    to_park = widened(np.float32(announced * scale + backlog_of(window, ARRIVALS) * 0.1))
    column = columns.TRACK_COLUMN
    tracks = _total(items, column.present)
    room = _total(items, column.room)
    waste = _total(items, column.waste)
    spare_room = room - 0.2 * waste - to_park
    features = NightFeatures(
        types_in_sight=min(types_in_sight, 8) / 4,
        homeless_types=min(homeless_types, 6) / 2,
        arrival_backlog=min(backlog_of(window, ARRIVALS) * 0.025, 4),
        departure_backlog=min(backlog_of(window, DEPARTURES) * 0.025, 4),
        to_park=min(to_park * 0.2, 4),
        tracks=min(tracks * 0.25, 4),
        legal_tracks=min(_total(items, column.legal) * 0.25, 4),
        empty_tracks=min(_total(items, column.empty) * 0.25, 4),
        unmixed_tracks=min(_total(items, column.unmixed) * 0.25, 4),
        total_room=min(room * 0.25, 4),
        total_waste=min(waste * 0.25, 4),
        total_hopeful_risk=min(_total(items, column.hopeful_risk), 4),
        total_fair_risk=min(_total(items, column.fair_risk), 4),
        total_wary_risk=min(_total(items, column.wary_risk), 4),
        spare_room=min(max(spare_room * 0.5, -2), 4),
        spare_room_per_track=spare_room / tracks * 2,
    )
    write(context, columns.NIGHT_AT, features)
