"""`relations`, and how well the night can go on, as far as it is in sight, after each choice."""

from typing import NamedTuple

import numpy as np
from gymnasium import spaces

from tusp_rllib.batch import Array, Observation
from tusp_rllib.kernels.decorators import kernel
from tusp_rllib.kernels.parts import part
from tusp_rllib.parking.observations.base import feature_box, write
from tusp_rllib.parking.observations.census import Census, take_census
from tusp_rllib.parking.observations.dry_runs import (
    ORDERS,
    DryRun,
    copy_yard,
    draw_orders,
    failures,
    park,
)
from tusp_rllib.parking.observations.lookahead import Window, is_arrival, look_ahead
from tusp_rllib.parking.observations.relation_features import ITEM_WIDTH
from tusp_rllib.parking.observations.relations import Relations, RelationsWithHabits
from tusp_rllib.parking.observations.sharing import (
    CERTAIN_LOSS,
    IMPOSSIBLE,
    WEIGHTS,
    Table,
    add_up,
    price_tracks,
    share_out,
)
from tusp_rllib.parking.simulator.arrays import NONE, Nights
from tusp_rllib.parking.simulator.stepping import ARRIVALS, DEPARTURES, State, train_size


class LossFeatures(NamedTuple):
    """One estimate of the loss, if this track serves the event. All 0 if there is none."""

    best: float  # Highest if no other track has less, and quickly toward 0 with the difference.
    near_best: float  # The same, but slowly.
    regret: float  # The difference itself.
    safe: float  # Highest for no loss at all.


_WIDTH = len(LossFeatures._fields)
_DRY_RUNS_AT = ITEM_WIDTH + len(WEIGHTS) * _WIDTH
ADDED_WIDTH = (len(WEIGHTS) + 1) * _WIDTH
_TRACKS_TRIED = 5
"""Dry runs are costly. They wait for the last arrivals, and try the cheapest by each cost."""


class Arrangements(Relations):
    """Each item also has a `LossFeatures` for each of three costs, and one for the dry runs."""

    def boxes(self, tracks: int) -> dict[str, spaces.Box]:
        return super().boxes(tracks) | {"items": feature_box(tracks, ITEM_WIDTH + ADDED_WIDTH)}

    def observe(self, nights: Nights, state: State, into: Observation) -> None:
        super().observe(nights, state, into)
        tracks = state.mask.shape[1]
        census = Census.of(nights, state, self.lookahead)
        work = Table.of(tracks), DryRun.of(nights, state), np.zeros(tracks, np.int32)
        _observe(nights, state, self.window, census, *work, into["items"])


class ArrangementsWithHabits(RelationsWithHabits, Arrangements):
    """For a yard's own policy."""


@kernel
def _observe(
    nights: Nights,
    state: State,
    window: Window,
    census: Census,
    table: Table,
    run: DryRun,
    failed: Array,
    items: Array,
) -> None:
    for row in range(len(items)):
        if not state.playing[row] or state.stuck[row]:
            continue
        look_ahead(nights, state, row, window)
        failed.fill(IMPOSSIBLE)
        if is_arrival(nights, state, row):
            _try_arrivals(nights, state, row, window, census, table, run, failed, items[row])
        elif not state.to_come[row, ARRIVALS]:
            _try_departures(nights, state, row, window, run, failed)
        _describe(failed, ORDERS, 2.0, _DRY_RUNS_AT, items[row])


@part
def _try_arrivals(
    nights: Nights,
    state: State,
    row: int,
    window: Window,
    census: Census,
    table: Table,
    run: DryRun,
    failed: Array,
    items: Array,
) -> None:
    """Describe the costs, and count the failures of each track's best arrangement."""
    take_census(nights, state, row, window, census)
    trains, are_last = price_tracks(nights, state, row, window, census, table)
    turns = NONE
    for cost in range(len(table.costs)):
        costs = table.costs[cost]
        add_up(costs, trains, table)
        for track in range(len(failed)):
            table.totals[track] = table.totals[track] if state.mask[row, track] else IMPOSSIBLE
        _describe(table.totals, CERTAIN_LOSS, 1.0, ITEM_WIDTH + cost * _WIDTH, items)
        for track in range(len(failed)):
            if are_last and failed[track] and _is_among_cheapest(table.totals, track):
                share_out(costs, trains, track, table)
                _park_shares(nights, state, row, window, trains, table.shares, run)
                if turns == NONE:
                    turns = draw_orders(nights, state.night[row], window, 0, run)
                failed[track] = failures(run, turns, window.events.shape[1], failed[track])


@part
def _is_among_cheapest(totals: Array, track: int) -> bool:
    ahead = 0
    for other in range(len(totals)):
        ahead += totals[other] < totals[track] + (other < track)
    return ahead < _TRACKS_TRIED and totals[track] < IMPOSSIBLE


@part
def _park_shares(
    nights: Nights, state: State, row: int, window: Window, trains: int, shares: Array, run: DryRun
) -> None:
    copy_yard(state, row, run)
    for track in range(len(shares)):
        for train in range(trains):
            if shares[track] >> train & 1:
                park(nights, state.night[row], window.events[ARRIVALS, train], track, run)


@part
def _try_departures(
    nights: Nights, state: State, row: int, window: Window, run: DryRun, failed: Array
) -> None:
    night = state.night[row]
    turns = NONE
    for track in range(len(failed)):
        if state.mask[row, track]:
            copy_yard(state, row, run)
            run.height[track] -= train_size(nights, night, window.events[DEPARTURES, 0])
            if turns == NONE:
                turns = draw_orders(nights, night, window, 1, run)
            failed[track] = failures(run, turns, window.events.shape[1], ORDERS)


@part
def _describe(losses: Array, certain: int, scale: float, first_column: int, items: Array) -> None:
    least = IMPOSSIBLE
    for loss in losses:
        least = min(least, loss)
    for track in range(len(losses)):
        if losses[track] < IMPOSSIBLE:
            regret = (losses[track] - least) / certain
            features = LossFeatures(
                best=scale / (1 + 100 * regret),
                near_best=2 * scale / (1 + 10 * regret),
                regret=2 * scale * min(regret, 1.0),
                safe=2 * scale / (1 + 2 * losses[track] / certain),
            )
            write(items[track], first_column, features)
