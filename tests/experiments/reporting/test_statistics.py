"""Worked numbers, and each interval's coverage on simulated seeds."""

import numpy as np
import pytest
from scipy.special import expit, ndtr

from experiments.reporting import statistics
from experiments.reporting.statistics import (
    chance_of_improvement,
    difference,
    interquartile_mean,
    performance_profile,
)
from tusp_rllib.views.exhibits import interval, shown

ROUNDS = 500
LEAST = 0.93
"""95%, less two standard errors of so many rounds."""
few_seeds = pytest.mark.parametrize("seeds", [2, 3, 4, 10])


def coverage(truth, draw_interval):
    rng = np.random.default_rng(1)
    intervals = [draw_interval(rng)[-2:] for _ in range(ROUNDS)]
    return np.mean([low <= truth <= high for low, high in intervals])


@few_seeds
def test_the_interval_of_a_mean_covers_it(seeds):
    covered = coverage(0.8, lambda rng: interval("return", rng.normal(0.8, 0.03, seeds).tolist()))
    assert LEAST <= covered <= 0.98


@few_seeds
@pytest.mark.parametrize("seed_spread", [0.05, 0.5])
def test_the_interval_of_a_lead_covers_it_when_seeds_and_nights_both_vary(seeds, seed_spread):
    def solve_chance(skill, rng, shape):
        """Nights differ in how hard they are for all, and in which arm they suit."""
        hardness = rng.normal(0, 2, shape[1])
        return [
            expit(
                own
                + rng.normal(0, seed_spread, (shape[0], 1))
                + rng.normal(0, 1, shape[1])
                - hardness
            )
            for own in skill
        ]

    def draw(rng):
        chances = solve_chance((1.5, 1), rng, (seeds, 200))
        return difference(*((rng.random(each.shape) < each).astype(float) for each in chances))

    noise = np.random.default_rng(0).normal(0, np.sqrt(5 + seed_spread**2), 200_000)
    assert coverage((expit(1.5 + noise) - expit(1 + noise)).mean(), draw) >= LEAST


def test_pairing_finds_a_lead_that_the_nights_own_spread_would_hide():
    nights = np.arange(100)
    better = np.tile(nights < 60, (10, 1)).astype(float)
    worse = np.tile(nights < 50, (10, 1)).astype(float)
    assert difference(better, worse).low > 0 > difference(better, worse[:, ::-1]).low
    assert difference(better, worse, comparisons=10).low < difference(better, worse).low


@few_seeds
def test_the_interval_of_an_interquartile_mean_covers_it(seeds, monkeypatch):
    monkeypatch.setattr(statistics, "_RESAMPLES", 200)

    def draw(rng):
        return interquartile_mean(
            [rng.normal(level, 0.1, seeds) for level in (0.3, 0.45, 0.55, 0.7)]
        )

    assert coverage(0.5, draw) >= LEAST


@few_seeds
def test_the_interval_of_a_chance_of_improvement_covers_it(seeds):
    def draw(rng):
        return chance_of_improvement(rng.normal(1, 1, (2, seeds)), rng.normal(0, 1, (2, seeds)))

    assert coverage(ndtr(np.sqrt(0.5)), draw) >= LEAST


def test_worked_numbers():
    samples = [np.array([0.0, 1, 2, 3]), np.array([4.0, 5, 6, 100])]
    assert interquartile_mean(samples).value == pytest.approx(3.5)
    assert interquartile_mean([np.zeros(9), np.ones(1)]).value == pytest.approx(0.5)
    assert performance_profile(samples, np.array([-1, 2, 50])).tolist() == [1, 5 / 8, 1 / 8]
    assert chance_of_improvement([np.array([1, 2])], [np.array([0, 2])]).value == 5 / 8
    assert interval("return", [1, 2, 3]) == pytest.approx((2 - 2.4841, 2 + 2.4841), abs=1e-4)


def test_only_a_share_is_a_percentage_and_its_interval_stays_in_range():
    assert shown("collisions", [0.5]) == "0.50"
    assert shown("collision_rate/night", [0.1, 0.9]) == "50.00% [0.00, 100.00]"
