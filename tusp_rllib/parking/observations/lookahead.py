"""All that a policy may know of the future. Observations read coming events through this alone."""

from typing import NamedTuple

import numpy as np

from tusp_rllib.batch import Array
from tusp_rllib.kernel import kernel
from tusp_rllib.parking.arrays import NONE, Nights
from tusp_rllib.parking.rules import State, train_length


class Window(NamedTuple):
    """The next few arrivals and departures. Turn 0 is a direction's next event, or current one."""

    events: Array  # direction, turn: an event's index, or NONE
    fronts: Array  # direction, turn: the type of its first unit, or NONE
    backlog: Array  # direction: carriages beyond the window

    @staticmethod
    def of(lookahead: int) -> "Window":
        """An empty window for `look_ahead` to fill."""
        return Window(
            events=np.zeros((2, lookahead), np.int32),
            fronts=np.zeros((2, lookahead), np.int32),
            backlog=np.zeros(2, np.float32),
        )


@kernel
def look_ahead(nights: Nights, state: State, row: int, window: Window) -> None:
    """Fill the window for one row."""
    night = state.night[row]
    for direction in range(2):
        unseen_length = state.to_come[row, direction]
        event = state.event[row]
        for turn in range(window.events.shape[1]):
            window.events[direction, turn] = NONE
            window.fronts[direction, turn] = NONE
            if unseen_length:
                while nights.arriving[night, event] != direction:
                    event += 1
                window.events[direction, turn] = event
                window.fronts[direction, turn] = nights.units[night, event, 0]
                unseen_length -= train_length(nights, night, event)
                event += 1
        window.backlog[direction] = unseen_length / nights.carriage[night]


@kernel
def is_arrival(nights: Nights, state: State, row: int) -> bool:
    """Whether the row's current event is an arrival. After the night's end it is not."""
    night = state.night[row]
    event = state.event[row]
    return bool(event < nights.event_count[night] and nights.arriving[night, event])
