"""Any number of matrices in one array.

A kernel that took them as a tuple would be compiled for every count, and slowly.
"""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

from tusp_rllib.batch import Array
from tusp_rllib.kernels.lanes import INDEX
from tusp_rllib.kernels.parts import subroutine

Shape = tuple[int, ...]
_CACHE_LINE = 16
"""In floats. Each matrix starts at one, so that few vectors lie across two."""


class Matrices(NamedTuple):
    """Each has `repeats` times the rows that its place says."""

    cells: Array
    places: Array  # matrix: its first cell, rows and columns
    repeats: int


def lay_out(shapes: Sequence[Shape], repeats: int = 1) -> Matrices:
    """Matrices of zeros."""
    lines = [-(-repeats * rows * columns // _CACHE_LINE) for rows, columns in shapes]
    starts = np.cumsum([0, *lines]) * _CACHE_LINE
    cells = np.zeros(starts[-1] + _CACHE_LINE, np.float32)
    first = -cells.ctypes.data // cells.itemsize % _CACHE_LINE
    places = np.column_stack([starts[:-1], shapes]).astype(np.int64)
    return Matrices(cells=cells[first:], places=places, repeats=repeats)


def matrix_of(matrices: Matrices, index: int) -> Array:
    """One of them, not a copy."""
    first, rows, columns = matrices.places[index]
    rows *= matrices.repeats
    return matrices.cells[first : first + rows * columns].reshape(rows, columns)


@intrinsic
def matrix(_: Any, matrices: Any, index: Any) -> Any:
    """`matrix_of`, for kernels. A part would be slow to compile, and could return no array."""
    returns = types.float32[:, ::1]

    def emit(context: Any, builder: Any, signature: Any, given: Any) -> Any:
        *arrays, repeats = cgutils.unpack_tuple(builder, given[0])
        cells, places = (
            context.make_array(kind)(context, builder, array).data
            for kind, array in zip(matrices, arrays, strict=False)
        )
        place = builder.gep(places, [builder.mul(given[1], INDEX(3))])
        first, rows, columns = (builder.load(builder.gep(place, [INDEX(at)])) for at in range(3))
        size = INDEX(np.float32().itemsize)
        view = context.make_array(returns)(context, builder)
        context.populate_array(
            view,
            data=builder.gep(cells, [first]),
            shape=[builder.mul(rows, repeats), columns],
            strides=[builder.mul(columns, size), size],
            itemsize=size,
            meminfo=None,
        )
        return view._getvalue()

    return returns(matrices, types.int64), emit


@subroutine
def transpose(source: Array, out: Array) -> None:
    """Torch stores a layer's weights by output, and a product wants them by input."""
    for first in range(0, len(source), _CACHE_LINE):
        for column in range(source.shape[1]):
            for row in range(first, min(first + _CACHE_LINE, len(source))):
                out[column, row] = source[row, column]


@subroutine
def transpose_all(source: Matrices, out: Matrices) -> None:
    """Each into the one at its place."""
    for index in range(len(source.places)):
        transpose(matrix(source, index), matrix(out, index))
