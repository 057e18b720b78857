"""Matrix products for small layers, with the bias and the ReLU in the same pass.

The BLAS libraries of torch and numpy first copy both factors, and on some CPUs leave half of each
register unused. At our sizes this is up to twice as fast. It also gives equal rows equal results.
"""

from typing import Any

import numpy as np
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

from tusp_rllib.batch import Array
from tusp_rllib.kernels import lanes
from tusp_rllib.kernels.lanes import INDEX, LANES, Matrix
from tusp_rllib.kernels.parts import subroutine

NO_FLOOR = -np.inf
TILE_ROWS = 6
_TILE_VECTORS = 4 if lanes.REGISTERS == 32 else 2
"""A tile of the result, and one row of the right factor, fit in the registers."""
_DEPTH = 128
"""So many rows of the right factor stay in the fastest cache."""


@subroutine
def multiply(left: Array, right: Array, start: Array, floor: float, out: Array) -> None:
    """`out = max(start + left @ right, floor)`, for as many columns as `out` has.

    `start` may be one row for all, or `out` itself. No shape is checked.
    """
    # The casts keep numba from compiling it again for each constant.
    _multiply(left, (left.shape[1], np.int64(1)), right, start, np.float64(floor), out)


@subroutine
def add_product_of_turned(left: Array, right: Array, out: Array) -> None:
    """`out += left.T @ right`, which sums a weight's gradient."""
    _multiply(left, (np.int64(1), left.shape[1]), right, out, NO_FLOOR, out)


@subroutine
def _multiply(
    left: Array, strides: tuple[Any, Any], right: Array, start: Array, floor: Any, out: Array
) -> None:
    rows, columns = out.shape
    depth = len(right)
    for first in range(0, max(depth, 1), _DEPTH):
        end = min(first + _DEPTH, depth)
        begun = out if first else start
        least = floor if end == depth else NO_FLOOR
        column = 0
        while column < columns:
            whole = (columns - column) // LANES
            # Six vectors are better spent as three and three, than as four and two.
            vectors = whole // -(-whole // _TILE_VECTORS) if whole else 0
            for row in range(0, rows, TILE_ROWS):
                _tile(left, right, begun, out, strides, (row, column, first, end), vectors, least)
            column += max(vectors, 1) * LANES


@intrinsic
def _tile(
    _: Any,
    left: Any,
    right: Any,
    start: Any,
    out: Any,
    strides: Any,
    place: Any,
    vectors: Any,
    floor: Any,
) -> Any:
    """A tile of `out` becomes `max(start + left @ right, floor)`, summed in registers.

    `place` is its row and column, and the first and the end of the depths to sum. It is `vectors`
    wide, where 0 stands for the last columns, which fill no vector.
    """
    kinds = (left, right, start, out)

    def emit(context: Any, builder: Any, signature: Any, given: Any) -> None:
        matrices = [Matrix(context, builder, *pair) for pair in zip(kinds, given, strict=False)]
        indices = [
            *cgutils.unpack_tuple(builder, given[4]),
            *cgutils.unpack_tuple(builder, given[5]),
        ]
        for width in range(_TILE_VECTORS + 1):
            with builder.if_then(builder.icmp_signed("==", given[6], INDEX(width))):
                _emit_tile(builder, matrices, indices, width, lanes.repeated(builder, given[7]))

    return types.none(*kinds, strides, place, types.int64, types.float32), emit


def _emit_tile(
    builder: Any, matrices: list[Matrix], indices: list[Any], vectors: int, floor: Any
) -> None:
    left, right, start, out = matrices
    row_stride, depth_stride, first_row, first_column, first_depth, end_depth = indices
    whole = vectors > 0

    def within(matrix: Matrix, row: Any) -> Any:
        """A row past the end is the last once more. That also repeats the one row of a bias."""
        last = builder.sub(matrix.rows, INDEX(1))
        return builder.select(builder.icmp_signed("<", row, last), row, last)

    rows = [within(out, builder.add(first_row, INDEX(row))) for row in range(TILE_ROWS)]
    columns = [builder.add(first_column, INDEX(LANES * step)) for step in range(vectors or 1)]
    sums = [
        [
            cgutils.alloca_once_value(builder, start.load(within(start, row), column, whole=whole))
            for column in columns
        ]
        for row in rows
    ]
    lines = [builder.gep(left.data, [builder.mul(row, row_stride)]) for row in rows]
    with cgutils.for_range(builder, end_depth, start=first_depth) as depth:
        factors = [right.load(depth.index, column, whole=whole) for column in columns]
        offset = builder.mul(depth.index, depth_stride)
        for line, slots in zip(lines, sums, strict=True):
            cell = lanes.repeated(builder, builder.load(builder.gep(line, [offset])))
            for slot, factor in zip(slots, factors, strict=True):
                builder.store(lanes.fused(builder, builder.load(slot), cell, factor), slot)
    for row, slots in zip(rows, sums, strict=True):
        for column, slot in zip(columns, slots, strict=True):
            out.store(row, column, lanes.at_least(builder, builder.load(slot), floor), whole=whole)
