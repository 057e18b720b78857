"""The cheapest way to share the arrivals in sight out over the tracks.

A track's cost depends only on which of those trains it gets. So the best way is found exactly,
track by track, over the subsets of the trains. A subset has a bit per train.
"""

from typing import NamedTuple

import numpy as np

from tusp_rllib.batch import Array
from tusp_rllib.kernels.parts import part, subroutine
from tusp_rllib.parking.observations.census import (
    Census,
    add_to_runs,
    blocking_risk,
    front_of,
    remove_from_runs,
    waste_of,
)
from tusp_rllib.parking.observations.lookahead import Window, backlog_of, carriage_of
from tusp_rllib.parking.observations.relation_features import ARRIVALS_SHOWN
from tusp_rllib.parking.simulator.arrays import NONE, Nights
from tusp_rllib.parking.simulator.stepping import (
    ARRIVALS,
    DEPARTURES,
    State,
    train_length,
    train_size,
)


class _Flaws(NamedTuple):
    """Of one track. The last three matter only as far as more trains are to come."""

    hopeful_risk: float
    fair_risk: float
    wary_risk: float
    blocked_runs: float
    blocked_units: float
    blocking_units: float
    waste: float
    taken: float
    room_before_blocked: float


WEIGHTS = (
    _Flaws(0.9, 0.1, 0.09, 0.006, 0.003, 0.001, 0, 0, 0),  # For the last trains.
    _Flaws(0.1, 0.8, 0.1, 0.006, 0.003, 0.001, 0.02, 0.02, 0),  # Cautious.
    _Flaws(0.8, 0.5, 0.015, 0.004, 0.001, 0.001, 0.016, 0.04, 0.015),  # For the first trains.
)
"""Three costs. The policy sees the best arrangement by each, and learns which to believe."""
CERTAIN_LOSS = 2**14
"""Costs are whole numbers, so that equal tracks get equal sums."""
IMPOSSIBLE = 2**29
_TRAINS = 1 + ARRIVALS_SHOWN
_MANY_CARRIAGES = 10
_AMPLE_ROOM = 12


class Table(NamedTuple):
    """Working arrays. Their subsets are of the trains after the current one."""

    weights: Array  # cost, flaw
    costs: Array  # cost, track, whether it gets the current train, subset
    before: Array  # n, subset: the least cost of the first n tracks
    after: Array  # n, subset: the same of all but the first n
    totals: Array  # track: the least cost of all, if it gets the current train
    own: Array  # track: the subset that it then gets too
    shares: Array  # track: its subset in one arrangement, here with the current train

    @staticmethod
    def of(tracks: int) -> "Table":
        """Empty arrays."""
        subsets = 2**ARRIVALS_SHOWN
        before, after = np.full((2, tracks + 1, subsets), IMPOSSIBLE, np.int32)
        before[0, 0] = after[tracks, 0] = 0
        weights = np.array(WEIGHTS) * CERTAIN_LOSS
        costs = np.zeros((len(WEIGHTS), tracks, 2, subsets), np.int32)
        return Table(weights, costs, before, after, *np.zeros((3, tracks), np.int32))


@subroutine
def price_tracks(
    nights: Nights, state: State, row: int, window: Window, census: Census, table: Table
) -> tuple[int, bool]:
    """For the arrivals in sight before the next departure. How many, and are they the last?"""
    departure = window.events[DEPARTURES, 0]
    to_come = backlog_of(window, ARRIVALS)
    trains = 1
    for arrival in window.events[ARRIVALS, 1:]:
        if arrival != NONE and (trains == _TRAINS or NONE < departure < arrival):
            to_come = _MANY_CARRIAGES
        elif arrival != NONE:
            trains += 1
    more = min(to_come / _MANY_CARRIAGES, 1.0)
    for track in range(len(table.totals)):
        for subset in range(1 << trains):
            _price(nights, state, row, window, census, track, subset, more, table)
    return trains, more == 0


@part
def _price(
    nights: Nights,
    state: State,
    row: int,
    window: Window,
    census: Census,
    track: int,
    subset: int,
    more: float,
    table: Table,
) -> None:
    """Fill in the costs of a track that gets these trains."""
    night = state.night[row]
    room = max(state.room[row, track], 0)
    for train in range(_TRAINS):
        if subset >> train & 1:
            room -= train_length(nights, night, window.events[ARRIVALS, train])
    if room < 0:
        for cost in range(len(table.weights)):
            table.costs[cost, track, subset & 1, subset >> 1] = IMPOSSIBLE
        return
    front = front_of(census, track)
    added = 0
    for train in range(_TRAINS):
        if subset >> train & 1:
            event = window.events[ARRIVALS, train]
            for position in range(train_size(nights, night, event) - 1, -1, -1):
                add_to_runs(census, track, nights.units[night, event, position])
                added += 1
    risk = blocking_risk(census, track, front, NONE)
    runs = census.runs[track]
    blocking = front_of(census, track).blocking
    carriage = carriage_of(nights, night)
    flaws = _Flaws(
        hopeful_risk=risk.hopeful,
        fair_risk=risk.fair,
        wary_risk=risk.wary,
        blocked_runs=max(runs - 1.0, 0.0),
        blocked_units=1.0 * (state.height[row, track] + added - blocking) * (runs > 1),
        blocking_units=1.0 * blocking,
        waste=more * min(waste_of(census, room) / carriage, _AMPLE_ROOM),
        taken=more * (runs > 0),
        room_before_blocked=more * min(room / carriage, _AMPLE_ROOM) * (runs > 1),
    )
    for _ in range(added):
        remove_from_runs(census, track)
    for cost in range(len(table.weights)):
        total = 0.5
        for flaw in range(len(flaws)):
            total += table.weights[cost, flaw] * flaws[flaw]
        table.costs[cost, track, subset & 1, subset >> 1] = int(total)


@part
def _best_share(first: Array, second: Array, subset: int) -> tuple[int, int]:
    """Of a subset between two groups of tracks: the least cost, and what the first group gets."""
    # With the share in its last bits, a plain minimum finds both.
    least = min(IMPOSSIBLE, int(first[0]) + int(second[subset])) << _TRAINS
    share = subset
    while share:
        cost = int(first[share]) + int(second[subset ^ share])
        least = min(least, cost << _TRAINS | share)
        share = share - 1 & subset
    return least >> _TRAINS, least & (1 << _TRAINS) - 1


@subroutine
def add_up(costs: Array, trains: int, table: Table) -> None:
    """Fill in the totals by one of the costs."""
    before, after = table.before, table.after
    subsets = 1 << trains - 1
    for track in range(len(costs)):
        back = len(costs) - 1 - track
        for subset in range(subsets):
            before[track + 1, subset], _ = _best_share(before[track], costs[track, 0], subset)
            after[back, subset], _ = _best_share(after[back + 1], costs[back, 0], subset)
    for track in range(len(costs)):
        table.totals[track] = IMPOSSIBLE
        for subset in range(subsets):
            if costs[track, 1, subset] < IMPOSSIBLE:
                others, _ = _best_share(before[track], after[track + 1], subsets - 1 ^ subset)
                if costs[track, 1, subset] + others < table.totals[track]:
                    table.totals[track] = costs[track, 1, subset] + others
                    table.own[track] = subset


@subroutine
def share_out(costs: Array, trains: int, first: int, table: Table) -> None:
    """Fill in the shares behind the total of the track `first`."""
    rest = (1 << trains - 1) - 1 ^ table.own[first]
    table.shares[first] = 2 * table.own[first] + 1
    _, left = _best_share(table.before[first], table.after[first + 1], rest)
    right = rest ^ left
    for track in range(first - 1, -1, -1):
        _, share = _best_share(costs[track, 0], table.before[track], left)
        table.shares[track] = 2 * share
        left ^= share
    for track in range(first + 1, len(costs)):
        _, share = _best_share(costs[track, 0], table.after[track + 1], right)
        table.shares[track] = 2 * share
        right ^= share
