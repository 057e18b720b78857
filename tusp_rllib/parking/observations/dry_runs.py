"""How often a yard that might be would fail, over many orders of the departures out of sight."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from tusp_rllib.batch import Array
from tusp_rllib.kernels.parts import part, subroutine
from tusp_rllib.parking.observations.lookahead import Window
from tusp_rllib.parking.simulator.arrays import NONE, Nights
from tusp_rllib.parking.simulator.serving import Trial, measure_unmixed, serve, shuffle_unseen
from tusp_rllib.parking.simulator.stepping import DEPARTURES, State, train_size

ORDERS = 64


class DryRun(NamedTuple):
    """A copy of one row's tracks to change, and the orders that it is tried on."""

    stack: Array  # track, level
    height: Array  # track
    orders: Array  # order, turn: a unit type
    trial: Trial

    @staticmethod
    def of(nights: Nights, state: State) -> "DryRun":
        """Empty arrays."""
        _, tracks, levels = state.stack.shape
        turns = tracks * levels
        return DryRun(
            stack=np.zeros_like(state.stack[0]),
            height=np.zeros_like(state.height[0]),
            orders=np.zeros((ORDERS, turns), np.int32),
            trial=Trial.of(nights, state, turns, _luck(ORDERS * turns)),
        )


@lru_cache(maxsize=4)
def _luck(count: int) -> Array:
    """Always the same, so that the same yard gives the same observation."""
    return np.random.default_rng(0).random(count)


@part
def copy_yard(state: State, row: int, run: DryRun) -> None:
    """Start from the row's tracks as they stand."""
    for track in range(len(run.height)):
        run.height[track] = state.height[row, track]
        for level in range(run.height[track]):
            run.stack[track, level] = state.stack[row, track, level]


@part
def park(nights: Nights, night: int, event: int, track: int, run: DryRun) -> None:
    """Put a train on a track that it fits."""
    for position in range(train_size(nights, night, event) - 1, -1, -1):
        run.stack[track, run.height[track]] = nights.units[night, event, position]
        run.height[track] += 1


@subroutine
def draw_orders(nights: Nights, night: int, window: Window, served: int, run: DryRun) -> int:
    """For the units of the copy, which it counts. Those in sight, after `served` trains, lead."""
    order = run.trial.order
    turns = 0
    for track in range(len(run.height)):
        for level in range(run.height[track]):
            order[turns] = run.stack[track, level]
            turns += 1
    known = 0
    for event in window.events[DEPARTURES, served:]:
        for position in range(0 if event == NONE else train_size(nights, night, event)):
            for turn in range(known, turns):
                if order[turn] == nights.units[night, event, position]:
                    order[known], order[turn] = order[turn], order[known]
                    known += 1
                    break
    for shuffle in range(ORDERS):
        shuffle_unseen(turns, known, shuffle, run.trial)
        for turn in range(turns):
            run.orders[shuffle, turn] = order[turn]
    return turns


@subroutine
def failures(run: DryRun, turns: int, lookahead: int, enough: int) -> int:
    """How many of the orders the copy cannot serve, counted up to `enough`."""
    measure_unmixed(run.stack, run.height, run.trial)
    is_mixed = False
    for track in range(len(run.height)):
        is_mixed |= run.height[track] > run.trial.unmixed[track]
    failed = 0
    for shuffle in range(ORDERS * is_mixed):
        if failed >= enough:
            break
        for turn in range(turns):
            run.trial.order[turn] = run.orders[shuffle, turn]
        failed += not serve(run.stack, run.height, turns, lookahead, run.trial)
    return failed
