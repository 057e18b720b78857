"""Losses and targets against worked numbers."""

import math

import numpy as np
import pytest
from pytest import approx

from tusp_rllib.learning.algorithms.ppo import most_telling
from tusp_rllib.learning.algorithms.replay import Replay
from tusp_rllib.learning.sampling.experience import (
    END,
    OPEN,
    Experience,
    advantages,
    leave_one_out,
    merge,
    n_step,
)
from tusp_rllib.learning.sampling.exploration import select


def experience(reward, successor, value=None, row=None):
    count = len(reward)
    return Experience(
        observation={"entry": np.arange(count)},
        action=np.arange(count),
        scores=np.zeros((count, 1)),
        value=np.array(value or [0] * count, np.float32),
        row=np.array(row or [0] * count),
        reward=np.array(reward, np.float32),
        successor=np.array(successor),
    )


# Two rows, interleaved. The first ends; the second is still open.
TWO_ROWS = experience([1, 0, 2, 3, 0], [2, 3, END, 4, OPEN], value=[1, 2, 4, 2, 8])


def test_gae_follows_successors_and_bootstraps_only_open_episodes():
    assert advantages(TWO_ROWS, 0.5, 0.5).tolist() == [2 - 0.25 * 2, -1 + 0.25 * 5, -2, 5, 0]


def test_merged_experience_keeps_its_links():
    assert advantages(merge([TWO_ROWS] * 2), 0.5, 0.5).tolist() == [1.5, 0.25, -2, 5, 0] * 2


def test_n_step_returns_stop_at_ends_and_at_open_entries():
    targets = n_step(TWO_ROWS, 0.5, 3)
    assert targets.reward[:4].tolist() == [2, 1.5, 2, 3]
    assert targets.discount[:4].tolist() == [0, 0.25, 0, 0.5]
    assert targets.offset[:4].tolist() == [2, 3, 0, 1]


def test_leave_one_out_compares_plays_of_the_same_night():
    # Rows 0, 2 and 4 play one night and score 1, 0 and 0. The other night always scores 0.1.
    played = experience([0, 0.1, 0, 0.1, 0, 0.1, 1], [6, *[END] * 6], row=[0, 1, 2, 3, 4, 5, 0])
    assert leave_one_out(played, 6, 3, 1.0).tolist() == [1, 0, -0.5, 0, -0.5, 0, 1]


def test_leave_one_out_per_step_compares_what_was_still_to_come():
    # One play earns 1 and then 4. The other earns 2, and has ended by then.
    played = experience([1, 2, 4], [2, END, END], row=[0, 1, 0])
    assert leave_one_out(played, 2, 2, 0.5).tolist() == [1, -1, 1]
    assert leave_one_out(played, 2, 2, 0.5, per_step=True).tolist() == [1, -1, 4]


@pytest.mark.parametrize(
    ("method", "amount", "share"),
    [
        ("greedy", 0, 1),
        ("random", 0, 0.5),
        ("epsilon_greedy", 0.4, 0.8),
        ("categorical", 0, 0.75),
        ("boltzmann", 0.5, 0.9),
    ],
)
def test_selection_takes_legal_actions_in_the_right_shares(method, amount, share):
    scores = np.tile(np.float32([9, 0, math.log(3), 9]), (20_000, 1))
    mask = np.tile([False, True, True, False], (20_000, 1))
    actions = select(scores, mask, method, amount, np.random.default_rng(0))
    assert set(actions) <= {1, 2}
    assert (actions == 2).mean() == approx(share, abs=0.01)


def test_replay_pairs_stay_right_when_the_ring_wraps_and_after_a_restore():
    first = Replay(7, alpha=0)
    second = Replay(7, alpha=0)
    for _ in range(4):
        first.add(TWO_ROWS, n_step(TWO_ROWS, 1, 1))
    second.restore(first.snapshot())
    for replay in (first, second):
        replay.add(TWO_ROWS, n_step(TWO_ROWS, 1, 1))
        drawn = replay.sample(500, 1, np.random.default_rng(0))
        pairs = zip(drawn.observation["entry"][:], drawn.next_observation["entry"][:], strict=True)
        assert set(pairs) == {(0, 2), (1, 3), (2, 2), (3, 4)}


def test_prioritized_replay_samples_by_error_and_weighs_it_back():
    replay = Replay(5, alpha=1)
    replay.add(TWO_ROWS, n_step(TWO_ROWS, 1, 1))
    replay.prioritize(np.arange(4), np.array([1, -7, 1, 1]))
    drawn = replay.sample(20_000, 1, np.random.default_rng(0))
    assert (drawn.slot == 1).mean() == approx(0.7, abs=0.01)
    assert drawn.weight[drawn.slot == 1] == approx(1 / 7, abs=0.001)


@pytest.mark.parametrize(("share", "kept"), [(1, [0, 2, 3, 4]), (0.5, [2, 4]), (0.01, [2])])
def test_focus_keeps_the_largest_advantages_of_either_sign(share, kept):
    advantage = np.array([0.1, 9, -3, 0, 2])
    assert sorted(most_telling(np.array([4, 0, 2, 3]), advantage, share)) == kept
