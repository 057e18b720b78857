"""What a night pays."""

from typing import NamedTuple


class Rewards(NamedTuple):
    """What the simulator pays for each thing that can happen."""

    parked: float = 0.0
    departed: float = 0.0
    failed: float = 0.0
    """For an illegal choice, or for reaching an event that no track can serve."""
    solved: float = 0.0
    relocated: float = 0.0


REWARDS = {
    "paper": Rewards(parked=0.5, departed=1.0, failed=-1.0, relocated=-0.99),
    "solved": Rewards(solved=1.0, relocated=-0.3),
    # Most nights end early, and `outlook` pays them.
    "expected": Rewards(solved=1.0, relocated=-0.3),
}
