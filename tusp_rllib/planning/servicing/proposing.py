"""What a policy would do with a night. The search starts from there."""

import time
from collections.abc import Sequence
from functools import cache

from tusp_rllib.batch import Actor
from tusp_rllib.depot.batch import Opening, Played, play_all
from tusp_rllib.errors import InputError
from tusp_rllib.networks.decoding import best_of
from tusp_rllib.networks.in_numpy import Scorer, load_scorer
from tusp_rllib.servicing.model import Action

SHIPPED = "pretrained:depot"
_SAMPLES = 8


@cache
def depot_policy(name: str = SHIPPED) -> Scorer:
    """Without torch, unless its network is someone's own."""
    policy = load_scorer(name)
    if policy.problem.name != "depot":
        raise InputError(
            f"{name}: is a policy for {policy.problem.name}, and the planner follows one for depot"
        )
    return policy


def proposal(
    policy: Scorer,
    opening: Opening,
    *,
    samples: int = _SAMPLES,
    seconds: float = 1e9,
    seed: int = 0,
) -> list[Action]:
    """The best of a few plays. One that meets a dead end breaks rules, and goes on to the end."""
    deadline = time.monotonic() + seconds
    last: list[Played] = []

    def play(actor: Actor, openings: Sequence[Opening]) -> list[Played]:
        if not last or time.monotonic() < deadline:
            last[:] = play_all(actor, openings, lives=len(opening.chart.events), deadline=deadline)
        return last

    [best] = best_of(samples, policy, play, [opening], seed=seed, shortfall=lambda each: each.cost)
    return best.play.actions()
