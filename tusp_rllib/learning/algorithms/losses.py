"""Losses on arrays, each with its gradient written out.

A loss in torch is dozens of tiny operations, which together cost as much as a small network.
Tests hold each gradient here to the one that torch finds.
"""

import math
from typing import Any, NamedTuple

import numpy as np
import torch
from torch import Tensor

from tusp_rllib.batch import Array
from tusp_rllib.kernels.decorators import kernel

NEGLIGIBLE = -60.0
"""So far below the best logit, an action has probability 0. That covers the illegal ones."""


class Loss(NamedTuple):
    """A mean over a minibatch, and its gradient for each of the network's outputs."""

    value: float
    gradients: tuple[Array, ...]

    def of(self, *outputs: Tensor) -> Tensor:
        """The loss as a tensor, from which torch goes back into those outputs."""
        attached: Tensor = _Known.apply(self, *outputs)
        return attached


class _Known(torch.autograd.Function):
    @staticmethod
    def forward(memory: Any, loss: Loss, *outputs: Tensor) -> Tensor:
        memory.gradients = loss.gradients
        return torch.scalar_tensor(loss.value)

    @staticmethod
    def backward(memory: Any, *given: Tensor) -> tuple[Tensor | None, ...]:
        factor = given[0].item()
        return None, *(torch.from_numpy(factor * gradient) for gradient in memory.gradients)


def as_array(tensor: Tensor) -> Array:
    """Its numbers, without their history."""
    return np.ascontiguousarray(tensor.detach().numpy())


class Softmax(NamedTuple):
    """A stochastic policy's choices."""

    probabilities: Array  # row, action
    logs: Array  # row, action
    entropy: Array  # row, in nats

    @staticmethod
    def of(logits: Array) -> "Softmax":
        """Illegal actions' logits must be far below the others."""
        logs = np.empty_like(logits)
        _less_the_best(logits, logs)
        # Numpy's exponential takes whole vectors at once, but is slow where it underflows.
        probabilities = np.exp(np.maximum(logs, NEGLIGIBLE))
        softmax = Softmax(probabilities, logs, np.empty(len(logits), logits.dtype))
        _normalise(*softmax)
        return softmax

    def log_of(self, action: Array) -> Array:
        """Each row's log-probability of its action."""
        return self.logs[np.arange(len(action)), action]

    def gradient(self, action: Array, pull: Array, bonus: float) -> Array:
        """By the logits, of `-mean(pull * log_of(action) + bonus * entropy)`."""
        gradient = np.empty_like(self.logs)
        _policy_gradient(*self, action, pull, float(bonus), gradient)
        return gradient


@kernel
def _less_the_best(logits: Array, out: Array) -> None:
    rows, actions = logits.shape
    for row in range(rows):
        best = logits[row, 0]
        for action in range(actions):
            best = max(best, logits[row, action])
        for action in range(actions):
            out[row, action] = logits[row, action] - best


@kernel
def _normalise(probabilities: Array, logs: Array, entropy: Array) -> None:
    rows, actions = logs.shape
    for row in range(rows):
        total = nats = np.float32(0)
        for action in range(actions):
            probabilities[row, action] *= np.float32(logs[row, action] > NEGLIGIBLE)
            total += probabilities[row, action]
            nats -= probabilities[row, action] * logs[row, action]
        log_total = np.log(total)
        share = np.float32(1) / total
        for action in range(actions):
            probabilities[row, action] *= share
            logs[row, action] -= log_total
        entropy[row] = nats * share + log_total


@kernel
def _policy_gradient(
    probabilities: Array,
    logs: Array,
    entropy: Array,
    taken: Array,
    pull: Array,
    bonus: float,
    out: Array,
) -> None:
    rows, actions = out.shape
    share = 1 / rows
    for row in range(rows):
        for action in range(actions):
            push = pull[row] + bonus * (logs[row, action] + entropy[row])
            out[row, action] = share * probabilities[row, action] * push
        out[row, taken[row]] -= share * pull[row]


def reinforce(policy: Softmax, action: Array, advantage: Array, bonus: float) -> Loss:
    """The loss whose gradient is the policy gradient, less `bonus` times the entropy."""
    value = -(policy.log_of(action) * advantage + bonus * policy.entropy).mean()
    return Loss(value, (policy.gradient(action, advantage, bonus),))


def staleness_weight(log_probability: Array, when_played: Array) -> Array:
    """The importance ratio, at most 1: a bad choice is not pushed down for ever once it is rare."""
    return np.exp(np.minimum(log_probability - when_played, 0))


def clipped_surrogate(
    policy: Softmax, action: Array, when_played: Array, advantage: Array, clip: float, bonus: float
) -> Loss:
    """PPO's objective with its sign turned, less `bonus` times the entropy."""
    ratio = np.exp(policy.log_of(action) - when_played)
    free = advantage * ratio
    surrogate = np.minimum(free, advantage * np.minimum(np.maximum(ratio, 1 - clip), 1 + clip))
    gradient = policy.gradient(action, free * (free == surrogate), bonus)
    return Loss(-(surrogate + bonus * policy.entropy).mean(), (gradient,))


def squared_error(value: Array, target: Array, limit: float) -> Loss:
    """A squared error counts as `limit` at most."""
    errors = value - target
    squared = errors * errors
    gradient = errors * (squared <= limit) * (2 / len(errors))
    return Loss(np.minimum(squared, limit).mean(), (gradient,))


def divergence(played: Softmax, policy: Softmax) -> Loss:
    """Kullback and Leibler's, from the policy that played to the present one."""
    rows = len(played.logs)
    value = (played.probabilities * (played.logs - policy.logs)).sum() / rows
    return Loss(value, ((policy.probabilities - played.probabilities) / rows,))


def next_value(target_q: Array, choosing_q: Array, mask: Array, temperature: float) -> Array:
    """The target network's value of what `choosing_q` prefers among the legal actions.

    That is the best one at temperature 0, and else a softmax. With no legal action it is 0.
    """
    values = np.zeros(len(mask), np.float32)
    _next_value(target_q, choosing_q, mask, float(temperature), values)
    return values


@kernel
def _next_value(
    target_q: Array, choosing_q: Array, mask: Array, temperature: float, out: Array
) -> None:
    rows, actions = mask.shape
    for row in range(rows):
        best = -1
        for action in range(actions):
            if mask[row, action] and (best < 0 or choosing_q[row, action] > choosing_q[row, best]):
                best = action
        if best < 0:
            continue
        out[row] = target_q[row, best]
        if not temperature:
            continue
        total = summed = 0.0
        for action in range(actions):
            if mask[row, action]:
                weight = math.exp((choosing_q[row, action] - choosing_q[row, best]) / temperature)
                total += weight
                summed += weight * target_q[row, action]
        out[row] = summed / total


def td_loss(errors: Array, weights: Array, action: Array, actions: int, *, huber: bool) -> Loss:
    """The weighted mean of half the squared errors. With `huber`, it grows linearly beyond 1."""
    slope = np.minimum(np.maximum(errors, -1), 1) if huber else errors
    gradient = np.zeros((len(errors), actions), np.float32)
    gradient[np.arange(len(errors)), action] = weights * slope / len(errors)
    return Loss((weights * slope * (errors - slope / 2)).mean(), (gradient,))


def inconsistency(probabilities: Array, habit: Array) -> Loss:
    """The entropy of each habit's average action probabilities, averaged over the habits present.

    Habit 0 marks decisions that need not be consistent. The gradient is by the logits.
    """
    habit = habit.astype(np.int64).ravel()
    counts = np.bincount(habit)[:, None]
    average = np.zeros((len(counts), probabilities.shape[1]))
    _add_by_habit(probabilities, habit, average)
    average[0] = 0
    average /= np.maximum(counts, 1)
    present = max(np.count_nonzero(counts[1:]), 1)
    logs = np.log(average + 1e-8)
    slopes = -logs / (np.maximum(counts, 1) * present)
    slopes[0] = 0
    gradient = np.empty_like(probabilities)
    _through_softmax(probabilities, habit, slopes, gradient)
    return Loss(-(average * logs).sum() / present, (gradient,))


@kernel
def _add_by_habit(probabilities: Array, habit: Array, sums: Array) -> None:
    for row in range(len(habit)):
        for action in range(sums.shape[1]):
            sums[habit[row], action] += probabilities[row, action]


@kernel
def _through_softmax(probabilities: Array, habit: Array, slopes: Array, out: Array) -> None:
    rows, actions = out.shape
    for row in range(rows):
        mean = 0.0
        for action in range(actions):
            mean += probabilities[row, action] * slopes[habit[row], action]
        for action in range(actions):
            out[row, action] = probabilities[row, action] * (slopes[habit[row], action] - mean)
