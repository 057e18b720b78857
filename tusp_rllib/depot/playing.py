"""From a policy and some nights to checked plans. A night with news is played as it unfolds."""

from collections.abc import Sequence
from functools import lru_cache

from tusp_rllib.batch import Actor
from tusp_rllib.depot.batch import Opening, play_all
from tusp_rllib.depot.engine.packing import PackedNight
from tusp_rllib.servicing.checker.judge import checked_plan
from tusp_rllib.servicing.model import Night, Plan
from tusp_rllib.servicing.news import Moment, Unfolding, as_it_happened

_NIGHTS_AT_ONCE = 256


@lru_cache(maxsize=2 * _NIGHTS_AT_ONCE)
def opening_at(moment: Moment) -> Opening:
    """Validation plays the same nights again and again."""
    return Opening(PackedNight.at(moment))


def plans_of(actor: Actor, nights: Sequence[Night]) -> list[Plan]:
    """Let a policy play each night once."""
    plans: list[Plan] = []
    for first in range(0, len(nights), _NIGHTS_AT_ONCE):
        batch = nights[first : first + _NIGHTS_AT_ONCE]
        going = unfoldings = [Unfolding(night) for night in batch]
        while going:
            played = play_all(actor, [opening_at(each.moment) for each in going])
            pairs = zip(going, played, strict=True)
            going = [each for each, result in pairs if each.go_on(result.play.actions())]
        plans += (
            checked_plan(as_it_happened(night), each.moment.old)
            for night, each in zip(batch, unfoldings, strict=True)
        )
    return plans
