"""A shortcut for training: once all trains are parked, pay the chance of solving the night.

One order of departures says little about how well the yard was parked, and playing it costs half
of all decisions. So the departures beyond the lookahead are shuffled many times and served by a
rule. Evaluation never uses this, and some nights still go on, so that departing is learned too.
"""

import numpy as np

from tusp_rllib.kernels.decorators import kernel
from tusp_rllib.kernels.parts import part
from tusp_rllib.parking.simulator.arrays import Nights
from tusp_rllib.parking.simulator.serving import Trial, measure_unmixed, serve, shuffle_unseen
from tusp_rllib.parking.simulator.stepping import State, is_relocating, train_size

_PLAYED_OUT = 6
"""One night in so many goes on to its real end."""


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
        luck = self._rng.random(self._shuffles * nights.units.shape[1])
        trial = Trial.of(nights, state, nights.units.shape[1], luck)
        _settle(nights, state, self._shuffles, self._lookahead, self._fallback, trial)


@kernel
def _settle(
    nights: Nights, state: State, shuffles: int, lookahead: int, fallback: float, trial: Trial
) -> None:
    for row in range(len(state.night)):
        night = state.night[row]
        if not state.deciding[row] or night % _PLAYED_OUT == 0 or is_relocating(state, row):
            continue
        turns = _list_single_departures(nights, night, state.event[row], trial)
        if state.event[row] + turns < nights.event_count[night]:
            continue
        measure_unmixed(state.stack[row], state.height[row], trial)
        served = 0
        for shuffle in range(shuffles):
            success = serve(state.stack[row], state.height[row], turns, lookahead, trial)
            served += success
            if shuffle == 0:  # The night's real order.
                state.solved[row] = success or fallback > 0
            shuffle_unseen(turns, lookahead, shuffle, trial)
        state.reward[row] += (served + fallback * (shuffles - served)) / shuffles
        state.terminated[row] = True
        state.playing[row] = False
        state.deciding[row] = False


@part
def _list_single_departures(nights: Nights, night: int, first: int, trial: Trial) -> int:
    """Fill the order up to the next event of another kind, and say how many turns it has."""
    turns = 0
    for event in range(first, nights.event_count[night]):
        if nights.arriving[night, event] or train_size(nights, night, event) > 1:
            break
        trial.order[turns] = nights.units[night, event, 0]
        turns += 1
    return turns
