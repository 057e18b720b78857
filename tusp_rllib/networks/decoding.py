"""From a policy's scores to plays: greedily, or the best of several, for any problem."""

from collections.abc import Callable, Sequence
from typing import Any, Protocol, TypeVar

import numpy as np

from tusp_rllib.batch import Actor, Array, Observation
from tusp_rllib.networks.in_numpy import Scorer

_WARMEST = 2.5
"""Later plays stray further, as a policy that is sure of itself would only repeat its mistake."""


class Outcome(Protocol):
    """What a play came to."""

    @property
    def solved(self) -> bool: ...


Episode = TypeVar("Episode")
Result = TypeVar("Result", bound=Outcome)


def greedy(policy: Scorer) -> Actor:
    """Always the action with the highest score."""
    return lambda observation: policy.scores(observation).argmax(1)


def sampling(policy: Scorer, rng: np.random.Generator, temperature: float = 1) -> Actor:
    """Actions by the policy's own probabilities, which a higher temperature evens out."""
    to_logits = policy.meaning.scale / (policy.meaning.temperature * temperature)

    def choose(observation: Observation) -> Array:
        logits = policy.scores(observation) * to_logits
        return (logits + rng.gumbel(size=logits.shape)).argmax(1)

    return choose


def best_of(
    samples: int,
    policy: Scorer,
    play: Callable[[Actor, Sequence[Episode]], Sequence[Result]],
    episodes: Sequence[Episode],
    *,
    seed: int = 0,
    shortfall: Callable[[Result], Any] = lambda result: 0,
) -> list[Result]:
    """Play each greedily; and while it is not solved, by sampling, up to so many times in all.

    Of plays that fail, the one with the least `shortfall` is kept.
    """
    rng = np.random.default_rng(seed)
    best = list(play(greedy(policy), episodes))
    for temperature in np.linspace(1, _WARMEST, samples - 1):
        if not (open_ones := [index for index, result in enumerate(best) if not result.solved]):
            break
        results = play(sampling(policy, rng, temperature), [episodes[index] for index in open_ones])
        for index, result in zip(open_ones, results, strict=True):
            if result.solved or shortfall(result) < shortfall(best[index]):
                best[index] = result
    return best
