"""Scores and action probabilities under a boolean mask, in torch."""

from torch import Tensor

ILLEGAL = -1e9
"""Finite, so that 0 * log 0 is 0, and a row with no legal action gives no NaN."""


def masked(scores: Tensor, mask: Tensor) -> Tensor:
    """The scores, with those of illegal actions far below all others."""
    return scores.where(mask, ILLEGAL)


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
    legal = mask.float()
    mean = (advantages * legal).sum(-1) / legal.sum(-1).clamp(min=1)
    return advantages + (value - mean).unsqueeze(-1)
