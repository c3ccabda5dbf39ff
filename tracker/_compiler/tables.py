"""Copying the rows of an array, or of every array in a record, in kernels.

Each is done on bytes, so that one compiled loop serves arrays of every type.
"""

from collections.abc import Callable
from functools import partial
from types import SimpleNamespace
from typing import Any, Protocol, TypeVar, cast

import numpy as np
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic
from numpy.typing import NDArray

from tracker._compiler import c_api
from tracker._compiler.c_api import WORD, words
from tracker._compiler.functions import emit_call, leaf
from tracker._compiler.memory import NewArray, emit_array
from tracker._compiler.parts import in_parts
from tracker._compiler.records import Record, emit_field, emit_record

Table = TypeVar("Table")
Rows = NDArray[np.int64]


@in_parts(10_000)
def _gather_part(
    first: int, last: int, source: int, step: int, to: int, width: int, rows: Rows
) -> None:
    for place in range(first, last):
        if width == WORD:
            words(to)[place] = words(source + step * rows[place])[0]
        else:
            c_api.copy_bytes(to + width * place, source + step * rows[place], width)


@leaf
def _gather(source: int, step: int, to: int, width: int, rows: Rows) -> None:
    _gather_part(len(rows), source, step, to, width, rows)


@in_parts(30_000)
def _copy_part(first: int, last: int, source: int, step: int, to: int, width: int) -> None:
    if step == width:
        c_api.copy_bytes(to + width * first, source + width * first, width * (last - first))
    for row in range(first, first if step == width else last):
        c_api.copy_bytes(to + width * row, source + step * row, width)


@leaf
def _copy_rows(source: int, step: int, to: int, width: int, count: int) -> int:
    """Returns the address after them."""
    _copy_part(count, source, step, to, width)
    return to + width * count


class _Source:
    """An array in generated code. Its rows may lie apart, but each must be in one piece."""

    def __init__(self, context: Any, builder: Any, kind: Any, value: Any) -> None:
        self.context, self.builder, self.kind = context, builder, _packed(kind)
        field = partial(context.data_model_manager[kind].get, builder, value)
        self.count, *self.shape = cgutils.unpack_tuple(builder, field("shape"))
        self.address = builder.ptrtoint(field("data"), self.count.type)
        self.step = builder.extract_value(field("strides"), 0)

    def room(self, count: Any) -> NewArray:
        """For so many such rows."""
        return emit_array(self.context, self.builder, self.kind, [count, *self.shape])


def _packed(kind: Any) -> Any:
    if isinstance(kind, Record):
        return Record(kind.cls, map(_packed, kind.fields.values()))
    return kind.copy(layout="C", readonly=False) if isinstance(kind, types.Array) else kind


def _each_array(
    context: Any, builder: Any, kinds: Any, tables: Any, make: Callable[..., Any]
) -> Any:
    """A table like the first, with each array made from those in its place in all."""
    if isinstance(kinds[0], types.Array):
        return make(*(_Source(context, builder, *each) for each in zip(kinds, tables, strict=True)))
    if not isinstance(kinds[0], Record):
        return tables[0]
    fields = {}
    for name in kinds[0].fields:
        parts = [
            emit_field(context, builder, *each, name) for each in zip(kinds, tables, strict=True)
        ]
        fields[name] = _each_array(context, builder, [k.fields[name] for k in kinds], parts, make)
    return emit_record(context, builder, _packed(kinds[0]), fields)


@intrinsic
def _take(typing_context: Any, table: Any, rows: Any) -> Any:
    rows = types.int64[::1]

    def generate(context: Any, builder: Any, signature: Any, operands: Any) -> Any:
        count = _Source(context, builder, rows, operands[1]).count

        def make(source: _Source) -> Any:
            new = source.room(count)
            given = source.address, source.step, new.address, new.row_size, operands[1]
            emit_call(context, builder, _gather, [*[types.int64] * 4, rows], given)
            return new.value

        return _each_array(context, builder, [table], operands[:1], make)

    return _packed(table)(table, rows), generate


def _joining(*kinds: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, operands: Any) -> Any:
        def make(*sources: _Source) -> Any:
            counts = [each.count for each in sources]
            new = sources[0].room(builder.add(*counts) if counts[1:] else counts[0])
            to = new.address
            for each in sources:
                given = each.address, each.step, to, new.row_size, each.count
                to = emit_call(context, builder, _copy_rows, [types.int64] * 5, given)
            return new.value

        return _each_array(context, builder, kinds, operands, make)

    return (_packed(kinds[0])(*kinds), generate) if len(set(map(_packed, kinds))) == 1 else None


@intrinsic
def _copy(typing_context: Any, table: Any) -> Any:
    return _joining(table)


@intrinsic
def _concatenate(typing_context: Any, first: Any, second: Any) -> Any:
    return _joining(first, second)


class _Operations(Protocol):
    def take(self, table: Table, rows: Rows) -> Table: ...
    def copy(self, table: Table) -> Table: ...
    def concatenate(self, first: Table, second: Table) -> Table: ...


_TYPED = cast(_Operations, SimpleNamespace(take=_take, copy=_copy, concatenate=_concatenate))
# As NumPy's along the first axis, except that no row is counted from the end.
take, copy, concatenate = _TYPED.take, _TYPED.copy, _TYPED.concatenate
