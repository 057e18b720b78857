"""Taking out of a plan every move, split and combine that the checker can do without."""

import math
import time
from collections.abc import Collection, Iterator, Sequence

from tusp_rllib.servicing.checker.judge import checked_plan
from tusp_rllib.servicing.model import Action, Night, Plan

_SHUNTING = ("move", "split", "combine")


def tidied(
    night: Night, plan: Plan, fixed: Collection[Action] = (), deadline: float = math.inf
) -> Plan:
    """A whole plan without its needless actions, and no later. Those that are `fixed` stay."""
    for needless in list(_candidates(night, plan.actions)):
        if (
            needless.isdisjoint(fixed)
            and needless.issubset(plan.actions)
            and time.monotonic() < deadline
        ):
            shorter = checked_plan(night, [act for act in plan.actions if act not in needless])
            if shorter.complete and shorter.lateness <= plan.lateness:
                plan = shorter
    return plan


def _candidates(night: Night, actions: Sequence[Action]) -> Iterator[set[Action]]:
    """Shunting that ends where it began, with or without the tasks between, or that is the last.

    Never what takes a train off a road that is not for parking.
    """
    for index, first in enumerate(actions):
        if first.kind not in _SHUNTING or not night.yard.part[first.track].parking:
            continue
        units = set(first.units)
        later = [action for action in actions[index:] if not units.isdisjoint(action.units)]
        run = set()
        for action in later:
            if not units.issuperset(action.units):
                break
            if action.kind in _SHUNTING:
                run.add(action)
                if action is later[-1] or (action.track, *action.route)[-1] == first.track:
                    yield set(run)
