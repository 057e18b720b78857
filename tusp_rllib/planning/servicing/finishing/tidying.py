"""Taking out of a plan every move, split and combine that the checker can do without."""

from collections.abc import Collection, Iterator, Sequence

from tusp_rllib.servicing.checker.judge import checked_plan
from tusp_rllib.servicing.model import Action, Night, Plan

_SHUNTING = ("move", "split", "combine")


def tidied(night: Night, plan: Plan, fixed: Collection[Action] = ()) -> Plan:
    """A whole plan without its needless actions, and no later. Those that are `fixed` stay."""
    for needless in _candidates(plan.actions):
        if needless.isdisjoint(fixed):
            shorter = checked_plan(night, [act for act in plan.actions if act not in needless])
            if shorter.complete and shorter.lateness <= plan.lateness:
                return tidied(night, shorter, fixed)
    return plan


def _candidates(actions: Sequence[Action]) -> Iterator[set[Action]]:
    """Shunting that ends where it began, with or without the tasks between, or that is the last."""
    for index, first in enumerate(actions):
        if first.kind not in _SHUNTING:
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
