"""`item_kernels` as one operation for torch."""

from collections.abc import Sequence
from functools import lru_cache
from itertools import chain
from threading import get_ident
from typing import Any

import numpy as np
import torch
from torch import Tensor

from tusp_rllib.batch import Array
from tusp_rllib.kernels.matrices import Matrices, Shape, lay_out, matrix_of
from tusp_rllib.kernels.products import TILE_ROWS
from tusp_rllib.networks.fused.item_kernels import Ends, Layer, Room, Scratch, Seen, Stage, judge
from tusp_rllib.networks.fused.weight_copies import WeightCopies, shapes_of

_ITEMS_PER_BLOCK = 512
_NO_HABIT = np.zeros(0, np.int64)


class Judge(torch.autograd.Function):
    """Takes items, context, habit and the weights in the kernel's order. Some may be None."""

    @staticmethod
    def forward(
        memory: Any, items: Tensor, context: Tensor, habit: Tensor | None, *weights: Tensor | None
    ) -> tuple[Tensor, Tensor]:
        rows, count, _ = items.shape
        memory.weights = weights
        memory.shapes = shapes_of(weights)
        memory.seen = seen_by(memory.shapes, items, context, habit)
        scores = np.empty((rows, count), np.float32)
        values = np.empty((rows, 1), np.float32)
        _run(memory, scores, values, backward=False)
        return torch.from_numpy(scores), torch.from_numpy(values[:, 0])

    @staticmethod
    @torch.autograd.function.once_differentiable
    def backward(memory: Any, *given: Tensor) -> tuple[Tensor | None, ...]:
        of_scores, of_values = (np.ascontiguousarray(gradient.numpy()) for gradient in given)
        copies = _run(memory, of_scores, of_values.reshape(-1, 1), backward=True)
        return None, None, None, *copies.gradients()


def seen_by(shapes: Sequence[Shape], items: Tensor, context: Tensor, habit: Tensor | None) -> Seen:
    """Observations as the kernels take them. Raises a ValueError unless they fit such weights."""
    rows, count, features = items.shape
    seen = Seen(
        features=np.ascontiguousarray(items.numpy()).reshape(-1, features),
        context=np.ascontiguousarray(context.numpy()),
        habit=_NO_HABIT if habit is None else habit.numpy()[:, 0].astype(np.int64),
    )
    _check_fit(shapes, seen, rows, count)
    return seen


def _run(memory: Any, scores: Array, values: Array, *, backward: bool) -> WeightCopies:
    copies, room = room_for(memory.shapes, scores.shape[1], get_ident())
    judge(copies.of(memory.weights), memory.seen, room, scores, values, backward)
    return copies


def _parts(shapes: Sequence[Shape]) -> tuple[Ends, list[Layer]]:
    ends = len(Ends._fields)
    step = len(Layer._fields)
    layers = [Layer(*shapes[at : at + step]) for at in range(ends, len(shapes), step)]
    return Ends(*shapes[:ends]), layers


def _check_fit(shapes: Sequence[Shape], seen: Seen, rows: int, count: int) -> None:
    """Kernels check no bounds."""
    ends, layers = _parts(shapes)
    width, features = ends.embed
    context = (rows, layers[0].gather[1] - width)
    if seen.features.shape[1] != features or seen.context.shape != context:
        raise ValueError(f"the network needs {features} features per item, and a context {context}")
    habits, tracks = ends.habits
    if len(seen.habit) and (
        (len(seen.habit), count) != (rows, tracks)
        or not 0 <= seen.habit.min() <= seen.habit.max() < habits
    ):
        raise ValueError(f"the network knows {habits} habits, for {tracks} items")


@lru_cache(maxsize=8)
def room_for(shapes: tuple[Shape, ...], count: int, thread: int) -> tuple[WeightCopies, Room]:
    """Networks of one shape share it, so it stays in the cache. Each thread has its own."""
    copies = WeightCopies(shapes)
    return copies, Room(turned=copies.turned, sums=copies.sums, tape=_tape(shapes, count))


def _tape(shapes: Sequence[Shape], count: int) -> Matrices:
    ends, layers = _parts(shapes)
    width = ends.embed[0]
    context = ends.value[1]
    items = (count, width)
    scratch = Scratch(
        zeros=(1, width + context),
        ones=(1, 1),
        spread=(1, width),
        of_context=(1, context),
        of_items=items,
    )
    stages = [
        Stage(
            items=items,
            shares=(1, count),
            joined=(1, layer.gather[1]),
            context=(1, context),
            of_joined=(1, width + context * bool(depth)),  # An observation needs no gradient.
        )
        for depth, layer in enumerate(layers)
    ]
    rows = max(1, _ITEMS_PER_BLOCK // max(count, 1) // TILE_ROWS) * TILE_ROWS
    tape = lay_out([*scratch, *chain(*stages), items], repeats=rows)
    matrix_of(tape, Scratch._fields.index("ones")).fill(1)
    return tape
