"""`option_kernels` as one operation for torch."""

from collections.abc import Sequence
from functools import lru_cache
from threading import get_ident
from typing import Any

import numpy as np
import torch
from torch import Tensor

from tusp_rllib.batch import Array
from tusp_rllib.kernels.matrices import Shape, lay_out
from tusp_rllib.networks.fused.option_kernels import (
    Layers,
    PerOption,
    PerRow,
    Room,
    Seen,
    Tape,
    judge,
)
from tusp_rllib.networks.fused.weight_copies import WeightCopies, shapes_of

_OPTIONS_PER_BLOCK = 768
_ROWS_PER_BLOCK = 96


class Judge(torch.autograd.Function):
    """Takes options, mask, context and the weights in the kernel's order. Some are None."""

    @staticmethod
    def forward(
        memory: Any, options: Tensor, mask: Tensor, context: Tensor, *weights: Tensor | None
    ) -> tuple[Tensor, Tensor]:
        offered = np.ascontiguousarray(mask.numpy())
        memory.weights = weights
        memory.shapes = shapes_of(weights)
        memory.seen = Seen(
            options=np.ascontiguousarray(options.numpy()),
            mask=offered,
            context=np.ascontiguousarray(context.numpy()),
            starts=np.append(0, offered.sum(1, np.int32).cumsum()),
        )
        _check_fit(memory.shapes, memory.seen)
        scores = np.zeros(offered.shape, np.float32)
        values = np.empty((len(offered), 1), np.float32)
        _run(memory, scores, values, backward=False)
        return torch.from_numpy(scores), torch.from_numpy(values[:, 0])

    @staticmethod
    @torch.autograd.function.once_differentiable
    def backward(memory: Any, *given: Tensor) -> tuple[Tensor | None, ...]:
        of_scores, of_values = (np.ascontiguousarray(gradient.numpy()) for gradient in given)
        copies = _run(memory, of_scores, of_values.reshape(-1, 1), backward=True)
        return None, None, None, *copies.gradients()


def _run(memory: Any, scores: Array, values: Array, *, backward: bool) -> WeightCopies:
    copies, room = _room(memory.shapes, scores.shape[1], get_ident())
    judge(copies.of(memory.weights), memory.seen, room, scores, values, backward)
    return copies


def _layers(shapes: Sequence[Shape]) -> Layers:
    """The shapes of their weights."""
    return Layers(*shapes[::2][: len(Layers._fields)])


def _check_fit(shapes: Sequence[Shape], seen: Seen) -> None:
    """Kernels check no bounds."""
    layers = _layers(shapes)
    width, features = layers.embed
    options = (*seen.mask.shape, features)
    context = (len(seen.mask), layers.gather[1] - width)
    if (seen.options.shape, seen.context.shape) != (options, context):
        raise ValueError(f"the network needs options {options}, and a context {context}")


@lru_cache(maxsize=8)
def _room(shapes: tuple[Shape, ...], actions: int, thread: int) -> tuple[WeightCopies, Room]:
    """Networks of one shape share it, so it stays in the cache. Each thread has its own."""
    layers = _layers(shapes)
    width, features = layers.embed
    summary, joined = layers.gather
    mixes = len(shapes) // 2 - len(layers)
    most_options = max(_OPTIONS_PER_BLOCK, actions)

    def tape(features: int, joined: int) -> Tape:
        per_row = PerRow(
            joined=joined, gathered=summary, summary=summary, spread=width, appraisal=summary
        )
        per_option = [*PerOption(features=features, scores=1, embedded=width), *[width] * mixes]
        return Tape(
            rows=lay_out([(1, columns) for columns in per_row], _ROWS_PER_BLOCK),
            options=lay_out([(1, columns) for columns in per_option], most_options),
        )

    copies = WeightCopies(shapes)
    return copies, Room(
        turned=copies.turned,
        sums=copies.sums,
        tape=tape(features=features, joined=joined),
        of=tape(features=0, joined=width),  # An observation needs no gradient.
        zeros=np.zeros((1, max(width, summary)), np.float32),
        ones=np.ones((most_options, 1), np.float32),
    )
