"""Playing a policy without torch, which takes longer to import than a night takes to plan.

`ItemNetwork` is written for training speed, in place and in mixed precision. This is its forward
pass once more in plain numpy, and a test holds the two together.
"""

from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np

from tusp_rllib.batch import HABIT, MASK, Array, Observation, Problem
from tusp_rllib.networks.policy_file import PolicyFile, read_policy_file


class Scorer(NamedTuple):
    """What playing needs of a policy."""

    problem: Problem
    scores: Callable[[Observation], Array]
    """As `Policy.scores`."""


def load_scorer(name: str | Path) -> Scorer:
    """A policy of the network `items` in numpy, and any other in torch."""
    file = read_policy_file(name)
    if file.network.kind == "items" and _is_whole(file):
        return Scorer(problem=file.problem, scores=partial(item_scores, file.weights))
    from tusp_rllib.networks.policy import load_policy  # It also says what a damaged file lacks.

    return Scorer(problem=file.problem, scores=load_policy(name).scores)


def item_scores(weights: dict[str, Array], observation: Observation) -> Array:
    """The scores of the pooling `ItemNetwork` with these weights. Illegal ones are -infinity."""

    def linear(name: str, inputs: Array) -> Array:
        # Unlike a BLAS product, einsum gives equal tracks exactly equal scores wherever they lie.
        outputs = np.einsum("...i,oi->...o", inputs, weights[f"{name}.weight"])
        return outputs + weights.get(f"{name}.bias", 0)

    present = observation["items"][..., :1]
    items = linear("embed", observation["items"]).clip(min=0)
    context = observation["context"]
    for depth in range(sum(name.endswith(".gather.weight") for name in weights)):
        layer = f"layers.{depth}"
        pooled = (items * present).sum(1) / present.sum(1).clip(min=1)
        context = linear(f"{layer}.gather", np.concatenate([pooled, context], -1)).clip(min=0)
        mixed = linear(f"{layer}.mix", items) if depth else items
        items = (mixed + linear(f"{layer}.spread", context)[:, None]).clip(min=0)
    scores = np.einsum("...i,i->...", items, weights["score"])
    if "habits" in weights:
        scores += weights["habits"][observation[HABIT][:, 0]]
    return np.where(observation[MASK], scores, -np.inf)


def _is_whole(file: PolicyFile) -> bool:
    """Whether the weights are all there, and fit the problem's observations."""
    space = file.problem.observation_space()
    highest = {key: box.high[None] for key, box in space.items()}  # type: ignore[attr-defined]
    layers = range(getattr(file.network, "layers", 0))
    needed = {f"layers.{depth}.{name}.bias" for depth in layers for name in ("gather", "spread")}
    try:
        item_scores(file.weights, highest)
    except (KeyError, ValueError, IndexError):
        return False
    return needed <= file.weights.keys()
