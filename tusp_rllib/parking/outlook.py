"""A shortcut for training: once all trains are parked, pay the chance of solving the night.

One order of departures says little about how well the yard was parked, and playing it costs half
of all decisions. So the departures beyond the lookahead are shuffled many times and served by a
rule. Evaluation never uses this, and some nights still go on, so that departing is learned too.
"""

from typing import NamedTuple

import numpy as np

from tusp_rllib.batch import Array
from tusp_rllib.kernel import kernel
from tusp_rllib.parking.arrays import NONE, Nights
from tusp_rllib.parking.rules import State, train_size

_PLAYED_OUT = 6
"""One night in so many goes on to its real end."""


class _Work(NamedTuple):
    order: Array  # the unit types that must still leave
    height: Array  # track
    unmixed: Array  # track: how many units from the buffer stop are of one type
    spare: Array  # type
    luck: Array  # random numbers in [0, 1)


class Outlook:
    def __init__(self, shuffles: int, lookahead: int, rng: np.random.Generator) -> None:
        self._shuffles, self._lookahead, self._rng = shuffles, lookahead, rng

    def settle(self, nights: Nights, state: State) -> None:
        """End the nights in which only single units are left to depart."""
        events, tracks = nights.units.shape[1], state.mask.shape[1]
        sizes = events, tracks, tracks, nights.length.shape[1]
        luck = self._rng.random(self._shuffles * events)
        work = _Work(*(np.zeros(size, np.int32) for size in sizes), luck)  # type: ignore[call-arg]
        _settle(nights, state, self._shuffles, self._lookahead, work)


@kernel
def _settle(nights: Nights, state: State, shuffles: int, lookahead: int, work: _Work) -> None:
    for row in range(len(state.night)):
        night, first = state.night[row], state.event[row]
        if not state.deciding[row] or night % _PLAYED_OUT == 0:
            continue
        left = 0
        for event in range(first, nights.events[night]):
            if nights.arriving[night, event] or train_size(nights, night, event) > 1:
                break
            work.order[left] = nights.units[night, event, 0]
            left += 1
        if first + left < nights.events[night]:
            continue
        for track in range(len(work.height)):
            stack, same = state.stack[row, track], 0
            while same < state.height[row, track] and stack[same] == stack[0]:
                same += 1
            work.unmixed[track] = same
        served = 0
        for shuffle in range(shuffles):
            success = _serve(state, row, left, lookahead, work)
            served += success
            if shuffle == 0:
                state.solved[row] = success
            for place in range(left - 1, lookahead, -1):
                other = lookahead + int(work.luck[shuffle * left + place] * (place + 1 - lookahead))
                work.order[place], work.order[other] = work.order[other], work.order[place]
        state.reward[row] += served / shuffles
        state.terminated[row] = True
        state.playing[row] = state.deciding[row] = False


@kernel
def _serve(state: State, row: int, left: int, lookahead: int, work: _Work) -> bool:
    """Take each unit from the track where it blocks the most."""
    stack, height, mixed = state.stack[row], work.height, 0
    for track in range(len(height)):
        height[track] = state.height[row, track]
        mixed += height[track] > work.unmixed[track]
    for place in range(left):
        unit, best, rivals = work.order[place], NONE, 0
        for track in range(len(height)):
            if height[track] and stack[track, height[track] - 1] == unit:
                blocks = height[track] > work.unmixed[track]
                rivals += blocks
                if best == NONE or blocks:
                    best = track
        if best == NONE:
            return False
        if rivals > 1:
            best = _most_urgent(stack, place, min(left, place + lookahead), work)
        height[best] -= 1
        mixed -= height[best] == work.unmixed[best]
        if mixed == 0 and place + 1 < left and _all_in_stock(stack, place + 1, left, work):
            break
    return True


@kernel
def _count_spare(stack: Array, first: int, last: int, work: _Work) -> None:
    """Per type, the units at a front, less those that departures `first` to `last` ask for."""
    work.spare.fill(0)
    for track in range(len(work.height)):
        front = work.height[track] - 1
        place = front
        while place >= 0 and stack[track, place] == stack[track, front]:
            work.spare[stack[track, place]] += 1
            place -= 1
    for place in range(first, last):
        work.spare[work.order[place]] -= 1


@kernel
def _all_in_stock(stack: Array, first: int, last: int, work: _Work) -> bool:
    _count_spare(stack, first, last, work)
    short = False
    for unit in range(len(work.spare)):
        short |= work.spare[unit] < 0
    return not short


@kernel
def _most_urgent(stack: Array, place: int, seen: int, work: _Work) -> int:
    _count_spare(stack, place, seen, work)
    unit, best, highest = work.order[place], NONE, 0.0
    for track in range(len(work.height)):
        height = work.height[track]
        if height > work.unmixed[track] and stack[track, height - 1] == unit:
            urgency = 0.0
            for depth in range(1, height):
                behind = stack[track, height - 1 - depth]
                if behind != unit:
                    spare = work.spare[behind]
                    urgency += (20.0 if spare < 0 else 1 / (1 + spare) ** 2) / depth
            if urgency > highest:
                best, highest = track, urgency
    return best
