"""A shortcut for training: once all trains are parked, pay the chance of solving the night.

One order of departures says little about how well the yard was parked, and playing it costs half
of all decisions. So the departures beyond the lookahead are shuffled many times and served by a
rule. Evaluation never uses this, and some nights still go on, so that departing is learned too.
"""

from typing import NamedTuple

import numpy as np

from tusp_rllib.batch import Array
from tusp_rllib.kernels.decorators import kernel
from tusp_rllib.kernels.parts import part
from tusp_rllib.parking.simulator.arrays import NONE, Nights
from tusp_rllib.parking.simulator.stepping import State, is_relocating, train_size

_PLAYED_OUT = 6
"""One night in so many goes on to its real end."""
_MISSING_URGENCY = 20.0
"""For a blocked type that the coming departures cannot get elsewhere. Any other has at most 1."""


class _Trial(NamedTuple):
    """Working arrays for serving one order of departures, without touching the state."""

    order: Array  # turn: the unit type that must leave
    height: Array  # track
    unmixed: Array  # track: how many units from the buffer stop are of one type
    spare: Array  # unit type: see _count_spare
    luck: Array  # random numbers in [0, 1)


class Outlook:
    """Pays the reward `expected`: the share of `shuffles` orders that can be served.

    Each of the others is worth `fallback`: nothing, or a night that a relocation saves.
    """

    def __init__(
        self, shuffles: int, lookahead: int, rng: np.random.Generator, fallback: float = 0.0
    ) -> None:
        self._fallback = fallback
        self._shuffles = shuffles
        self._lookahead = lookahead
        self._rng = rng

    def settle(self, nights: Nights, state: State) -> None:
        """End the nights in which only single units are left to depart."""
        events = nights.units.shape[1]
        tracks = state.height.shape[1]
        trial = _Trial(
            order=np.zeros(events, np.int32),
            height=np.zeros(tracks, np.int32),
            unmixed=np.zeros(tracks, np.int32),
            spare=np.zeros(nights.length.shape[1], np.int32),
            luck=self._rng.random(self._shuffles * events),
        )
        _settle(nights, state, self._shuffles, self._lookahead, self._fallback, trial)


@kernel
def _settle(
    nights: Nights, state: State, shuffles: int, lookahead: int, fallback: float, trial: _Trial
) -> None:
    for row in range(len(state.night)):
        night = state.night[row]
        if not state.deciding[row] or night % _PLAYED_OUT == 0 or is_relocating(state, row):
            continue
        turns = _list_single_departures(nights, night, state.event[row], trial)
        if state.event[row] + turns < nights.event_count[night]:
            continue
        _measure_unmixed(state, row, trial)
        served = 0
        for shuffle in range(shuffles):
            success = _serve(state, row, turns, lookahead, trial)
            served += success
            if shuffle == 0:  # The night's real order.
                state.solved[row] = success or fallback > 0
            _shuffle_unseen(turns, lookahead, shuffle, trial)
        state.reward[row] += (served + fallback * (shuffles - served)) / shuffles
        state.terminated[row] = True
        state.playing[row] = False
        state.deciding[row] = False


@part
def _list_single_departures(nights: Nights, night: int, first: int, trial: _Trial) -> int:
    """Fill the order up to the next event of another kind, and say how many turns it has."""
    turns = 0
    for event in range(first, nights.event_count[night]):
        if nights.arriving[night, event] or train_size(nights, night, event) > 1:
            break
        trial.order[turns] = nights.units[night, event, 0]
        turns += 1
    return turns


@part
def _measure_unmixed(state: State, row: int, trial: _Trial) -> None:
    for track in range(len(trial.height)):
        stack = state.stack[row, track]
        level = 0
        while level < state.height[row, track] and stack[level] == stack[0]:
            level += 1
        trial.unmixed[track] = level


@part
def _shuffle_unseen(turns: int, lookahead: int, shuffle: int, trial: _Trial) -> None:
    """Fisher and Yates's shuffle, of the turns that the policy cannot see."""
    for turn in range(turns - 1, lookahead, -1):
        other = lookahead + int(trial.luck[shuffle * turns + turn] * (turn + 1 - lookahead))
        trial.order[turn], trial.order[other] = trial.order[other], trial.order[turn]


@part
def _serve(state: State, row: int, turns: int, lookahead: int, trial: _Trial) -> bool:
    """Take each unit from the track where it blocks the most."""
    stack = state.stack[row]
    height = trial.height
    mixed_tracks = 0
    for track in range(len(height)):
        height[track] = state.height[row, track]
        mixed_tracks += height[track] > trial.unmixed[track]
    for turn in range(turns):
        wanted = trial.order[turn]
        best = NONE
        blocking_tracks = 0
        for track in range(len(height)):
            if height[track] and stack[track, height[track] - 1] == wanted:
                blocks = height[track] > trial.unmixed[track]
                blocking_tracks += blocks
                if best == NONE or blocks:
                    best = track
        if best == NONE:
            return False
        if blocking_tracks > 1:
            best = _most_urgent(stack, turn, min(turns, turn + lookahead), trial)
        height[best] -= 1
        mixed_tracks -= height[best] == trial.unmixed[best]
        # With nothing blocked any more, the rest succeeds in every order.
        if mixed_tracks == 0 and turn + 1 < turns and _all_in_stock(stack, turn + 1, turns, trial):
            break
    return True


@part
def _count_spare(stack: Array, first: int, end: int, trial: _Trial) -> None:
    """Per type, the units at a front, less those that the turns from `first` to `end` ask for."""
    trial.spare.fill(0)
    for track in range(len(trial.height)):
        front = trial.height[track] - 1
        level = front
        while level >= 0 and stack[track, level] == stack[track, front]:
            trial.spare[stack[track, level]] += 1
            level -= 1
    for turn in range(first, end):
        trial.spare[trial.order[turn]] -= 1


@part
def _all_in_stock(stack: Array, first: int, end: int, trial: _Trial) -> bool:
    _count_spare(stack, first, end, trial)
    short = False
    for unit_type in range(len(trial.spare)):
        short |= trial.spare[unit_type] < 0
    return not short


@part
def _most_urgent(stack: Array, turn: int, end_of_sight: int, trial: _Trial) -> int:
    """Of the tracks that show the wanted type, the one that hides the scarcest units."""
    _count_spare(stack, turn, end_of_sight, trial)
    wanted = trial.order[turn]
    best = NONE
    highest = 0.0
    for track in range(len(trial.height)):
        height = trial.height[track]
        if height > trial.unmixed[track] and stack[track, height - 1] == wanted:
            urgency = 0.0
            for position in range(1, height):
                behind = stack[track, height - 1 - position]
                if behind != wanted:
                    spare = trial.spare[behind]
                    urgency += (_MISSING_URGENCY if spare < 0 else 1 / (1 + spare) ** 2) / position
            if urgency > highest:
                best = track
                highest = urgency
    return best
