"""A network's weights as a fused kernel takes them, and gives their gradients."""

from collections.abc import Sequence

import torch
from torch import Tensor

from tusp_rllib.kernels.matrices import Matrices, Shape, lay_out, matrix_of

Weights = Sequence[Tensor | None]


def shapes_of(weights: Weights) -> tuple[Shape, ...]:
    """A weight that is None is an empty matrix."""
    return tuple((0, 0) if weight is None else weight.shape for weight in weights)


class WeightCopies:
    """A vector is a column here. `turned` and `sums` are the kernel's room for transposes."""

    def __init__(self, shapes: Sequence[Shape]) -> None:
        as_matrices = [(*shape, 1)[:2] for shape in shapes]
        self._matrices = lay_out(as_matrices)
        self._views = [
            matrix_of(self._matrices, at).reshape(shape) for at, shape in enumerate(shapes)
        ]
        self.turned = lay_out([shape[::-1] for shape in as_matrices])
        self.sums = lay_out([shape[::-1] for shape in as_matrices])

    def of(self, weights: Weights) -> Matrices:
        """Copy these weights in."""
        for view, weight in zip(self._views, weights, strict=True):
            if weight is not None:
                view[...] = weight.detach().numpy()
        return self._matrices

    def gradients(self) -> list[Tensor | None]:
        """What a backward pass has left in place of the weights."""
        return [torch.from_numpy(view.copy()) if view.size else None for view in self._views]
