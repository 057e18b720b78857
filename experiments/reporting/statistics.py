"""Estimates with 95% intervals that keep their coverage with few seeds. See docs/statistics.md.

The measures across test sets are those of Agarwal et al. (2021), "Deep reinforcement learning at
the edge of the statistical precipice". A sample is one arm's scores on one test set, one per seed.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.special import ndtri, stdtrit

from tusp_rllib.batch import Array

_MISS = 0.05
"""The chance that an interval may miss the true value."""
_RESAMPLES = 2000


class Estimate(NamedTuple):
    """A value and its interval, whose ends are infinite if one seed is all there is."""

    value: float
    low: float = -math.inf
    high: float = math.inf


def difference(first: Array, second: Array, comparisons: int = 1) -> Estimate:
    """How far the first arm's mean is above the second's.

    Each has a row per seed, and a column per test episode, the same episodes for both. The chance
    in the seeds and in the episodes both count (Welch and Satterthwaite). Pairing takes out how
    hard an episode is for both. The intervals of so many `comparisons` hold together (Bonferroni).
    """
    value = float(first.mean() - second.mean())
    if min(len(first), len(second)) < 2:
        return Estimate(value)
    sources = [first.mean(1), second.mean(1)]
    if first.shape[1] > 1:
        sources.append(first.mean(0) - second.mean(0))
    variances = np.array([source.var(ddof=1) / len(source) for source in sources])
    if not variances.any():
        return Estimate(value, low=value, high=value)
    freedoms = np.array([len(source) - 1 for source in sources])
    freedom = variances.sum() ** 2 / (variances**2 / freedoms).sum()
    # Few seeds that happen to agree must not borrow the many episodes' degrees of freedom.
    freedom = min(freedom, len(first) + len(second) - 2)
    return _around(value, math.sqrt(variances.sum()), freedom, _MISS / comparisons)


def interquartile_mean(samples: Sequence[Array]) -> Estimate:
    """The mean of the middle half of all scores, with every test set weighing the same.

    The standard error is from a bootstrap that redraws the seeds within each test set. Its own
    percentiles are too narrow for few seeds, so the interval is Student's.
    """
    weights = np.concatenate([np.full(len(sample), 1 / len(sample)) for sample in samples])
    value = float(_middle_mean(np.concatenate(samples), weights))
    fewest = min(map(len, samples))
    if fewest < 2:
        return Estimate(value)
    rng = np.random.default_rng(0)
    redrawn = np.hstack([rng.choice(sample, (_RESAMPLES, len(sample))) for sample in samples])
    error = _middle_mean(redrawn, weights).std() * math.sqrt(fewest / (fewest - 1))
    return _around(value, float(error), fewest - 1, _MISS)


def _middle_mean(scores: Array, weights: Array) -> Array:
    """Along the last axis. A score that straddles a quartile counts in part."""
    order = np.argsort(scores, axis=-1)
    shares = (weights / weights.sum())[order]
    upper = shares.cumsum(-1)
    inside = upper.clip(0.25, 0.75) - (upper - shares).clip(0.25, 0.75)
    return np.asarray(2 * (np.take_along_axis(scores, order, -1) * inside).sum(-1))


def chance_of_improvement(first: Sequence[Array], second: Sequence[Array]) -> Estimate:
    """The chance that a seed of the first arm beats one of the second, on a random test set.

    A tie counts half. The interval is Wilson's, for as many trials as there are separate pairs of
    seeds, which bounds the variance (Birnbaum and Klose).
    """
    pairs = list(zip(first, second, strict=True))
    chance = float(
        np.mean([(np.sign(ours[:, None] - theirs).mean() + 1) / 2 for ours, theirs in pairs])
    )
    trials = len(pairs) ** 2 / sum(1 / min(len(ours), len(theirs)) for ours, theirs in pairs)
    pull = ndtri(1 - _MISS / 2) ** 2 / trials
    centre = (chance + pull / 2) / (1 + pull)
    reach = math.sqrt(pull * chance * (1 - chance) + pull**2 / 4) / (1 + pull)
    return Estimate(chance, low=centre - reach, high=centre + reach)


def performance_profile(samples: Sequence[Array], levels: Array) -> Array:
    """For each level, the share of seeds that score above it, averaged over the test sets."""
    return np.asarray(np.mean([(sample[:, None] > levels).mean(0) for sample in samples], axis=0))


def _around(value: float, error: float, freedom: float, miss: float) -> Estimate:
    reach = float(stdtrit(freedom, 1 - miss / 2)) * error
    return Estimate(value, low=value - reach, high=value + reach)
