"""Playing a policy without torch, which takes longer to import than a night takes to plan.

The networks are written for training speed. These are the forward passes of those that the planner
uses, once more in plain numpy, and a test holds each pair together.
"""

from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np

from tusp_rllib.batch import HABIT, MASK, OPTION_SCALE, Array, Observation, Problem
from tusp_rllib.networks.policy_file import PolicyFile, ScoreMeaning, read_policy_file


class Scorer(NamedTuple):
    """What playing needs of a policy."""

    problem: Problem
    scores: Callable[[Observation], Array]
    """As `Policy.scores`."""
    meaning: ScoreMeaning


def load_scorer(name: str | Path) -> Scorer:
    """A policy of the network `items` or `options` in numpy, and any other in torch."""
    file = read_policy_file(name)
    in_numpy = {"items": item_scores, "options": option_scores}.get(file.network.kind)
    if in_numpy and _is_whole(file, in_numpy):
        return Scorer(file.problem, partial(in_numpy, file.weights), file.meaning)
    from tusp_rllib.networks.policy import load_policy  # It also says what a damaged file lacks.

    return Scorer(file.problem, load_policy(name).scores, file.meaning)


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


def option_scores(weights: dict[str, Array], observation: Observation) -> Array:
    """The scores of an `OptionNetwork` that sees no items."""

    def linear(name: str, inputs: Array) -> Array:
        return inputs @ weights[f"{name}.weight"].T + weights[f"{name}.bias"]

    mask = observation[MASK]
    rows, _ = mask.nonzero()
    counts = mask.sum(1, np.float32)[:, None]
    features = observation["options"][mask] * np.float32(1 / OPTION_SCALE)
    options = np.maximum(linear("embed", features), 0)
    means = (rows == np.arange(len(mask))[:, None]) @ options / np.maximum(counts, 1)
    summary = np.maximum(linear("gather.0", np.concatenate([means, observation["context"]], 1)), 0)
    beside = linear("spread", np.maximum(linear("gather.2", summary), 0))[rows]
    for depth in range(sum(name.startswith("mix.") for name in weights)):
        beside = options = np.maximum(options @ weights[f"mix.{depth}.weight"].T + beside, 0)
    scores = np.full(mask.shape, -np.inf, np.float32)
    scores[mask] = options @ weights["score"]
    return scores


def _is_whole(file: PolicyFile, scores: Callable[[dict[str, Array], Observation], Array]) -> bool:
    """Whether the weights are all there, and fit the problem's observations."""
    space = file.problem.observation_space()
    highest = {key: box.high[None] for key, box in space.items()}  # type: ignore[attr-defined]
    layers = range(getattr(file.network, "layers", 0))
    needed = {f"layers.{depth}.{name}.bias" for depth in layers for name in ("gather", "spread")}
    if file.network.kind == "options":
        needed = {f"mix.{depth}.weight" for depth in layers}
    try:
        scores(file.weights, highest)
    except (KeyError, ValueError, IndexError):
        return False
    return needed <= file.weights.keys() and "graph.link.weight" not in file.weights
