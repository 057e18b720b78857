"""Judges a plan by the rules in docs/servicing-rules.md. It shares no code with the planners."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from itertools import groupby
from typing import NamedTuple

from tusp_rllib.servicing.checker.replay import Replay
from tusp_rllib.servicing.checker.violations import BrokenRuleError, Delay, Violation
from tusp_rllib.servicing.model import FOREVER, Action, Night, Plan, Unit

Occupation = dict[int, list[list[Unit]]]
"""Each track's trains, from A to B."""

_TURN_WITHIN_A_SECOND = {"arrival": 0, "departure": 1}
"""An arrival comes first, so it finds the gateway as the second before left it."""


class Review(NamedTuple):
    """The verdict on a plan, for which being late breaks no rule."""

    violation: Violation | None
    """None if the plan is whole."""
    delays: tuple[Delay, ...] = ()
    skipped: tuple[tuple[str, str], ...] = ()
    """The optional tasks that are left undone: unit and name."""

    @property
    def lateness(self) -> int:
        """The seconds of all delays."""
        return sum(delay.seconds for delay in self.delays)


def review(night: Night, actions: Sequence[Action]) -> Review:
    """The first broken rule; or else who is late, and what is skipped."""
    culprit = None
    try:
        replay = Replay(night)
        for index in playing_order(actions):
            replay.wait_until(actions[index].start)
            culprit = index
            replay.do(actions[index])
            culprit = None
        replay.finish()
    except BrokenRuleError as broken:
        return Review(Violation(culprit, str(broken)))
    skipped = tuple((unit, task) for unit, tasks in replay.owed.items() for task in tasks)
    return Review(None, tuple(replay.delays), skipped)


def violations(night: Night, actions: Sequence[Action]) -> list[Violation]:
    """Every broken rule that can be told apart from the others, in order of time.

    After an action that cannot be carried out at all, nothing more is said about its units.
    """
    found: list[Violation] = []
    culprit: int | None = None

    def expect(condition: object, reason: str) -> None:
        if not condition and Violation(culprit, reason) not in found:
            found.append(Violation(culprit, reason))

    replay = Replay(night, expect)
    lost: set[str] = set()
    for index in playing_order(actions):
        action = actions[index]
        replay.wait_until(action.start)
        culprit = index
        try:
            if lost.isdisjoint(action.units):
                replay.do(action)
                continue
        except BrokenRuleError as broken:
            expect(False, str(broken))
        finally:
            culprit = None
        lost.update(action.units, *action.parts, *_trains_with(replay, action.units))
        replay.lose(lost)
    if not lost:
        replay.finish()
    return found


def _trains_with(replay: Replay, names: Sequence[str]) -> list[tuple[str, ...]]:
    trains = (train.names for line in replay.lines.values() for train in line)
    return [train for train in trains if not set(train).isdisjoint(names)]


def with_staff(night: Night, actions: Sequence[Action]) -> tuple[Action, ...]:
    """The actions, with whoever is free put on each job that needs staff and names nobody."""
    if not night.workers:
        return tuple(actions)
    replay = Replay(night, expect=lambda condition, reason: None)
    replay.roster.fills_in = True
    with suppress(BrokenRuleError):
        for index in playing_order(actions):
            replay.do(actions[index])
    replay.roster.wait_until(FOREVER)
    crews = defaultdict(list)
    for stint in replay.roster.stints:
        crews[stint.job].append(stint.name)
    return tuple(replace(action, by=action.by or tuple(crews[action])) for action in actions)


def checked_plan(night: Night, actions: Sequence[Action]) -> Plan:
    """The actions as a plan that is solved, late or neither, as the checker finds."""
    verdict = review(night, actions)
    return Plan(
        solved=not verdict.violation and not verdict.delays,
        actions=tuple(actions[index] for index in playing_order(actions)),
        lateness=verdict.lateness,
    )


def first_violation(night: Night, actions: Sequence[Action]) -> Violation | None:
    """None if the plan serves the whole night, on time, and breaks no rule."""
    verdict = review(night, actions)
    if verdict.violation or not verdict.delays:
        return verdict.violation
    delay = verdict.delays[0]
    if delay.kind == "staying":
        what = f"unit {'+'.join(delay.units)} is busy until {delay.seconds} s after the night ends"
        return Violation(None, what)
    [index] = (
        index
        for index, action in enumerate(actions)
        if action.kind == delay.kind and delay.units[0] in action.units
    )
    return Violation(index, f"it is {delay.seconds} s late")


def replayed(night: Night, actions: Sequence[Action]) -> Replay:
    """The yard after the beginning of a plan. Raises BrokenRuleError if that breaks a rule."""
    replay = Replay(night)
    for index in playing_order(actions):
        replay.do(actions[index])
    return replay


def broken_by(night: Night, actions: Sequence[Action], now: int) -> Violation | None:
    """The first rule that the beginning of a plan has broken by some second, or must break."""
    replay = Replay(night)
    culprit = None
    try:
        for culprit in playing_order(actions):
            replay.do(actions[culprit])
        culprit = None
        replay.wait_until(now)
        replay.roster.wait_until(FOREVER)
    except BrokenRuleError as broken:
        return Violation(culprit, str(broken))
    return None


def departures_in_order(night: Night, actions: Sequence[Action]) -> list[int]:
    """The indices of the actions, with trains that leave one track at once front train first."""
    order = list(range(len(actions)))
    leaving = [(action.start, action.track) for action in actions if action.kind == "departure"]
    for _ in range((len(leaving) - len(set(leaving))) ** 2):
        violation = review(night, [actions[index] for index in order]).violation
        if not violation or violation.action is None:
            break
        blocked = actions[order[violation.action]]
        together = [
            place
            for place, index in enumerate(order)
            if (actions[index].kind, actions[index].start, actions[index].track)
            == ("departure", blocked.start, blocked.track)
        ]
        if blocked.kind != "departure" or violation.action == together[-1]:
            break
        order.insert(together[-1], order.pop(violation.action))
    return order


def yard_after_each(
    night: Night, actions: Sequence[Action]
) -> Iterator[tuple[Action | None, Occupation]]:
    """The yard at the start, and then after each action until one breaks a rule."""
    with suppress(BrokenRuleError):
        replay = Replay(night)
        yield None, _occupation(replay)
        for index in playing_order(actions):
            replay.do(actions[index])
            yield actions[index], _occupation(replay)


def yard_at_the_end(night: Night, actions: Sequence[Action]) -> Occupation:
    """The trains that a plan leaves behind."""
    *_, (_, occupation) = yard_after_each(night, actions)
    return occupation


def _occupation(replay: Replay) -> Occupation:
    return {track: [train.units for train in line] for track, line in replay.lines.items()}


def playing_order(actions: Sequence[Action]) -> Iterator[int]:
    """The indices of the actions in the order in which they happen."""
    turns = [(action.start, _TURN_WITHIN_A_SECOND.get(action.kind, 2)) for action in actions]
    by_turn = sorted(range(len(actions)), key=turns.__getitem__)
    for _, together in groupby(by_turn, key=turns.__getitem__):
        waiting = list(together)
        while waiting:
            free = (index for index in waiting if not _awaits_room(index, waiting, actions))
            chosen = next(free, waiting[0])
            waiting.remove(chosen)
            yield chosen


def _awaits_room(index: int, waiting: Sequence[int], actions: Sequence[Action]) -> bool:
    """A move off a track comes before one onto it, however a file happens to list the two."""
    route = actions[index].route
    return bool(route) and any(
        other != index and actions[other].route and actions[other].track == route[-1]
        for other in waiting
    )
