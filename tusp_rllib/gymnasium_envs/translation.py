"""Between an env's own spaces and the batch protocol's `features`, mask and action numbers."""

import itertools
import math
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from gymnasium import spaces

from tusp_rllib.batch import MASK, Array, Observation
from tusp_rllib.errors import InputError

FEATURES = "features"
MOST_ACTIONS = 10_000
MOST_FEATURES = 1_000_000
_WIDEST_BOUNDS = 1e4
"""Wider bounds stand for none, and scaling by them would hide the signal."""


class Translation:
    """For the envs that have these two spaces.

    Numbers with bounds are scaled to [-1, 1], choices become one-hot, and images stay bytes. One
    Box keeps its shape, and any other space is flattened. Several choices at once are numbered as
    one, with the last changing fastest.
    """

    def __init__(self, observations: spaces.Space[Any], actions: spaces.Space[Any]) -> None:
        self._choices = _choices(actions)
        self._actions = actions
        self.action_count = len(self._choices)
        self._mask_in_observation = False
        if isinstance(observations, spaces.Dict) and MASK in observations.spaces:
            self._mask_in_observation = True
            others = [(key, space) for key, space in observations.items() if key != MASK]
            observations = spaces.Dict(others)
        self._stack, self._box = _stacker(observations)
        self._centre, self._radius = _centre_and_radius(self._box)

    def observe(self, observations: Sequence[Any], infos: Sequence[dict[str, Any]]) -> Observation:
        """What some envs returned, as one row each."""
        features = self._stack(observations).reshape(len(observations), *self._box.shape)
        if self._box.dtype == np.bool_ or _is_image(self._box):
            features = features.astype(self._box.dtype, copy=False)
        else:
            features = ((features - self._centre) / self._radius).astype(np.float32)
        mask = np.ones((len(observations), self.action_count), bool)
        for row, holder in enumerate(observations if self._mask_in_observation else infos):
            if holder.get(MASK) is not None:
                mask[row] = self._legal(holder[MASK])
        return {FEATURES: features, MASK: mask}

    def action(self, index: int) -> Any:
        """What the env takes for one of our action numbers."""
        if isinstance(self._actions, spaces.Discrete):
            return int(self._actions.start + index)
        values = self._choices[index].reshape(self._actions.shape or ())
        return (values + getattr(self._actions, "start", 0)).astype(self._actions.dtype)

    def _legal(self, mask: Any) -> Array:
        """A mask has an entry per action, or per option of each choice in turn."""
        flat = np.hstack(mask) if isinstance(mask, tuple) else np.ravel(mask)
        if self._choices.shape[1] > 1:
            options = self._choices.max(0) + 1
            if len(flat) == options.sum():
                return np.all(flat[self._choices + options.cumsum() - options], axis=1)
        if len(flat) != self.action_count:
            raise InputError(f"its {MASK} has {len(flat)} entries for {self.action_count} actions")
        return flat


def _choices(actions: spaces.Space[Any]) -> Array:
    """Per action number, the option that it takes of each choice."""
    if isinstance(actions, spaces.Discrete):
        options = [int(actions.n)]
    elif isinstance(actions, spaces.MultiDiscrete):
        options = actions.nvec.ravel().tolist()
    elif isinstance(actions, spaces.MultiBinary):
        options = [2] * math.prod(actions.shape)
    else:
        kind = "continuous" if isinstance(actions, spaces.Box) else "of another kind"
        raise InputError(
            f"its actions are {kind}, {actions!s:.80}; only discrete actions can be learned"
            " (Discrete, MultiDiscrete or MultiBinary)"
        )
    if math.prod(options) > MOST_ACTIONS:
        raise InputError(f"it has {math.prod(options):,} actions; the limit is {MOST_ACTIONS:,}")
    return np.array(list(itertools.product(*map(range, options))))


def _stacker(space: spaces.Space[Any]) -> tuple[Callable[[Sequence[Any]], Array], spaces.Box]:
    """A function that makes one array of many observations, and the box of its rows."""
    if not space.is_np_flattenable or space == spaces.Dict():
        raise InputError(f"its observations are no array of a fixed size: {space!s:.80}")
    size = spaces.flatdim(space)
    if size > MOST_FEATURES:
        raise InputError(f"an observation has {size:,} features; the limit is {MOST_FEATURES:,}")
    if isinstance(space, spaces.Box) and space.shape:
        return np.array, space
    if isinstance(space, spaces.Discrete):  # Gymnasium's own way takes longer than most such envs.
        states = space.start + np.arange(space.n)
        one_hot = spaces.Box(0, 1, (size,), np.bool_)  # type: ignore[arg-type]
        return lambda observations: np.array(observations)[:, None] == states, one_hot
    box = spaces.flatten_space(space)
    assert isinstance(box, spaces.Box)
    return lambda observations: np.array([spaces.flatten(space, one) for one in observations]), box


def _is_image(box: spaces.Box) -> bool:
    return box.dtype == np.uint8 and bool((box.high == 255).all())


def _centre_and_radius(box: spaces.Box) -> tuple[Array, Array]:
    """Features without bounds, and flags, are left as they are."""
    low = box.low.astype(np.float64).clip(-_WIDEST_BOUNDS, _WIDEST_BOUNDS)
    high = box.high.astype(np.float64).clip(-_WIDEST_BOUNDS, _WIDEST_BOUNDS)
    is_flag = (low == 0) & (high == 1)
    scaled = (low < high) & (high - low < _WIDEST_BOUNDS) & (high < _WIDEST_BOUNDS) & ~is_flag
    return np.where(scaled, (low + high) / 2, 0), np.where(scaled, (high - low) / 2, 1)
