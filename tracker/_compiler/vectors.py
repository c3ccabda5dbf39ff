"""A state, or a row of its covariance, held in the processor's vector registers.

Loops over four or six numbers cost far more than their arithmetic. In kernels, `load` gives such a
row as one value that can be added and scaled, and `store` puts it back. It is kept as its first
four numbers and its last two, which overlap in the plane, so one code serves both sizes.
"""

from __future__ import annotations

import operator
from collections.abc import Callable
from typing import Any, Protocol, cast

import numpy as np
from llvmlite import ir
from numba import types
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable
from numpy.typing import NDArray

from tracker._compiler.functions import inline

Floats = NDArray[np.float64]


class Vector(Protocol):
    def __add__(self, other: Vector) -> Vector: ...
    def __sub__(self, other: Vector) -> Vector: ...
    def __rmul__(self, factor: float) -> Vector: ...


_PARTS = ir.VectorType(ir.DoubleType(), 4), ir.VectorType(ir.DoubleType(), 2)
_ROW = types.Array(types.float64, 1, "C")


class _VectorType(types.Type):
    pass


_VECTOR = _VectorType("Vector")
register_model(_VectorType)(
    lambda manager, kind: models.PrimitiveModel(manager, kind, ir.LiteralStructType(_PARTS))
)


def _addresses(context: Any, builder: Any, row: Any) -> list[Any]:
    array = context.make_array(_ROW)(context, builder, row)
    length = builder.extract_value(array.shape, 0)
    starts = array.data, builder.gep(array.data, [builder.sub(length, length.type(2))])
    return [builder.bitcast(at, part.as_pointer()) for at, part in zip(starts, _PARTS, strict=True)]


@intrinsic
def _load(typing_context: Any, row: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, operands: Any) -> Any:
        parts = [builder.load(at, align=8) for at in _addresses(context, builder, operands[0])]
        return context.make_tuple(builder, _VECTOR, parts)

    return (_VECTOR(row), generate) if row.copy(readonly=False) == _ROW else None


@intrinsic
def _store(typing_context: Any, row: Any, vector: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, operands: Any) -> Any:
        addresses = _addresses(context, builder, operands[0])
        for part in 1, 0:  # the wider last, so that the next load finds it in one piece
            builder.store(builder.extract_value(operands[1], part), addresses[part], align=8)

    return (types.none(row, vector), generate) if row == _ROW else None


load = cast(Callable[[Floats], Vector], _load)
store = cast(Callable[[Floats, Vector], None], _store)


def _define(operation: Any, instruction: str, left: Any) -> None:
    @type_callable(operation)
    def _(context: Any) -> Any:
        return lambda one, other: _VECTOR if (one, other) == (left, _VECTOR) else None

    @lower_builtin(operation, left, _VECTOR)
    def _(context: Any, builder: Any, signature: Any, operands: Any) -> Any:
        def part(operand: Any, which: int) -> Any:
            if isinstance(operand.type, ir.LiteralStructType):
                return builder.extract_value(operand, which)
            spread = _PARTS[which](ir.Undefined)
            for lane in range(_PARTS[which].count):
                spread = builder.insert_element(spread, operand, ir.IntType(32)(lane))
            return spread

        apply = getattr(builder, instruction)
        parts = [apply(*(part(each, i) for each in operands), flags=["contract"]) for i in (0, 1)]
        return context.make_tuple(builder, _VECTOR, parts)


_define(operator.add, "fadd", _VECTOR)
_define(operator.sub, "fsub", _VECTOR)
_define(operator.mul, "fmul", types.float64)


@inline
def dimensions(state: Floats) -> int:
    """Of a state or its covariance. Put as a choice, it lets the compiler unroll the loops."""
    return 2 if len(state) == 4 else 3


@inline
def times(row: Floats, matrix: Floats) -> Vector:
    """A row times a square matrix."""
    total = row[0] * load(matrix[0])
    for i in range(1, 2 * dimensions(row)):
        total = total + row[i] * load(matrix[i])
    return total
