"""What a night pays."""

from typing import NamedTuple


class Rewards(NamedTuple):
    """Paid for each action, and at the end of a night."""

    move: float = 0.0
    coupling: float = 0.0
    """For a split or a combine."""
    task: float = 0.0
    departure: float = 0.0
    solved: float = 0.0
    progress: float = 0.0
    """A night that fails pays this, times the share of its tasks and departures that were done."""


REWARDS = {
    "solved": Rewards(move=-0.002, solved=1.0, progress=0.7),
    "thrifty": Rewards(move=-0.006, coupling=-0.006, solved=1.0, progress=0.7),
    # Of the thesis's three levels for a departure, the mask leaves only the highest.
    "thesis": Rewards(move=-0.15, task=1.0, departure=3.0, solved=10.0),
}
