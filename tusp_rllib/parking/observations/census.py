"""Counts per unit type, from the yard and the lookahead, and the risk that follows from them."""

from functools import cache
from typing import NamedTuple

import numpy as np

from tusp_rllib.batch import Array
from tusp_rllib.kernel import kernel
from tusp_rllib.parking.arrays import NONE, Nights
from tusp_rllib.parking.observations.lookahead import Window
from tusp_rllib.parking.rules import ARRIVALS, DEPARTURES, State, train_size

STOCK, COMING, DUE, FREE, BLOCKING, FRONTS, SPACE, PURE_SPACE = range(8)
"""Units in the yard, announced to arrive, announced to leave, at a front, and at a front with
another type behind; tracks that show the type; more units that fit there, and on unmixed ones."""
NEVER = 10_000
_MOST = 15
"""Larger counts are scaled down to this before their odds are looked up."""


class Census(NamedTuple):
    """Working arrays for one row. A run is a line of equal units, counted from the buffer stop."""

    counts: Array  # type, what is counted
    due_at: Array  # type, n: the place among the announced units of the type's n-th departure
    runs: Array  # track: how many
    run_type: Array  # track, run
    run_size: Array  # track, run
    odds: Array

    @staticmethod
    def of(nights: Nights, state: State, lookahead: int) -> "Census":
        types, (_, tracks, depth) = nights.length.shape[1], state.stack.shape
        coupled = nights.units.shape[2]
        return Census(
            counts=np.zeros((types, 8), np.int32),
            due_at=np.zeros((types, lookahead * coupled), np.int32),
            runs=np.zeros(tracks, np.int32),
            run_type=np.zeros((tracks, depth + coupled), np.int32),
            run_size=np.zeros((tracks, depth + coupled), np.int32),
            odds=race_odds(),
        )


@cache
def race_odds() -> Array:
    """`[a, b, k, m]`: shuffle a A's and b B's. How likely is the m-th B to precede the k-th A?"""
    odds = np.zeros((_MOST + 1,) * 4, np.float32)
    for a, b in np.ndindex(_MOST + 1, _MOST + 1):
        odds[a, b, 1:, 0] = 1
        if a:
            odds[a, b, 1:, 1:] += a / (a + b) * odds[a - 1, b, :-1, 1:]
        if b:
            odds[a, b, 1:, 1:] += b / (a + b) * odds[a, b - 1, 1:, :-1]
    return odds


@kernel
def add_to_runs(census: Census, track: int, unit: int) -> None:
    runs = census.runs[track]
    if runs and census.run_type[track, runs - 1] == unit:
        census.run_size[track, runs - 1] += 1
    else:
        census.run_type[track, runs], census.run_size[track, runs] = unit, 1
        census.runs[track] += 1


@kernel
def remove_from_runs(census: Census, track: int) -> None:
    front = census.runs[track] - 1
    census.run_size[track, front] -= 1
    census.runs[track] -= census.run_size[track, front] == 0


@kernel
def take_census(nights: Nights, state: State, row: int, window: Window, census: Census) -> None:
    night, counts = state.night[row], census.counts
    counts.fill(0)
    for track in range(len(census.runs)):
        census.runs[track] = 0
        for place in range(state.height[row, track]):
            add_to_runs(census, track, state.stack[row, track, place])
            counts[state.stack[row, track, place], STOCK] += 1
        runs = census.runs[track]
        if runs:
            front, size = census.run_type[track, runs - 1], census.run_size[track, runs - 1]
            space = max(state.room[row, track], 0) // nights.length[night, front]
            counts[front, FREE] += size
            counts[front, BLOCKING] += size * (runs > 1)
            counts[front, FRONTS] += 1
            counts[front, SPACE] += space
            counts[front, PURE_SPACE] += space * (runs == 1)
    announced = 0
    for place in range(window.events.shape[1]):
        event = window.events[ARRIVALS, place]
        if event != NONE:
            for coupled in range(train_size(nights, night, event)):
                counts[nights.units[night, event, coupled], COMING] += 1
        event = window.events[DEPARTURES, place]
        if event != NONE:
            for coupled in range(train_size(nights, night, event)):
                unit = nights.units[night, event, coupled]
                census.due_at[unit, counts[unit, DUE]] = announced
                counts[unit, DUE] += 1
                announced += 1


@kernel
def nth_due(census: Census, unit: int, n: int) -> int:
    return census.due_at[unit, n - 1] if n <= census.counts[unit, DUE] else NEVER


@kernel
def _wanted_first(
    census: Census, ahead: int, cleared_by: int, behind: int, wanted_by: int
) -> float:
    """The chance that departure `wanted_by` of one type precedes departure `cleared_by` of another.

    Announced departures are known; the rest are taken to come in random order.
    """
    cleared_at, wanted_at = nth_due(census, ahead, cleared_by), nth_due(census, behind, wanted_by)
    if cleared_at != wanted_at:
        return 1.0 * (wanted_at < cleared_at)
    counts = census.counts
    k, m = cleared_by - counts[ahead, DUE], wanted_by - counts[behind, DUE]
    a = max(counts[ahead, STOCK] + counts[ahead, COMING] - counts[ahead, DUE], k)
    b = max(counts[behind, STOCK] + counts[behind, COMING] - counts[behind, DUE], m)
    if a > _MOST:
        a, k = _MOST, -(-k * _MOST // a)
    if b > _MOST:
        b, m = _MOST, -(-m * _MOST // b)
    return census.odds[a, b, k, m]


@kernel
def _units_in_runs(census: Census, track: int, unit: int, first: int, last: int) -> int:
    units = 0
    for run in range(first, last):
        units += census.run_size[track, run] * (census.run_type[track, run] == unit)
    return units


@kernel
def blocking_risk(
    census: Census, track: int, front: int, free: int, blocking: int, passed_over: int
) -> tuple[float, float, float]:
    """How likely a unit on this track is wanted while another type stands in front of it.

    The three estimates have this track cleared first, in its turn, or last. In the census the
    track showed type `front`, and added `free` and `blocking` units to its counts. One departure
    of type `passed_over` is served elsewhere.
    """
    counts, runs = census.counts, census.runs[track]
    hopeful = fair = wary = 0.0
    for run in range(runs - 1):
        behind = census.run_type[track, run]
        others = counts[behind, STOCK] + counts[behind, COMING]
        others -= _units_in_runs(census, track, behind, 0, run + 1)
        at_hand = min(counts[behind, FREE] - free * (behind == front), others)
        soonest = middle = latest = 0.0
        for nearer in range(run + 1, runs):
            ahead = census.run_type[track, nearer]
            if ahead == behind:
                continue
            own = _units_in_runs(census, track, ahead, nearer, runs) + (ahead == passed_over)
            rivals = counts[ahead, BLOCKING] - blocking * (ahead == front)
            halfway = (others + at_hand + 1) // 2
            soonest = max(soonest, _wanted_first(census, ahead, own, behind, others + 1))
            middle = max(middle, _wanted_first(census, ahead, own + rivals, behind, halfway + 1))
            latest = max(latest, _wanted_first(census, ahead, own + rivals, behind, at_hand + 1))
        hopeful, fair, wary = hopeful + soonest, fair + middle, wary + latest
    return hopeful, fair, wary
