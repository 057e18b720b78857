"""Between an env's own spaces and the batch protocol's `features`, mask and action numbers."""

import itertools
import math
from collections.abc import Callable, Iterator, Sequence
from typing import Any, Literal

import gymnasium
import numpy as np
from gymnasium import spaces

from tusp_rllib.batch import MASK, Array, Observation
from tusp_rllib.errors import InputError

FEATURES = "features"
MOST_ACTIONS = 10_000
MOST_FEATURES = 1_000_000
MASK_METHOD = "action_masks"
"""The convention of sb3-contrib."""
MaskPer = Literal["action", "option"]
_WIDEST_BOUNDS = 1e4
"""Wider bounds stand for none, and scaling by them would hide the signal."""


class Translation:
    """For the envs that have this one's spaces.

    Numbers with bounds are scaled to [-1, 1], choices become one-hot, and images stay bytes. One
    Box keeps its shape, and any other space is flattened. Several choices at once are numbered as
    one, with the last changing fastest.
    """

    def __init__(self, env: gymnasium.Env[Any, Any], mask_per: MaskPer | None = None) -> None:
        observations, actions = env.observation_space, env.action_space
        self._mask_per = mask_per
        self._options = _options(actions)
        if math.prod(self._options) > MOST_ACTIONS:
            raise InputError(
                f"it has {math.prod(self._options):,} actions; the limit is {MOST_ACTIONS:,}"
            )
        self._choices = np.array(list(itertools.product(*map(range, self._options))))
        """Per action number, the option that it takes of each choice."""
        self._has_method = env.has_wrapper_attr(MASK_METHOD)
        self.mask_source = ""
        """Where the last mask was found."""
        self._actions = actions
        self.action_count = len(self._choices)
        self._mask_in_observation = False
        if isinstance(observations, spaces.Dict) and MASK in observations.spaces:
            self._mask_in_observation = True
            others = [(key, space) for key, space in observations.items() if key != MASK]
            observations = spaces.Dict(others)
        self._stack, self._box = _stacker(observations)
        self._centre, self._radius = _centre_and_radius(self._box)

    def mask_of(
        self, env: gymnasium.Env[Any, Any], observation: Any, info: dict[str, Any]
    ) -> Array:
        """The legal actions of an env that has just returned these."""
        if self._mask_in_observation:
            mask, self.mask_source = observation[MASK], f"its observation's '{MASK}'"
        elif info.get(MASK) is not None:
            mask, self.mask_source = info[MASK], f"its info's '{MASK}'"
        elif self._has_method:
            mask, self.mask_source = env.get_wrapper_attr(MASK_METHOD)(), f"its {MASK_METHOD}()"
        else:
            return np.ones(self.action_count, bool)
        return self._legal(mask).astype(bool)

    def observe(self, observations: Sequence[Any], masks: Sequence[Array]) -> Observation:
        """What some envs returned, as one row each."""
        features = self._stack(observations).reshape(len(observations), *self._box.shape)
        if self._box.dtype == np.bool_ or _is_image(self._box):
            features = features.astype(self._box.dtype, copy=False)
        else:
            features = ((features - self._centre) / self._radius).astype(np.float32)
        return {FEATURES: features, MASK: np.array(masks)}

    def action(self, index: int) -> Any:
        """What the env takes for one of our action numbers."""
        return _action(self._actions, iter(self._choices[index].tolist()))

    def _legal(self, mask: Any) -> Array:
        """A mask has an entry per action, or per option of each choice in turn."""
        flat = _flat(mask, self._actions)
        options = np.array(self._options)
        per = self._mask_per
        if len(options) > 1 and not per and len(flat) == options.sum() == self.action_count:
            if not isinstance(mask, tuple | dict):
                raise InputError(
                    f"its mask has {len(flat)} entries, which could be one per action or"
                    " one per option of each choice; set"
                    " 'mask_per: action' or 'mask_per: option'"
                )
            per = "option"
        if len(options) > 1 and per != "action" and len(flat) == options.sum():
            return np.all(flat[self._choices + options.cumsum() - options], axis=1)
        if len(flat) != self.action_count:
            raise InputError(f"its {MASK} has {len(flat)} entries for {self.action_count} actions")
        return flat


def _flat(mask: Any, actions: spaces.Space[Any]) -> Array:
    if isinstance(mask, dict) and isinstance(actions, spaces.Dict):
        return np.hstack([_flat(mask[key], space) for key, space in actions.items()])
    if isinstance(mask, tuple):
        inner = actions.spaces if isinstance(actions, spaces.Tuple) else [actions] * len(mask)
        return np.hstack([_flat(*pair) for pair in zip(mask, inner, strict=True)])
    return np.ravel(mask)


def _options(actions: spaces.Space[Any]) -> list[int]:
    """How many each of an action's choices has."""
    if isinstance(actions, spaces.Discrete):
        return [int(actions.n)]
    if isinstance(actions, spaces.MultiDiscrete):
        return actions.nvec.ravel().tolist()
    if isinstance(actions, spaces.MultiBinary):
        return [2] * math.prod(actions.shape)
    if isinstance(actions, spaces.Tuple | spaces.Dict):
        inner = actions.values() if isinstance(actions, spaces.Dict) else actions
        return [count for space in inner for count in _options(space)]
    kind = "continuous" if isinstance(actions, spaces.Box) else "of another kind"
    raise InputError(
        f"its actions are {kind}, {actions!s:.80}; only discrete actions can be learned"
        " (Discrete, MultiDiscrete, MultiBinary, or a Tuple or Dict of those)"
    )


def _action(actions: spaces.Space[Any], chosen: Iterator[int]) -> Any:
    if isinstance(actions, spaces.Discrete):
        return int(actions.start) + next(chosen)
    if isinstance(actions, spaces.Tuple):
        return tuple(_action(space, chosen) for space in actions)
    if isinstance(actions, spaces.Dict):
        return {key: _action(space, chosen) for key, space in actions.items()}
    shape = actions.shape or ()
    values = np.reshape(list(itertools.islice(chosen, math.prod(shape))), shape)
    return (values + getattr(actions, "start", 0)).astype(actions.dtype)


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
