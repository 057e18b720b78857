from itertools import product

import numpy as np
import pytest

from tests.helpers import night
from tests.parking.test_observations import half_played_nights, observe
from tusp_rllib.kernels.decorators import interpreted
from tusp_rllib.parking.observations import arrangements, sharing
from tusp_rllib.parking.observations.relation_features import ITEM_WIDTH

BY_COST = ITEM_WIDTH
BY_DRY_RUNS = ITEM_WIDTH + 12


def features(one, at=BY_COST):
    items = observe([one], "arrangements")["items"][0]
    return arrangements.LossFeatures(*items[:, at : at + 4].T.tolist())


def test_the_totals_are_those_of_trying_every_arrangement():
    rng = np.random.default_rng(0)
    impossible = sharing.IMPOSSIBLE
    costs = np.where(rng.random((4, 2, 16)) < 0.4, impossible, rng.integers(99, size=(4, 2, 16)))
    costs[:, 0, 0] = 7
    table = sharing.Table.of(4)
    sharing.add_up(costs, 5, table)
    least = [impossible] * 4
    for first, *later in product(range(4), repeat=5):
        subsets = [sum(1 << n for n in range(4) if later[n] == track) for track in range(4)]
        total = sum(costs[track, int(track == first), subsets[track]] for track in range(4))
        least[first] = min(least[first], total)
    assert table.totals.tolist() == least
    for first in range(4):
        sharing.share_out(costs, 5, first, table)
        assert table.shares.sum() == np.bitwise_or.reduce(table.shares) == 31
        assert costs[range(4), table.shares % 2, table.shares // 2].sum() == least[first]


def test_a_track_that_leaves_no_room_for_a_later_train_is_ruled_out():
    assert features(night([6, 4], "+A-4", "+B-6", "-A-4", "-B-6")).best == [0, 1]


def test_a_train_that_comes_after_a_departure_needs_no_room_yet():
    assert features(night([6, 4], "+A-4", "-A-4", "+B-6", "-B-6")).best == [1, 1]


def test_a_track_that_forces_a_later_train_to_block_another_is_regretted():
    seen = features(night([8, 4], "+A-4", "+B-4", "+B-4", "-A-4", "-B-4", "-B-4"))
    assert seen.best[1] == 1
    assert seen.regret[0] == pytest.approx(2, abs=0.1)


def test_dry_runs_find_the_track_that_a_departure_must_clear():
    one = night([8, 4], "-A-4", "-B-4", "-A-4", standing=["A-4 B-4", "A-4"])
    assert features(one, BY_DRY_RUNS).regret == [0, 4]


def test_dry_runs_shuffle_the_departures_out_of_sight():
    events = ["+A-4", *["-C-4"] * 5, "-A-4", "-B-4"]
    one = night([8, 20], *events, standing=["B-4", " ".join(["C-4"] * 5)])
    lost = (4 / features(one, BY_DRY_RUNS).safe[0] - 1) / 2
    assert lost == pytest.approx(0.5, abs=0.15)


def test_it_adds_to_relations_and_is_the_same_in_plain_python():
    nights = half_played_nights(20)
    items = observe(nights, "arrangements")["items"]
    assert np.array_equal(items[..., :ITEM_WIDTH], observe(nights, "relations")["items"])
    assert items[..., ITEM_WIDTH:].any()
    with interpreted():
        assert np.array_equal(observe(nights, "arrangements")["items"], items)
