"""What the late trains of a plan waited for."""

from collections import Counter
from collections.abc import Iterator, Sequence

from tusp_rllib.servicing.checker.violations import Delay
from tusp_rllib.servicing.model import Action, Night

_LONGEST_PAUSE = 900
"""A train may have to stand for some minutes to reverse. After longer, it was not pressed."""


def bottleneck_of(night: Night, actions: Sequence[Action], delays: Sequence[Delay]) -> str:
    """What takes most of the time in the unbroken chains of actions that end in a delay.

    This describes one plan, and proves nothing of others.
    """
    blame = Counter[str]()
    for delay in delays:
        own = [action for action in actions if delay.units[0] in action.units]
        last = own[0] if delay.kind == "arrival" else own[-1]
        spent = Counter[str]()
        for action in _chain(last, actions):
            spent[_resource(night, action)] += action.end - action.start
        if not spent.total():
            spent[_resource(night, last)] = 1
        for resource, seconds in spent.items():
            blame[resource] += round(delay.seconds * 100 * seconds / spent.total())
    return max(blame, key=blame.__getitem__, default="")


def _chain(last: Action, actions: Sequence[Action]) -> Iterator[Action]:
    """Back from an action, each time to the one that it could have waited for and ended last."""
    current: Action | None = last
    while current:
        yield current
        before = [
            action
            for action in actions
            if action.start < current.start
            and current.start - _LONGEST_PAUSE <= action.end
            and (action.end <= current.start or current.kind == "arrival")
            and _compete(action, current)
        ]
        current = max(before, key=lambda action: action.end, default=None)


def _compete(first: Action, second: Action) -> bool:
    """They need the same unit, facility or part."""
    if set(first.units) & set(second.units):
        return True
    if first.kind == second.kind == "task":
        return first.facility == second.facility
    return not {first.track, *first.route}.isdisjoint((second.track, *second.route))


def _resource(night: Night, action: Action) -> str:
    if action.kind == "task":
        facilities = night.yard.facilities
        return next(facility.name for facility in facilities if facility.id == action.facility)
    if action.kind in ("split", "combine"):
        return "splitting and combining"
    for part in (action.track, *action.route):
        if part in night.gateways:
            return f"gateway {night.yard.part[part].name}"
    return "moves between tracks"
