"""A vector register of floats, as a type for kernels.

Numba vectorises only long loops, and a layer's few dozen units are too short for that. A kernel
steps through a matrix row in strides of `LANES`. Lanes past its end read 0, and write nothing.
"""

from collections.abc import Callable
from typing import Any

from llvmlite import binding, ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, models, register_model

_FEATURES = binding.get_host_cpu_features()
LANES = 16 if _FEATURES.get("avx512f") else 8 if _FEATURES.get("avx") else 4
REGISTERS = 16 if _FEATURES.get("sse2") and not _FEATURES.get("avx512f") else 32

VECTOR = ir.VectorType(ir.FloatType(), LANES)
INDEX = ir.IntType(64)
_INT = ir.IntType(32)
_FLOAT_BYTES = _INT(4)
_ZEROS = VECTOR([0.0] * LANES)


class _LanesType(types.Type):
    def __init__(self) -> None:
        super().__init__(name=f"Lanes{LANES}")


@register_model(_LanesType)
class _LanesModel(models.PrimitiveModel):
    def __init__(self, manager: Any, numba_type: Any) -> None:
        super().__init__(manager, numba_type, VECTOR)


_LANES = _LanesType()


def _call_llvm(builder: Any, name: str, returns: Any, *arguments: Any) -> Any:
    """Emit a call of one of LLVM's own functions."""
    signature = ir.FunctionType(returns, [argument.type for argument in arguments])
    return builder.call(cgutils.get_or_insert_function(builder.module, signature, name), arguments)


def repeated(builder: Any, scalar: Any) -> Any:
    """Emit a vector with the scalar in every lane."""
    empty = ir.VectorType(scalar.type, LANES)(ir.Undefined)
    first = builder.insert_element(empty, scalar, _INT(0))
    return builder.shuffle_vector(first, empty, ir.VectorType(_INT, LANES)([0] * LANES))


def fused(builder: Any, vector: Any, left: Any, right: Any) -> Any:
    """Emit `vector + left * right`, as one instruction if the CPU has it."""
    return _call_llvm(builder, f"llvm.fmuladd.v{LANES}f32", VECTOR, left, right, vector)


def at_least(builder: Any, vector: Any, floor: Any) -> Any:
    """Emit a maximum that keeps NaN, so that a diverged network is noticed."""
    return builder.select(builder.fcmp_ordered("<", vector, floor), floor, vector)


class Matrix:
    """Emits loads and stores for a contiguous float32 matrix."""

    def __init__(self, context: Any, builder: Any, numba_type: Any, value: Any) -> None:
        if (numba_type.dtype, numba_type.ndim, numba_type.layout) != (types.float32, 2, "C"):
            raise TypeError(f"expected a contiguous float32 matrix, not {numba_type}")
        array = context.make_array(numba_type)(context, builder, value)
        self._builder = builder
        self.data = array.data
        self.rows, self.columns = cgutils.unpack_tuple(builder, array.shape)

    def load(self, row: Any, column: Any, *, whole: bool) -> Any:
        """If it is `whole`, the vector lies within the row."""
        address = self._address(row, column)
        if whole:
            return self._builder.load(address, align=4)
        name = f"llvm.masked.load.v{LANES}f32.p0"
        mask = self._within(column)
        return _call_llvm(self._builder, name, VECTOR, address, _FLOAT_BYTES, mask, _ZEROS)

    def store(self, row: Any, column: Any, vector: Any, *, whole: bool) -> None:
        """The counterpart of `load`."""
        address = self._address(row, column)
        if whole:
            self._builder.store(vector, address, align=4)
            return
        name = f"llvm.masked.store.v{LANES}f32.p0"
        mask = self._within(column)
        _call_llvm(self._builder, name, ir.VoidType(), vector, address, _FLOAT_BYTES, mask)

    def either_way(self, column: Any, emit: Callable[[bool], None]) -> None:
        """Branch on whether a vector is whole, since masks are slow on most CPUs."""
        builder = self._builder
        whole = builder.icmp_signed("<=", builder.add(column, INDEX(LANES)), self.columns)
        with builder.if_else(whole, likely=True) as (inside, at_the_end):
            with inside:
                emit(True)
            with at_the_end:
                emit(False)

    def _address(self, row: Any, column: Any) -> Any:
        builder = self._builder
        cell = builder.gep(self.data, [builder.add(builder.mul(row, self.columns), column)])
        return builder.bitcast(cell, VECTOR.as_pointer())

    def _within(self, column: Any) -> Any:
        builder = self._builder
        left = repeated(builder, builder.trunc(builder.sub(self.columns, column), _INT))
        return builder.icmp_signed("<", left.type(list(range(LANES))), left)


@intrinsic
def load(_: Any, matrix: Any, row: Any, column: Any) -> Any:
    """The lanes of a matrix row, from `column` on."""

    def emit(context: Any, builder: Any, signature: Any, given: Any) -> Any:
        source = Matrix(context, builder, matrix, given[0])
        slot = cgutils.alloca_once(builder, VECTOR)
        source.either_way(
            given[2], lambda whole: builder.store(source.load(*given[1:], whole=whole), slot)
        )
        return builder.load(slot)

    return _LANES(matrix, types.int64, types.int64), emit


@intrinsic
def store(_: Any, matrix: Any, row: Any, column: Any, lanes: Any) -> Any:
    """Write lanes into a matrix row, from `column` on."""

    def emit(context: Any, builder: Any, signature: Any, given: Any) -> None:
        target = Matrix(context, builder, matrix, given[0])
        target.either_way(given[2], lambda whole: target.store(*given[1:], whole=whole))

    return types.none(matrix, types.int64, types.int64, _LANES), emit


@intrinsic
def splat(_: Any, number: Any) -> Any:
    """The number in every lane."""
    return _LANES(types.float32), lambda _, builder, __, given: repeated(builder, given[0])


@intrinsic
def relu(_: Any, lanes: Any) -> Any:
    """0 in place of what is negative."""
    return _LANES(_LANES), lambda _, builder, __, given: at_least(builder, given[0], _ZEROS)


@intrinsic
def where_active(_: Any, activation: Any, gradient: Any) -> Any:
    """The gradient before a ReLU, from its output and the gradient after it."""

    def emit(context: Any, builder: Any, signature: Any, given: Any) -> Any:
        return builder.select(builder.fcmp_ordered("<=", given[0], _ZEROS), _ZEROS, given[1])

    return _LANES(_LANES, _LANES), emit


@intrinsic
def total(_: Any, lanes: Any) -> Any:
    """The sum of the lanes."""

    def emit(context: Any, builder: Any, signature: Any, given: Any) -> Any:
        name = f"llvm.vector.reduce.fadd.v{LANES}f32"
        summed = _call_llvm(builder, name, VECTOR.element, VECTOR.element(-0.0), given[0])
        summed.fastmath.add("reassoc")
        return summed

    return types.float32(_LANES), emit


@intrinsic
def add(_: Any, left: Any, right: Any) -> Any:
    """Lane by lane."""
    return _LANES(_LANES, _LANES), lambda _, builder, __, given: builder.fadd(*given)


@intrinsic
def add_product(_: Any, lanes: Any, left: Any, right: Any) -> Any:
    """`lanes + left * right`."""
    return _LANES(_LANES, _LANES, _LANES), lambda _, builder, __, given: fused(builder, *given)
