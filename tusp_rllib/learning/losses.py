"""Losses and targets, as pure functions of tensors and boolean masks."""

import torch
from torch import Tensor

_ILLEGAL = -1e9
"""Finite, so that 0 * log 0 is 0, and a row with no legal action gives no NaN."""


def masked(scores: Tensor, mask: Tensor) -> Tensor:
    """The scores, with those of illegal actions far below all others."""
    return scores.where(mask, _ILLEGAL)


def chosen(per_action: Tensor, action: Tensor) -> Tensor:
    """Each row's entry for the action that it took."""
    return per_action.gather(-1, action.long().unsqueeze(-1)).squeeze(-1)


def log_softmax(logits: Tensor) -> Tensor:
    """Per row, but transposed: on CPUs torch is several times slower along a short axis."""
    return logits.T.contiguous().log_softmax(0).T


def entropy(log_probabilities: Tensor) -> Tensor:
    """Per row, in nats."""
    return -(log_probabilities.exp() * log_probabilities.clamp(min=-30)).sum(-1)


def dueling(advantages: Tensor, value: Tensor, mask: Tensor) -> Tensor:
    """Q-values from a value and advantages, which are centred over the legal actions."""
    mean = (advantages * mask).sum(-1) / mask.sum(-1).clamp(min=1)
    return advantages + (value - mean).unsqueeze(-1)


def next_value(target_q: Tensor, choosing_q: Tensor, mask: Tensor, temperature: float) -> Tensor:
    """The target network's value of what `choosing_q` prefers among the legal actions.

    That is the best one at temperature 0, and else a softmax. With no legal action it is 0.
    """
    preference = masked(choosing_q, mask)
    if temperature:
        value = (log_softmax(preference / temperature).exp() * target_q).sum(-1)
    else:
        value = chosen(target_q, preference.argmax(-1))
    return value * mask.any(-1)


def td_loss(errors: Tensor, weights: Tensor, *, huber: bool) -> Tensor:
    """The weighted mean of half the squared errors. With `huber`, it grows linearly beyond 1."""
    size = errors.abs()
    squared = 0.5 * errors.square()
    return (weights * (squared.where(size <= 1, size - 0.5) if huber else squared)).mean()


def reinforce_loss(log_probability: Tensor, advantage: Tensor) -> Tensor:
    """The loss whose gradient is the policy gradient."""
    return -(log_probability * advantage).mean()


def staleness_weight(log_probability: Tensor, when_played: Tensor) -> Tensor:
    """The importance ratio, at most 1: a bad choice is not pushed down for ever once it is rare."""
    return (log_probability.detach() - when_played).exp().clamp(max=1)


def inconsistency(probabilities: Tensor, habit: Tensor) -> Tensor:
    """The entropy of each habit's average action probabilities, averaged over the habits present.

    Habit 0 marks decisions that need not be consistent.
    """
    habit = habit.long().flatten()
    counts = habit.bincount()
    summed = torch.zeros(len(counts), probabilities.shape[1]).index_add(0, habit, probabilities)
    average = summed[1:] / counts[1:, None].clamp(min=1)
    return -(average * (average + 1e-8).log()).sum() / counts[1:].count_nonzero().clamp(min=1)
