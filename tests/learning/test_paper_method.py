"""The parts of the paper's training that differ from ours."""

import numpy as np
import torch

from tusp_rllib.batch import random_stream
from tusp_rllib.learning.algorithms.optimizers import build_optimizers
from tusp_rllib.learning.sampling.experience import END
from tusp_rllib.learning.sampling.rollout import Choice, Rollout
from tusp_rllib.parking.problem import Parking


def test_plain_rmsprop_takes_the_steps_of_torchs_rmsprop():
    ours = torch.nn.Parameter(torch.tensor([1.0, -2.0, 0.01]))
    theirs = torch.nn.Parameter(ours.detach().clone())
    [fused] = build_optimizers("plain_rmsprop", {"weight": ours}).values()
    fused.param_groups[0]["lr"] = 0.05
    plain = torch.optim.RMSprop([theirs], lr=0.05, alpha=0.9, eps=0.01)
    for _ in range(5):
        for weight, optimizer in ((ours, fused), (theirs, plain)):
            optimizer.zero_grad()
            weight.square().sum().backward()
        fused.descend(1, {})
        plain.step()
        torch.testing.assert_close(ours, theirs)


def always_the_first_track(observation):
    rows = len(observation["action_mask"])
    return Choice(action=np.zeros(rows, np.int64), scores=np.zeros((rows, 9)), value=np.zeros(rows))


def tries_of_one_row(guess):
    problem = Parking(reward="paper", masked=False, skip_forced=False, tries=3)
    rollout = Rollout(problem.batch(1, random_stream("train", 0)), guess)
    return rollout.play_episodes(1, always_the_first_track)


def test_a_refused_try_is_an_ending_and_the_next_is_a_guess():
    played = tries_of_one_row(lambda mask: np.full(len(mask), 8))
    refused = played.reward == -1
    assert refused.sum() > 3
    assert ((played.successor == END) == refused).all()
    assert (played.action[1:] == np.where(refused[:-1], 8, 0)).all()
    assert (played.reward[played.action == 8] == 0.5).any()


def test_without_a_guess_only_the_last_try_is_an_ending():
    played = tries_of_one_row(None)
    assert (played.reward == -1).sum() == 3
    assert (played.successor == END).sum() == 1
