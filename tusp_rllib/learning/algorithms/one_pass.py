"""PPO's loss and its gradient for the network `items`, in one pass over a minibatch.

The loss is a mean over rows. So each block of rows can go forward, through the loss and back while
it is in the cache. That saves the second forward pass, and torch's work around the three steps.
"""

from threading import get_ident
from typing import Any, NamedTuple

import numpy as np

from tusp_rllib.batch import Array
from tusp_rllib.kernels.decorators import kernel
from tusp_rllib.kernels.matrices import Matrices, matrix, transpose_all
from tusp_rllib.kernels.parts import part
from tusp_rllib.learning.algorithms.losses import NEGLIGIBLE
from tusp_rllib.learning.masking import ILLEGAL
from tusp_rllib.networks.fused.item_kernels import (
    HABITS,
    Room,
    Seen,
    activate,
    add_gradients,
    read_off,
)
from tusp_rllib.networks.fused.items import room_for, seen_by
from tusp_rllib.networks.fused.weight_copies import shapes_of


class Played(NamedTuple):
    """A minibatch's columns."""

    mask: Array
    action: Array
    log_probability: Array
    advantage: Array
    target: Array


class Terms(NamedTuple):
    """The settings of `losses.clipped_surrogate` and `losses.squared_error`."""

    clip: float
    bonus: float
    value_limit: float
    value_weight: float


class Outcome(NamedTuple):
    """What the network said, and the two losses."""

    logits: Array
    value: Array
    actor: float
    critic: float


def fill_gradients(for_kernels: list[Any], played: Played, terms: Terms) -> Outcome:
    """Set the `grad` of each weight, among what `ItemNetwork.for_kernels` gave."""
    items, context, habit, *weights = for_kernels
    shapes = shapes_of(weights)
    seen = seen_by(shapes, items, context, habit)
    rows, count, _ = items.shape
    copies, room = room_for(shapes, count, get_ident())
    logits, of_logits = np.empty((2, rows, count), np.float32)
    values, of_values = np.empty((2, rows, 1), np.float32)
    outputs = logits, values, of_logits, of_values
    actor, critic = _learn(copies.of(weights), seen, room, played, terms, *outputs)
    for weight, gradient in zip(weights, copies.gradients(), strict=True):
        if weight is not None:
            weight.grad = gradient
    return Outcome(logits, values[:, 0], actor, critic)


@kernel
def _learn(
    weights: Matrices,
    seen: Seen,
    room: Room,
    played: Played,
    terms: Terms,
    logits: Array,
    values: Array,
    of_logits: Array,
    of_values: Array,
) -> tuple[float, float]:
    transpose_all(weights, room.turned)
    room.sums.cells.fill(0)
    habits = matrix(room.turned, HABITS)
    of_habits = matrix(room.sums, HABITS)
    rows, count = logits.shape
    with_habits = count if len(seen.habit) else 0
    actor = critic = 0.0
    for first in range(0, rows, room.tape.repeats):
        end = min(first + room.tape.repeats, rows)
        tape = Matrices(room.tape.cells, room.tape.places, end - first)
        features = seen.features[first * count : end * count]
        activate(room.turned, features, seen.context[first:end], tape)
        read_off(room.turned, tape, logits[first:end], values[first:end])
        for row in range(first, end):
            for item in range(with_habits):
                logits[row, item] += habits[item, seen.habit[row]]
            actor += _surrogate(played, row, terms, logits[row], of_logits[row], 1 / rows)
            for item in range(with_habits):
                of_habits[item, seen.habit[row]] += of_logits[row, item]
            error = values[row, 0] - played.target[row]
            critic += min(error * error, terms.value_limit)
            is_within = error * error <= terms.value_limit
            of_values[row, 0] = is_within * terms.value_weight * 2 * error / rows
        add_gradients(
            weights, features, tape, of_logits[first:end], of_values[first:end], room.sums
        )
    transpose_all(room.sums, weights)
    return actor / rows, critic / rows


@part
def _surrogate(
    played: Played, row: int, terms: Terms, logits: Array, gradient: Array, share: float
) -> float:
    """One row's loss. Masks its logits, and fills in `share` times their gradient."""
    best = np.float32(ILLEGAL)
    for action in range(len(logits)):
        logits[action] = logits[action] if played.mask[row, action] else np.float32(ILLEGAL)
        best = max(best, logits[action])
    total = nats = np.float32(0)
    for action in range(len(logits)):
        below = logits[action] - best
        gradient[action] = np.exp(below) if below > NEGLIGIBLE else 0
        total += gradient[action]
        nats -= gradient[action] * below
    log_total = np.log(total)
    entropy = nats / total + log_total
    taken = played.action[row]
    ratio = float(np.exp(logits[taken] - best - log_total - played.log_probability[row]))
    clipped = min(max(ratio, 1 - terms.clip), 1 + terms.clip)
    advantage = played.advantage[row]
    is_free = advantage * (ratio - clipped) <= 0
    pull = is_free * advantage * ratio
    for action in range(len(logits)):
        push = pull + terms.bonus * (logits[action] - best - log_total + entropy)
        gradient[action] *= push * (share / total)
    gradient[taken] -= share * pull
    return -float(advantage * (ratio if is_free else clipped) + terms.bonus * entropy)
