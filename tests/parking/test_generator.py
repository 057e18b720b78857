from collections import Counter
from itertools import pairwise

import numpy as np
import pytest

from tusp_rllib.batch import random_stream
from tusp_rllib.parking.problem import Parking, generate_nights
from tusp_rllib.parking.simulator.arrays import unpack

KINDS = ["paper", "crowded", "yards", "interleaved"]


@pytest.mark.parametrize("kind", KINDS)
def test_one_seed_gives_one_set(kind):
    assert (
        generate_nights(kind, 20, 1) == generate_nights(kind, 20, 1) != generate_nights(kind, 20, 2)
    )


@pytest.mark.parametrize("kind", KINDS)
def test_no_unit_leaves_before_it_came(kind):
    for night in generate_nights(kind, 300):
        stock = Counter()
        for event in night.events:
            (stock.update if event.arriving else stock.subtract)(event.units)
            assert min(stock.values()) >= 0
        assert kind == "interleaved" or stock.total() == 0


def test_paper_nights_have_the_papers_trains():
    nights = generate_nights("paper", 400)
    assert Counter(len(night.units) for night in nights) == dict.fromkeys(range(14, 18), 100)
    largest = next(night for night in nights if len(night.units) == 17)
    assert Counter(largest.units) == {"SLT-4": 5, "SLT-6": 2, "VIRM-4": 7, "VIRM-6": 3}


def test_crowded_nights_keep_their_limits():
    for night in generate_nights("crowded", 300):
        assert 20 <= len(night.units) <= 24
        assert sum(map(night.yard.length, night.units)) <= 110
        assert max(sum(map(night.yard.length, event.units)) for event in night.events) <= 10


def test_interleaved_nights_mix_arrivals_with_coupled_departures():
    events = [night.events for night in generate_nights("interleaved", 50)]
    assert any(not event.arriving and len(event.units) == 2 for some in events for event in some)
    assert any(b.arriving > a.arriving for some in events for a, b in pairwise(some))


def test_splits_share_no_night_even_with_equal_seeds():
    splits = ["train", "validation", "test", "file"]
    sets = [Parking().episodes(200, random_stream(split, 0)) for split in splits]
    assert len({night.events for nights in sets for night in nights}) == 800


def training_fills(problem):
    generator = problem.generator()
    drawn = problem.batch(250, random_stream("train")).nights
    nights = [unpack(drawn, row, generator.types, generator.yard) for row in range(1000)]
    return [night.yard.train_length(night.units) / sum(night.yard.capacities) for night in nights]


@pytest.mark.parametrize("kind", ["ordinary", "yards"])
def test_the_fullest_of_three_is_seldom_in_the_emptier_half(kind):
    usual = training_fills(Parking(nights=kind, observation="relations"))
    fullest = training_fills(Parking(nights=kind, observation="relations", fullest_of=3))
    middle = np.median(usual)
    expected = np.mean(np.less(usual, middle)) ** 3
    assert np.mean(np.less(fullest, middle)) == pytest.approx(expected, abs=0.05)
    assert max(fullest) <= 0.8


def test_fuller_training_nights_leave_the_test_nights_as_they_are():
    usual = Parking(nights="crowded").episodes(50, random_stream("test"))
    assert Parking(nights="crowded", fullest_of=3).episodes(50, random_stream("test")) == usual
