"""Judges a plan by the rules in docs/servicing.md. It shares no code with the simulator."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from typing import NamedTuple

from tusp_rllib.servicing.model import Action, Night, Unit
from tusp_rllib.servicing.replay import BrokenRuleError, Replay

Occupation = dict[int, list[list[Unit]]]
"""Each track's trains, from A to B."""

_TURN_WITHIN_A_SECOND = {"arrival": 0, "departure": 1}
"""An arrival comes first, so it finds the gateway as the second before left it."""


class Violation(NamedTuple):
    """A broken rule."""

    action: int | None
    """Its index in the plan, or None if something is missing."""
    reason: str


def first_violation(night: Night, actions: Sequence[Action]) -> Violation | None:
    """None if the plan serves the whole night and breaks no rule."""
    index = None
    try:
        replay = Replay(night)
        for index in _playing_order(actions):
            replay.do(actions[index])
        index = None
        replay.finish()
    except BrokenRuleError as broken:
        return Violation(index, str(broken))
    return None


def yard_after_each(
    night: Night, actions: Sequence[Action]
) -> Iterator[tuple[Action | None, Occupation]]:
    """The yard at the start, and then after each action until one breaks a rule."""
    with suppress(BrokenRuleError):
        replay = Replay(night)
        yield None, _occupation(replay)
        for index in _playing_order(actions):
            replay.do(actions[index])
            yield actions[index], _occupation(replay)


def yard_at_the_end(night: Night, actions: Sequence[Action]) -> Occupation:
    """The trains that a plan leaves behind."""
    *_, (_, occupation) = yard_after_each(night, actions)
    return occupation


def _occupation(replay: Replay) -> Occupation:
    return {track: [train.units for train in line] for track, line in replay.lines.items()}


def _playing_order(actions: Sequence[Action]) -> list[int]:
    turns = [(action.start, _TURN_WITHIN_A_SECOND.get(action.kind, 2)) for action in actions]
    return sorted(range(len(actions)), key=turns.__getitem__)
