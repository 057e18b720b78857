"""Trying an order of departures on a parked yard, unit by unit, by a quick rule."""

from typing import NamedTuple

import numpy as np

from tusp_rllib.batch import Array
from tusp_rllib.kernels.parts import part
from tusp_rllib.parking.simulator.arrays import NONE, Nights
from tusp_rllib.parking.simulator.stepping import State

_MISSING_URGENCY = 20.0
"""For a blocked type that the coming departures cannot get elsewhere. Any other has at most 1."""


class Trial(NamedTuple):
    """Working arrays for serving one order of departures, without touching the state."""

    order: Array  # turn: the unit type that must leave
    height: Array  # track
    unmixed: Array  # track: how many units from the buffer stop are of one type
    spare: Array  # unit type: see _count_spare
    luck: Array  # random numbers in [0, 1), one per shuffle and turn

    @staticmethod
    def of(nights: Nights, state: State, turns: int, luck: Array) -> "Trial":
        """Empty arrays, for at most so many turns."""
        tracks = state.height.shape[1]
        return Trial(
            order=np.zeros(turns, np.int32),
            height=np.zeros(tracks, np.int32),
            unmixed=np.zeros(tracks, np.int32),
            spare=np.zeros(nights.length.shape[1], np.int32),
            luck=luck,
        )


@part
def measure_unmixed(stack: Array, heights: Array, trial: Trial) -> None:
    """Get ready to `serve` from these tracks."""
    for track in range(len(heights)):
        level = 0
        while level < heights[track] and stack[track, level] == stack[track, 0]:
            level += 1
        trial.unmixed[track] = level


@part
def shuffle_unseen(turns: int, lookahead: int, shuffle: int, trial: Trial) -> None:
    """Fisher and Yates's shuffle, of the turns that the policy cannot see."""
    for turn in range(turns - 1, lookahead, -1):
        other = lookahead + int(trial.luck[shuffle * turns + turn] * (turn + 1 - lookahead))
        trial.order[turn], trial.order[other] = trial.order[other], trial.order[turn]


@part
def serve(stack: Array, heights: Array, turns: int, lookahead: int, trial: Trial) -> bool:
    """Take each unit from the track where it blocks the most. Says whether all could leave."""
    height = trial.height
    mixed_tracks = 0
    for track in range(len(height)):
        height[track] = heights[track]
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
def _count_spare(stack: Array, first: int, end: int, trial: Trial) -> None:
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
def _all_in_stock(stack: Array, first: int, end: int, trial: Trial) -> bool:
    _count_spare(stack, first, end, trial)
    short = False
    for unit_type in range(len(trial.spare)):
        short |= trial.spare[unit_type] < 0
    return not short


@part
def _most_urgent(stack: Array, turn: int, end_of_sight: int, trial: Trial) -> int:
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
