"""Sharing a kernel's loop among the cores. The result does not depend on how many there are."""

from collections.abc import Callable
from functools import partial
from typing import Any, Concatenate, ParamSpec, Protocol, cast

from numba import types
from numba.extending import intrinsic

from assign._threads import cores, together
from tracker._compiler import c_api, crossing
from tracker._compiler.functions import (
    annotations,
    as_annotated,
    callable_from_python,
    emit_call,
    inline,
    leaf,
    named_after,
)
from tracker._compiler.memory import ARENA
from tracker._compiler.records import Record, emit_record, unpacked

Given = ParamSpec("Given")


class _Decorator(Protocol):
    def __call__(
        self, job: Callable[Concatenate[int, int, Given], None]
    ) -> Callable[Concatenate[int, Given], None]: ...


def in_parts(least: int) -> _Decorator:
    """Have kernels call `job(first, last, ...)` as `job(rows, ...)`, for spans that cover the rows.

    A span has at `least` so many, which should take a few times as long as a thread takes to wake.
    """
    return partial(_in_parts, least)


def _in_parts(least: int, job: Any) -> Any:
    body: Any = inline(job)

    def part(first: int, last: int, arguments: Any) -> None:
        body(first, last, *unpacked(arguments))

    callee = cast(Any, leaf(named_after(job, part)))._numba_type_

    @intrinsic
    def run(typing_context: Any, rows: Any, *given: Any) -> Any:
        record = Record(tuple, map(as_annotated, given, annotations(job)[2:]))
        kinds = types.int64, types.int64, record
        callee.get_call_type(typing_context, kinds, {})

        def generate(context: Any, builder: Any, signature: Any, operands: Any) -> Any:
            fields = {at: builder.extract_value(operands[1], at) for at in record.fields}
            arguments = emit_record(context, builder, record, fields)
            code, rows = callee.dispatcher.overloads[kinds], operands[0]
            context.add_linking_libs([code.library])
            pointers = context.declare_function(builder.module, code.fndesc), arguments
            numbers = (
                *(builder.ptrtoint(each, rows.type) for each in pointers),
                rows,
                rows.type(least),
            )
            return emit_call(context, builder, _run, [types.int64] * 4, numbers)

        rest = types.StarArgTuple.from_types(list(record.fields.values()))
        return types.none(types.int64, rest), generate

    return run


@intrinsic
def _run_at(typing_context: Any, function: Any, arguments: Any, first: Any, last: Any) -> Any:
    kinds = (types.int64,) * 3

    def generate(context: Any, builder: Any, signature: Any, operands: Any) -> Any:
        convention, record = context.call_conv, Record(tuple, ())
        kind = convention.get_function_type(types.none, (*kinds[:2], record))
        callee = builder.inttoptr(operands[0], kind.as_pointer())
        given = *operands[2:], builder.inttoptr(operands[1], kind.args[-1])
        status, result = convention.call_function(
            builder, callee, types.none, (*kinds[:2], record), given
        )
        with builder.if_then(status.is_error, likely=False):
            convention.return_status_propagate(builder, status)
        return result

    return types.none(types.int64, *kinds), generate


@leaf
def _run(function: int, arguments: int, rows: int, least: int) -> None:
    if rows < 2 * least:
        _run_at(function, arguments, 0, rows)
        return
    held = c_api.take_gil()
    given = c_api.new_tuple(4)
    for place, number in enumerate((function, arguments, rows, least)):
        c_api.set_item(given, place, c_api.from_int(number))
    result = c_api.call_object(c_api.address_of(c_api.SHARE), given)
    c_api.drop(given)
    c_api.drop(result)
    c_api.leave_gil(held)
    if not result:
        _pass_error_on()


@intrinsic
def _pass_error_on(typing_context: Any) -> Any:
    """Return to Python with the exception that it has raised."""

    def generate(context: Any, builder: Any, signature: Any, operands: Any) -> Any:
        with builder.if_then(context.get_constant(types.boolean, True)):
            context.call_conv.return_exc(builder)
        return context.get_dummy_value()

    return types.none(), generate


def _span(function: int, arguments: int, first: int, last: int) -> None:
    _run_at(function, arguments, first, last)


_run_span = callable_from_python(_span, nogil=True)


def _share(function: int, arguments: int, rows: int, least: int) -> None:
    size = max(least, rows // 32)
    firsts = iter(range(0, rows, size))

    def work() -> None:
        for first in firsts:
            call = crossing.open_empty(ARENA.address)
            try:
                _run_span(function, arguments, first, min(first + size, rows))
            finally:
                crossing.close(call)

    together(work, min(cores(), rows // size))


c_api.ADDRESSES[c_api.SHARE] = id(_share)
