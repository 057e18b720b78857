"""Counts per unit type, from the yard and the lookahead, and the risk that follows from them."""

from functools import cache
from typing import NamedTuple

import numpy as np

from tusp_rllib.batch import Array
from tusp_rllib.kernels.parts import part, widened
from tusp_rllib.parking.observations.lookahead import Window
from tusp_rllib.parking.simulator.arrays import NONE, Nights
from tusp_rllib.parking.simulator.stepping import ARRIVALS, DEPARTURES, State, train_size

_NEVER = 10_000
"""The turn of a departure that is not in view."""
_LARGEST_RACE = 15
"""Larger counts are scaled down to this before their odds are looked up."""


class Census(NamedTuple):
    """Working arrays for one row. A run is a line of equal units, counted from the buffer stop."""

    stock: Array  # unit type: units in the yard
    coming: Array  # unit type: units announced to arrive
    due: Array  # unit type: units announced to leave
    free: Array  # unit type: units in a front run
    blocking: Array  # unit type: units in a front run that has another type behind it
    fronts: Array  # unit type: tracks that show it
    space: Array  # unit type: how many more fit on those tracks
    unmixed_space: Array  # unit type: the same, on the tracks that hold no other type
    due_at: Array  # unit type, n: how many announced units leave before the type's n-th
    lengths: Array  # the different lengths of the types in sight, then 0
    runs: Array  # track: how many
    run_type: Array  # track, run
    run_size: Array  # track, run
    odds: Array  # see race_odds

    @staticmethod
    def of(nights: Nights, state: State, lookahead: int) -> "Census":
        """Empty arrays for `take_census` to fill."""
        types = nights.length.shape[1]
        announced = lookahead * nights.units.shape[2]
        _, tracks, levels = state.stack.shape
        return Census(
            stock=np.zeros(types, np.int32),
            coming=np.zeros(types, np.int32),
            due=np.zeros(types, np.int32),
            free=np.zeros(types, np.int32),
            blocking=np.zeros(types, np.int32),
            fronts=np.zeros(types, np.int32),
            space=np.zeros(types, np.int32),
            unmixed_space=np.zeros(types, np.int32),
            due_at=np.zeros((types, announced), np.int32),
            lengths=np.zeros(types + 1, np.int32),
            runs=np.zeros(tracks, np.int32),
            run_type=np.zeros((tracks, levels + announced), np.int32),
            run_size=np.zeros((tracks, levels + announced), np.int32),
            odds=race_odds(),
        )


class Front(NamedTuple):
    """What one track's front run added to the census."""

    unit_type: int
    free: int
    blocking: int


class Risk(NamedTuple):
    """How likely a track's units are wanted while another type stands in front of them."""

    hopeful: float
    """If this track is cleared first, and all other units of the blocked type can be reached."""
    fair: float
    """If it is cleared last, and half of the blocked units elsewhere can be reached."""
    wary: float
    """If it is cleared last, and no blocked unit elsewhere can be reached."""


@cache
def race_odds() -> Array:
    """`[a, b, k, m]`: shuffle a A's and b B's. How likely is the m-th B to precede the k-th A?"""
    odds = np.zeros((_LARGEST_RACE + 1,) * 4, np.float32)
    for a, b in np.ndindex(_LARGEST_RACE + 1, _LARGEST_RACE + 1):
        odds[a, b, 1:, 0] = 1
        if a:
            odds[a, b, 1:, 1:] += a / (a + b) * odds[a - 1, b, :-1, 1:]
        if b:
            odds[a, b, 1:, 1:] += b / (a + b) * odds[a, b - 1, 1:, :-1]
    return odds


@part
def add_to_runs(census: Census, track: int, unit_type: int) -> None:
    """Put a unit at the front of a track's runs. The counts per type stay as they are."""
    runs = census.runs[track]
    if runs and census.run_type[track, runs - 1] == unit_type:
        census.run_size[track, runs - 1] += 1
    else:
        census.run_type[track, runs] = unit_type
        census.run_size[track, runs] = 1
        census.runs[track] += 1


@part
def remove_from_runs(census: Census, track: int) -> None:
    """Undo `add_to_runs`."""
    front = census.runs[track] - 1
    census.run_size[track, front] -= 1
    census.runs[track] -= census.run_size[track, front] == 0


@part
def front_of(census: Census, track: int) -> Front:
    """The track's front run. An empty track shows NONE."""
    runs = census.runs[track]
    unit_type = census.run_type[track, runs - 1] if runs else NONE
    size = census.run_size[track, runs - 1] if runs else 0
    return Front(unit_type=unit_type, free=size, blocking=size * (runs > 1))


@part
def take_census(nights: Nights, state: State, row: int, window: Window, census: Census) -> None:
    """Fill the census for one row, whose window is filled."""
    _count_yard(nights, state, row, census)
    _count_announced(nights, state.night[row], window, census)
    _list_lengths(nights, state.night[row], census)


@part
def is_in_sight(census: Census, unit_type: int) -> bool:
    """Whether such a unit is in the yard, or announced."""
    return census.stock[unit_type] + census.coming[unit_type] + census.due[unit_type] > 0


@part
def _list_lengths(nights: Nights, night: int, census: Census) -> None:
    count = 0
    for unit_type in range(len(census.stock)):
        is_new = is_in_sight(census, unit_type)
        for other in range(count):
            is_new &= census.lengths[other] != nights.length[night, unit_type]
        census.lengths[count] = nights.length[night, unit_type]
        count += is_new
    census.lengths[count] = 0


@part
def waste_of(census: Census, room: int) -> int:
    """The least room left over by units of one length and at most one of another."""
    lengths = census.lengths
    least = room
    many = 0
    while lengths[many] and least:
        single = 0
        while lengths[single]:
            if room >= lengths[single]:
                least = min(least, (room - lengths[single]) % lengths[many])
            single += 1
        many += 1
    return least


@part
def _count_yard(nights: Nights, state: State, row: int, census: Census) -> None:
    for unit_type in range(len(census.stock)):
        census.stock[unit_type] = 0
        census.free[unit_type] = 0
        census.blocking[unit_type] = 0
        census.fronts[unit_type] = 0
        census.space[unit_type] = 0
        census.unmixed_space[unit_type] = 0
    for track in range(len(census.runs)):
        census.runs[track] = 0
        for level in range(state.height[row, track]):
            add_to_runs(census, track, state.stack[row, track, level])
            census.stock[state.stack[row, track, level]] += 1
        if census.runs[track]:
            front = front_of(census, track)
            shown = front.unit_type
            space = max(state.room[row, track], 0) // nights.length[state.night[row], shown]
            census.free[shown] += front.free
            census.blocking[shown] += front.blocking
            census.fronts[shown] += 1
            census.space[shown] += space
            census.unmixed_space[shown] += space * (census.runs[track] == 1)


@part
def _count_announced(nights: Nights, night: int, window: Window, census: Census) -> None:
    census.coming.fill(0)
    census.due.fill(0)
    leaving = 0
    for turn in range(window.events.shape[1]):
        arrival = window.events[ARRIVALS, turn]
        if arrival != NONE:
            for position in range(train_size(nights, night, arrival)):
                census.coming[nights.units[night, arrival, position]] += 1
        departure = window.events[DEPARTURES, turn]
        if departure != NONE:
            for position in range(train_size(nights, night, departure)):
                unit_type = nights.units[night, departure, position]
                census.due_at[unit_type, census.due[unit_type]] = leaving
                census.due[unit_type] += 1
                leaving += 1


@part
def nth_due(census: Census, unit_type: int, n: int) -> int:
    """How many units leave before the type's n-th, from 1; very many if that is not in view."""
    return census.due_at[unit_type, n - 1] if n <= census.due[unit_type] else _NEVER


class _Runner(NamedTuple):
    """One type's side in a race among the departures that are not announced."""

    units: int
    goal: int


@part
def _runner(census: Census, unit_type: int, nth: int) -> _Runner:
    goal = nth - census.due[unit_type]
    units = max(census.stock[unit_type] + census.coming[unit_type] - census.due[unit_type], goal)
    if units > _LARGEST_RACE:
        goal = -(-goal * _LARGEST_RACE // units)  # Rounded up, so that it stays above 0.
        units = _LARGEST_RACE
    return _Runner(units=units, goal=goal)


@part
def _wanted_first(
    census: Census, ahead: int, cleared_by: int, behind: int, wanted_by: int
) -> float:
    """The chance that departure `wanted_by` of one type precedes departure `cleared_by` of another.

    Announced departures are known; the rest are taken to come in random order.
    """
    cleared_at = nth_due(census, ahead, cleared_by)
    wanted_at = nth_due(census, behind, wanted_by)
    if cleared_at != wanted_at:
        return 1.0 * (wanted_at < cleared_at)
    clearing = _runner(census, ahead, cleared_by)
    wanting = _runner(census, behind, wanted_by)
    return widened(census.odds[clearing.units, wanting.units, clearing.goal, wanting.goal])


@part
def _units_in_runs(census: Census, track: int, unit_type: int, first: int, end: int) -> int:
    units = 0
    for run in range(first, end):
        units += census.run_size[track, run] * (census.run_type[track, run] == unit_type)
    return units


@part
def blocking_risk(census: Census, track: int, counted: Front, passed_over: int) -> Risk:
    """The risk on a track as its runs now stand, summed over the blocked runs.

    `counted` is its front as the census counted it, before any unit was added. One departure of
    type `passed_over` is served elsewhere.
    """
    runs = census.runs[track]
    hopeful = fair = wary = 0.0
    for run in range(runs - 1):
        behind = census.run_type[track, run]
        others = census.stock[behind] + census.coming[behind]
        others -= _units_in_runs(census, track, behind, 0, run + 1)
        at_hand = min(census.free[behind] - counted.free * (behind == counted.unit_type), others)
        halfway = (others + at_hand + 1) // 2
        least = middle = most = 0.0
        for nearer in range(run + 1, runs):
            ahead = census.run_type[track, nearer]
            if ahead == behind:
                continue
            own = _units_in_runs(census, track, ahead, nearer, runs) + (ahead == passed_over)
            rivals = census.blocking[ahead] - counted.blocking * (ahead == counted.unit_type)
            least = max(least, _wanted_first(census, ahead, own, behind, others + 1))
            middle = max(middle, _wanted_first(census, ahead, own + rivals, behind, halfway + 1))
            most = max(most, _wanted_first(census, ahead, own + rivals, behind, at_hand + 1))
        hopeful += least
        fair += middle
        wary += most
    return Risk(hopeful=hopeful, fair=fair, wary=wary)
