"""A second between actions that the public evaluator cannot take in the same second.

It plays one second's moves by their length, so a train may get to a track before another has made
room there. And it takes all combines that start in one second for a single one.
"""

import math
import time
from collections.abc import Collection, Iterator, Sequence
from dataclasses import replace
from itertools import groupby, permutations

from tusp_rllib.servicing.checker.judge import checked_plan, review
from tusp_rllib.servicing.model import Action, Night, Plan


def staggered(
    night: Night, plan: Plan, fixed: Collection[Action] = (), deadline: float = math.inf
) -> Plan:
    """A whole plan with such actions a second apart, wherever that makes no train later."""
    actions = list(plan.actions)
    for first, second in list(_clashes(actions)):
        if actions[first].start == actions[second].start and time.monotonic() < deadline:
            actions = _postponed(night, actions, second, fixed, plan.lateness) or actions
    return checked_plan(night, actions)


def _clashes(actions: Sequence[Action]) -> Iterator[tuple[int, int]]:
    """The indices of two actions in one second, of which the second should wait."""
    seconds = (list(each) for _, each in groupby(enumerate(actions), lambda pair: pair[1].start))
    for (first, one), (second, other) in (
        pair for each in seconds for pair in permutations(each, 2)
    ):
        makes_room = one.kind == other.kind == "move" and one.track == other.route[-1]
        both_combine = one.kind == other.kind == "combine" and first < second
        if makes_room or both_combine:
            yield first, second


def _postponed(
    night: Night, actions: Sequence[Action], index: int, fixed: Collection[Action], lateness: int
) -> list[Action] | None:
    """With one action a second later, and each that this holds up. None if that fails."""
    shifted = list(actions)
    culprit: int | None = index
    while culprit is not None:
        action = actions[culprit]
        if action in fixed or action.kind in ("arrival", "departure") or shifted[culprit] != action:
            break
        shifted[culprit] = replace(action, start=action.start + 1, end=action.end + 1)
        verdict = review(night, shifted)
        if not verdict.violation:
            return shifted if verdict.lateness <= lateness else None
        culprit = verdict.violation.action
    return None
