"""All that a policy may know of the future. Observations read coming events through this alone."""

from typing import NamedTuple

import numpy as np

from tusp_rllib.batch import Array
from tusp_rllib.kernel import kernel
from tusp_rllib.parking.arrays import NONE, Nights
from tusp_rllib.parking.rules import State, train_length

DEPARTURES, ARRIVALS = 0, 1


class Window(NamedTuple):
    """The next few arrivals and departures, the current event included."""

    events: Array  # direction, place: an event's index, or NONE
    backlog: Array  # direction: carriages beyond the window

    @staticmethod
    def of(lookahead: int) -> "Window":
        return Window(np.zeros((2, lookahead), np.int32), np.zeros(2, np.float32))


@kernel
def look_ahead(nights: Nights, state: State, row: int, window: Window) -> None:
    night, lookahead = state.night[row], window.events.shape[1]
    arrivals = departures = arriving_later = leaving_later = 0
    for place in range(lookahead):
        window.events[ARRIVALS, place] = window.events[DEPARTURES, place] = NONE
    for event in range(state.event[row], nights.events[night]):
        if nights.arriving[night, event]:
            if arrivals < lookahead:
                window.events[ARRIVALS, arrivals] = event
                arrivals += 1
            else:
                arriving_later += train_length(nights, night, event)
        elif departures < lookahead:
            window.events[DEPARTURES, departures] = event
            departures += 1
        else:
            leaving_later += train_length(nights, night, event)
    window.backlog[ARRIVALS] = arriving_later / nights.carriage[night]
    window.backlog[DEPARTURES] = leaving_later / nights.carriage[night]


@kernel
def is_arrival(nights: Nights, state: State, row: int) -> bool:
    night, event = state.night[row], state.event[row]
    return bool(event < nights.events[night] and nights.arriving[night, event])
