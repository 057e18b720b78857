"""What the checker can find wrong with a plan."""

from collections.abc import Callable
from typing import Literal, NamedTuple


class BrokenRuleError(Exception):
    """Its message says which rule, in a planner's words."""


def require(condition: object, reason: str) -> None:
    """Refuse the action unless `condition` holds."""
    if not condition:
        raise BrokenRuleError(reason)


Expect = Callable[[object, str], None]
"""Stands in for `require` at each rule whose breach still leaves a yard to go on from."""


class Violation(NamedTuple):
    """A broken rule."""

    action: int | None
    """Its index in the plan, or None if no one action is to blame."""
    reason: str


DelayKind = Literal["arrival", "departure", "staying"]


class Delay(NamedTuple):
    """A train that leaves late, is held outside, or is still busy when the night ends."""

    kind: DelayKind
    train: str
    """Its name in the timetable, if it has one."""
    units: tuple[str, ...]
    track: int
    due: int
    seconds: int
