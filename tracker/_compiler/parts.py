"""Sharing a kernel's loop among the cores. The result does not depend on how many there are."""

import os
from collections.abc import Callable
from functools import partial
from typing import Any, Concatenate, ParamSpec, Protocol, cast

import numpy as np
from numba import types
from numba.extending import intrinsic

from assign._threads import cores, start
from tracker._compiler import c_api
from tracker._compiler.c_api import WORD, words
from tracker._compiler.functions import (
    annotations,
    as_annotated,
    emit_call,
    inline,
    leaf,
    named_after,
)
from tracker._compiler.kernels import kernel
from tracker._compiler.memory import close_call, open_call, own_arena
from tracker._compiler.records import ADDRESS, Record, emit_record, unpacked

Given = ParamSpec("Given")

# The one job that is being shared. Its parts are claimed by counting down those that are left.
_OWNERS, _AWAKE, _FUNCTION, _ARGUMENTS, _ROWS, _SIZE, _PARTS, _LEFT, _DONE, _FAILED = range(10)
_BOARD = np.zeros(10, np.int64)
# Looks at the board, which take about half a millisecond.
_PATIENCE = 500


class _Decorator(Protocol):
    def __call__(
        self, job: Callable[Concatenate[int, int, Given], None]
    ) -> Callable[Concatenate[int, Given], None]: ...


def in_parts(least: int) -> _Decorator:
    """Have kernels call `job(first, last, ...)` as `job(rows, ...)`, for spans that cover the rows.

    A span has at `least` so many, which should take some tens of microseconds. What a job
    allocates does not outlast its span.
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


@leaf
def _run(function: int, arguments: int, rows: int, least: int) -> None:
    board = c_api.address_of(c_api.BOARD)
    if rows >= 2 * least:
        free = _atomic_add(board + WORD * _OWNERS, 1) == 0  # or another thread has the helpers
        failed = free and _share(board, function, arguments, rows, least)
        _atomic_add(board + WORD * _OWNERS, -1)
        if failed:
            raise MemoryError("in a part of a shared loop")  # for a kernel can fail in no other way
        if free:
            return
    if rows:
        _run_at(function, arguments, 0, rows)


@inline
def _share(board: int, function: int, arguments: int, rows: int, least: int) -> bool:
    """Post a job, work at it, and wait for the parts that helpers have begun."""
    job, size = words(board), max(least, rows // 64)
    job[_FUNCTION], job[_ARGUMENTS], job[_ROWS], job[_SIZE] = function, arguments, rows, size
    job[_PARTS], job[_DONE], job[_FAILED] = -(-rows // size), 0, 0
    _atomic_set(board + WORD * _LEFT, job[_PARTS])
    if not _atomic_get(board + WORD * _AWAKE):
        held = c_api.take_gil()
        c_api.drop(c_api.call_object(c_api.address_of(c_api.WAKE), 0))
        interrupted = c_api.has_error()
        c_api.leave_gil(held)
    else:
        interrupted = 0
    while _take_a_part(board):
        pass
    while _atomic_get(board + WORD * _DONE) < job[_PARTS]:
        c_api.give_way()
    if interrupted:
        _atomic_add(board + WORD * _OWNERS, -1)
        _pass_error_on()
    return job[_FAILED] > 0


@leaf
def _take_a_part(board: int) -> bool:
    # Looking does not slow the others, as counting would.
    if _atomic_get(board + WORD * _LEFT) <= 0:
        return False
    left, job = _atomic_add(board + WORD * _LEFT, -1), words(board)
    if left > 0:  # so the job stays as it is, until this part is done
        first = (job[_PARTS] - left) * job[_SIZE]
        last = min(first + job[_SIZE], job[_ROWS])
        call = open_call(own_arena(), 0)  # a busy helper may not return to Python for long
        _atomic_add(board + WORD * _FAILED, _fails_at(job[_FUNCTION], job[_ARGUMENTS], first, last))
        close_call(call)
        _atomic_add(board + WORD * _DONE, 1)
    return left > 0


@kernel
def _serve() -> None:
    """Waking a thread takes as long as a small job, so a helper looks out for the next a while."""
    board, idle = c_api.address_of(c_api.BOARD), 0
    while idle < _PATIENCE:
        if _take_a_part(board):
            idle = 0
        else:
            idle += 1
            c_api.give_way()  # or on a busy machine it would cost more than it gains


def _help() -> None:
    try:
        _serve()
    finally:
        _BOARD[_AWAKE] -= 1


def _wake() -> None:
    """A helper for every few parts, as each takes a while to wake."""
    helpers = min(cores() - 1, 1 + _BOARD[_PARTS] // 4)
    _BOARD[_AWAKE] += helpers
    start(_help, helpers)


c_api.ADDRESSES[[c_api.BOARD, c_api.WAKE]] = _BOARD.ctypes.data, id(_wake)
if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=partial(_BOARD.fill, 0))


def _atomic(operation: str) -> Any:
    """Of the word at an address. Returns what that was."""

    @intrinsic
    def change(typing_context: Any, address: Any, value: Any) -> Any:
        def generate(context: Any, builder: Any, signature: Any, operands: Any) -> Any:
            return builder.atomic_rmw(
                operation, builder.inttoptr(operands[0], ADDRESS), operands[1], "seq_cst"
            )

        return types.int64(types.int64, types.int64), generate

    return change


_atomic_add, _atomic_set = _atomic("add"), _atomic("xchg")


@intrinsic
def _atomic_get(typing_context: Any, address: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, operands: Any) -> Any:
        return builder.load_atomic(builder.inttoptr(operands[0], ADDRESS), "acquire", WORD)

    return types.int64(types.int64), generate


def _caller(raising: bool) -> Any:
    """Of a job at an address, for a span. Unless it raises the job's error, it returns if any."""
    kinds = types.int64, types.int64, Record(tuple, ())

    def generate(context: Any, builder: Any, signature: Any, operands: Any) -> Any:
        convention = context.call_conv
        callee = builder.inttoptr(
            operands[0], convention.get_function_type(types.none, kinds).as_pointer()
        )
        given = *operands[2:], builder.inttoptr(operands[1], ADDRESS)
        status = convention.call_function(builder, callee, types.none, kinds, given)[0]
        if raising:
            with builder.if_then(status.is_error, likely=False):
                convention.return_status_propagate(builder, status)
        return status.is_error

    @intrinsic
    def call(typing_context: Any, function: Any, arguments: Any, first: Any, last: Any) -> Any:
        return types.boolean(*[types.int64] * 4), generate

    return call


_run_at, _fails_at = _caller(True), _caller(False)


@intrinsic
def _pass_error_on(typing_context: Any) -> Any:
    """Return to Python with the exception that it has raised."""

    def generate(context: Any, builder: Any, signature: Any, operands: Any) -> Any:
        with builder.if_then(context.get_constant(types.boolean, True)):
            context.call_conv.return_exc(builder)
        return context.get_dummy_value()

    return types.none(), generate
