"""Decisions as linked arrays, and the returns that follow from them."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from tusp_rllib.batch import Array, Observation
from tusp_rllib.kernels.decorators import kernel

END = -1
"""The successor of an episode's last decision."""
OPEN = -2
"""The successor of an entry whose outcome is not known: it serves only to bootstrap from."""


class Experience(NamedTuple):
    """One entry per decision. An entry's successor always comes after it."""

    observation: Observation
    action: Array
    scores: Array
    """What the network gave each action when it played, unmasked."""
    value: Array
    row: Array
    """The row of the batch that decided."""
    reward: Array
    """All that was earned until the successor."""
    successor: Array
    """The entry of the row's next decision, or END or OPEN."""

    @property
    def closed(self) -> Array:
        """The entries that can be learned from."""
        return np.flatnonzero(self.successor != OPEN)


def concatenate(parts: Sequence[Observation]) -> Observation:
    """The rows of several observations as one."""
    return {key: np.concatenate([part[key] for part in parts]) for key in parts[0]}


def merge(parts: Sequence[Experience]) -> Experience:
    """The experience of several runners as one."""
    if len(parts) == 1:
        return parts[0]
    starts = np.cumsum([0, *(len(part.action) for part in parts[:-1])])
    successors = [
        np.where(part.successor >= 0, part.successor + start, part.successor)
        for part, start in zip(parts, starts, strict=True)
    ]
    return Experience(
        observation=concatenate([part.observation for part in parts]),
        action=np.concatenate([part.action for part in parts]),
        scores=np.concatenate([part.scores for part in parts]),
        value=np.concatenate([part.value for part in parts]),
        row=np.concatenate([part.row for part in parts]),
        reward=np.concatenate([part.reward for part in parts]),
        successor=np.concatenate(successors),
    )


def advantages(experience: Experience, gamma: float, gae_lambda: float) -> Array:
    """Generalised advantage estimates."""
    estimates = np.zeros_like(experience.value)
    _gae(experience.reward, experience.value, experience.successor, gamma, gae_lambda, estimates)
    return estimates


@kernel
def _gae(
    reward: Array, value: Array, successor: Array, gamma: float, gae_lambda: float, out: Array
) -> None:
    for entry in range(len(out) - 1, -1, -1):
        after = successor[entry]
        if after != OPEN:
            future = 0.0 if after == END else value[after] + gae_lambda * out[after]
            out[entry] = reward[entry] + gamma * future - value[entry]


def leave_one_out(
    experience: Experience, rows: int, plays: int, gamma: float, *, per_step: bool = False
) -> Array:
    """Each decision's advantage: its play's return less the mean of the episode's other plays.

    With `per_step`, the returns count from the decision on, and from the same step of the others.
    """
    # Without values, and with lambda 1, an advantage is the plain return from there on.
    to_go = advantages(experience._replace(value=np.zeros_like(experience.value)), gamma, 1.0)
    step = _steps_before(experience.row)
    compared = step if per_step else np.zeros_like(step)
    counted = step == compared
    returns = np.zeros((rows, compared.max(initial=0) + 1))
    returns[experience.row[counted], step[counted]] = to_go[counted]
    returns = returns.reshape(plays, rows // plays, -1)
    # Differences from one play are exactly zero when all plays are equal.
    returns = returns - returns[0]
    others = (returns.sum(0) - returns) / (plays - 1)
    advantage = (returns - others).reshape(rows, -1)[experience.row, compared]
    return advantage.astype(np.float32) * (experience.successor != OPEN)


def _steps_before(row: Array) -> Array:
    """Per entry, how many earlier entries its row has."""
    order = row.argsort(kind="stable")
    in_order = row[order]
    steps = np.empty_like(order)
    steps[order] = np.arange(len(row)) - in_order.searchsorted(in_order)
    return steps


class NStep(NamedTuple):
    """Per entry, the target is `reward + discount * value(entry + offset)`."""

    reward: Array
    discount: Array
    offset: Array


def n_step(experience: Experience, gamma: float, steps: int) -> NStep:
    """Sum up to `steps` rewards; fewer where the episode or the experience ends."""
    entries = np.arange(len(experience.reward))
    reached = entries
    reward = np.zeros(len(entries))
    discount = np.ones(len(entries))
    for _ in range(steps):
        after = experience.successor[reached]
        known = after != OPEN
        reward += known * discount * experience.reward[reached]
        discount *= np.where(known, gamma * (after != END), 1)
        reached = np.where(after >= 0, after, reached)
    return NStep(
        reward=reward.astype(np.float32),
        discount=discount.astype(np.float32),
        offset=reached - entries,
    )
