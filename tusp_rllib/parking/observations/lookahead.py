"""All that a policy may know of the future. Observations read coming events through this alone."""

from typing import NamedTuple

import numpy as np

from tusp_rllib.batch import Array
from tusp_rllib.kernels.parts import part, widened
from tusp_rllib.parking.simulator.arrays import NONE, Nights
from tusp_rllib.parking.simulator.stepping import ARRIVALS, State, shown_event, train_length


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


@part
def carriage_of(nights: Nights, night: int) -> float:
    """The length of one carriage."""
    return widened(nights.carriage[night])


@part
def backlog_of(window: Window, direction: int) -> float:
    """The carriages beyond the window."""
    return widened(window.backlog[direction])


@part
def look_ahead(nights: Nights, state: State, row: int, window: Window) -> None:
    """Fill the window for one row."""
    night = state.night[row]
    for direction in range(2):
        unseen_length = state.to_come[row, direction]
        event = state.event[row]
        for turn in range(window.events.shape[1]):
            window.events[direction, turn] = NONE
            window.fronts[direction, turn] = NONE
            if turn == 0 and direction == ARRIVALS and state.held[row] != NONE:
                window.events[direction, turn] = shown_event(nights, state, row)
                window.fronts[direction, turn] = state.held[row]
            elif unseen_length:
                while nights.arriving[night, event] != direction:
                    event += 1
                window.events[direction, turn] = event
                window.fronts[direction, turn] = nights.units[night, event, 0]
                unseen_length -= train_length(nights, night, event)
                event += 1
        window.backlog[direction] = unseen_length / carriage_of(nights, night)


@part
def is_arrival(nights: Nights, state: State, row: int) -> bool:
    """Whether the row must park a train, or a unit that it relocates."""
    if state.held[row] != NONE:
        return True
    night = state.night[row]
    event = state.event[row]
    return bool(event < nights.event_count[night] and nights.arriving[night, event])
