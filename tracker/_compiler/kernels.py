"""Kernels: compiled functions that Python can call too."""

from functools import cache, update_wrapper
from typing import Any, NamedTuple, cast

from numba import types

from assign._compile import Function
from tracker._compiler import crossing
from tracker._compiler.crossing import Plan, kind_of
from tracker._compiler.functions import (
    annotations,
    as_annotated,
    callable_from_python,
    leaf,
    named_after,
)
from tracker._compiler.memory import ARENA
from tracker._compiler.records import Record, packed, unpacked


class _Version(NamedTuple):
    """A kernel's machine code for arguments of one kind, with all that a call needs at hand."""

    read: Any
    way_in: int
    run: Any
    write: Any
    way_out: int
    plans: tuple[Plan, Plan]  # which own those two addresses


def kernel(function: Function) -> Function:
    """Compile a function, when it is first called. Python must pass its arguments by position."""
    body: Any = leaf(function)

    def enter(arguments: Any) -> Any:
        return packed((body(*unpacked(arguments)),))

    entrance = callable_from_python(named_after(function, enter), function, nogil=True)
    versions: list[_Version] = []

    def call(*arguments: object) -> Any:
        for read, way_in, run, write, way_out, _ in versions:
            if record := read(way_in, id(arguments), ARENA.address):
                try:
                    return write(way_out, run(record), record)[0]
                except BaseException:
                    crossing.close(record)
                    raise
        versions.append(_version(entrance, annotations(function), arguments))
        return call(*arguments)

    vars(call).update(entrance=entrance, _numba_type_=body._numba_type_)
    return cast(Function, update_wrapper(call, function))


def _version(entrance: Any, declared: list[Any], arguments: Any) -> _Version:
    kinds = zip(map(kind_of, arguments), declared, strict=True)
    record = Record(tuple, [as_annotated(*each) for each in kinds])
    read, write = _crossings()
    run = entrance.compile((record,))
    way_in, way_out = Plan(record), Plan(entrance.overloads[record,].signature.return_type)
    if not (trial := read(way_in.address, id(arguments), ARENA.address)):
        raise TypeError(f"{entrance.__qualname__} cannot take {arguments}")
    crossing.close(trial)
    return _Version(read, way_in.address, run, write, way_out.address, (way_in, way_out))


@cache
def _crossings() -> tuple[Any, Any]:
    """Their machine code, without Numba's choosing among signatures."""
    both: Any = crossing.read, crossing.write
    return both[0].compile((types.int64,) * 3), both[1].compile((types.int64,) * 3)


def entrances(*kernels: Any) -> list[Any]:
    """Numba's own functions for some kernels, which know what is in the cache."""
    return [each.entrance for each in kernels]
