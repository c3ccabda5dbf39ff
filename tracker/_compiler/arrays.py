"""New arrays in kernels. The cores share the filling of a large one, and so its page faults."""

from collections.abc import Callable
from typing import Any, cast

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic
from numpy.typing import NDArray

from tracker._compiler import c_api
from tracker._compiler.c_api import WORD, words
from tracker._compiler.functions import emit_call, leaf
from tracker._compiler.memory import emit_array
from tracker._compiler.parts import in_parts

_EVERY_BYTE = 0x0101010101010101


@in_parts(50_000)
def _fill_part(first: int, last: int, address: int, word: int) -> None:
    if word == (word & 0xFF) * _EVERY_BYTE:
        c_api.set_bytes(address + WORD * first, word & 0xFF, WORD * (last - first))
    else:
        for place in range(first, last):
            words(address)[place] = word


@leaf
def _fill(address: int, size: int, word: int) -> None:
    _fill_part((size + WORD - 1) // WORD, address, word)


def _maker(shape: Any, second: Any, dtype: Any, word: Callable[..., Any] | None) -> Any:
    """`word` makes what to fill the array with, of the second argument."""
    shape = (
        types.UniTuple(types.intp, len(shape)) if isinstance(shape, types.BaseTuple) else types.intp
    )
    kind = types.Array(dtype, getattr(shape, "count", 1), "C")

    def generate(context: Any, builder: Any, signature: Any, operands: Any) -> Any:
        lengths = (
            operands[:1] if shape == types.intp else cgutils.unpack_tuple(builder, operands[0])
        )
        array = emit_array(context, builder, kind, lengths)
        if word:
            given = array.address, array.size, word(builder, operands[1])
            emit_call(context, builder, _fill, [types.int64] * 3, given)
        return array.value

    return kind(shape, second or types.none), generate


@intrinsic
def _empty(typing_context: Any, shape: Any, dtype: Any = None) -> Any:
    return _maker(shape, dtype, dtype.dtype if dtype else types.float64, None)


@intrinsic
def _zeros(typing_context: Any, shape: Any, dtype: Any = None) -> Any:
    return _maker(
        shape, dtype, dtype.dtype if dtype else types.float64, lambda *_: ir.IntType(64)(0)
    )


@intrinsic
def _full(typing_context: Any, shape: Any, value: Any) -> Any:
    def word(builder: Any, operand: Any) -> Any:
        if dtype == types.boolean:
            return builder.select(operand, ir.IntType(64)(_EVERY_BYTE), ir.IntType(64)(0))
        return builder.bitcast(operand, ir.IntType(64))

    dtype = types.unliteral(value)
    known = dtype in (types.boolean, types.int64, types.float64)
    return _maker(shape, dtype, dtype, word) if known else None


# As NumPy's, for kernels alone.
empty, zeros, full = cast(list[Callable[..., NDArray[Any]]], [_empty, _zeros, _full])
