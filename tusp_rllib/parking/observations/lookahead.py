"""All that a policy may know of the future. Observations read coming events through this alone."""

from typing import NamedTuple

import numpy as np

from tusp_rllib.batch import Array
from tusp_rllib.kernel import kernel
from tusp_rllib.parking.arrays import NONE, Nights
from tusp_rllib.parking.rules import State, train_length


class Window(NamedTuple):
    """The next few arrivals and departures, the current event included."""

    events: Array  # direction, place: an event's index, or NONE
    fronts: Array  # direction, place: the type of its first unit, or NONE
    backlog: Array  # direction: carriages beyond the window

    @staticmethod
    def of(lookahead: int) -> "Window":
        events, fronts = np.zeros((2, 2, lookahead), np.int32)
        return Window(events, fronts, np.zeros(2, np.float32))


@kernel
def look_ahead(nights: Nights, state: State, row: int, window: Window) -> None:
    night, lookahead = state.night[row], window.events.shape[1]
    for direction in range(2):
        later, event = state.to_come[row, direction], state.event[row]
        for place in range(lookahead):
            window.events[direction, place] = window.fronts[direction, place] = NONE
            if later:
                while nights.arriving[night, event] != direction:
                    event += 1
                window.events[direction, place] = event
                window.fronts[direction, place] = nights.units[night, event, 0]
                later -= train_length(nights, night, event)
                event += 1
        window.backlog[direction] = later / nights.carriage[night]


@kernel
def is_arrival(nights: Nights, state: State, row: int) -> bool:
    night, event = state.night[row], state.event[row]
    return bool(event < nights.events[night] and nights.arriving[night, event])
