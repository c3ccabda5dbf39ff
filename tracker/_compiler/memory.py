"""Where kernels allocate. All that they make lasts until the call from Python returns.

So no reference is ever counted. Small arrays are cut from the thread's arena, and those that are
returned are copied out. Large ones are NumPy's from the start.
"""

import threading
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numba import types
from numba.core import cgutils

from assign._shortcuts import make_array
from tracker._compiler import c_api
from tracker._compiler.c_api import WORD, address_of, words
from tracker._compiler.functions import emit_call, inline, leaf

# In bytes. The spare end of an arena is for the arguments of calls.
_ARENA, _SPARE, _SMALL, _ALIGNMENT = 8 << 20, 1 << 20, 64 << 10, 32
# An arena's first words: its first free address, its last, the list of the large arrays, and room.
_TOP, _END, _LARGE, _SHAPE = range(4)


class _Arena(threading.local):
    def __init__(self) -> None:
        self._words, self._large = np.empty(_ARENA // WORD, np.int64), list[object]()
        self.address = start = self._words.ctypes.data
        top = (start + 2 * _ALIGNMENT) & -_ALIGNMENT
        self._words[:_SHAPE] = top, start + _ARENA - _SPARE, id(self._large)


ARENA = _Arena()


@inline
def _cut(arena: int, size: int) -> int:
    start = words(arena)[_TOP]
    words(arena)[_TOP] = start + (size + _ALIGNMENT - 1 & -_ALIGNMENT)
    return start


@inline
def own_arena() -> int:
    return c_api.get_local(address_of(c_api.LOCAL_KEY))


@inline
def open_call(arena: int, size: int) -> int:
    """Room for a call's arguments. Give it to `close_call`, to free all that was made since."""
    c_api.set_local(address_of(c_api.LOCAL_KEY), arena)
    call = _cut(arena, _ALIGNMENT + size)
    words(call)[0] = c_api.list_size(words(arena)[_LARGE])
    return call + _ALIGNMENT


@inline
def close_call(call: int) -> None:
    arena = words(own_arena())
    arena[_TOP], earlier = call - _ALIGNMENT, words(call - _ALIGNMENT)[0]
    if c_api.list_size(arena[_LARGE]) > earlier:
        held = c_api.take_gil()
        c_api.set_slice(arena[_LARGE], earlier, 1 << 62, 0)
        c_api.leave_gil(held)


@leaf
def allocate(size: int) -> tuple[int, int]:
    """The address of so many bytes, in whole words, and the array that owns them, or 0."""
    arena = own_arena()
    if 0 <= size <= _SMALL and words(arena)[_TOP] + size < words(arena)[_END]:
        return _cut(arena, size), 0
    words(arena)[_SHAPE] = size + WORD - 1 & -WORD
    kind, shape = address_of(c_api.BYTE), arena + _SHAPE * WORD
    held = c_api.take_gil()
    c_api.hold(kind)
    owner = c_api.new_array(address_of(c_api.NDARRAY), kind, 1, shape, 0, 0, 0, 0)
    failed = not owner or c_api.append(words(arena)[_LARGE], owner) != 0
    c_api.drop(owner)
    c_api.leave_gil(held)
    if failed:
        raise MemoryError
    return words(owner)[c_api.DATA], owner


class NewArray(NamedTuple):
    """In generated code. Sizes are in bytes."""

    value: Any
    address: Any
    size: Any
    row_size: Any


def emit_array(context: Any, builder: Any, kind: Any, shape: Sequence[Any]) -> NewArray:
    """In C order."""
    sizes = [context.get_constant(types.intp, np.dtype(kind.dtype.name).itemsize)]
    for length in reversed(shape):
        sizes.insert(0, builder.mul(sizes[0], length))
    found = emit_call(context, builder, allocate, [types.int64], sizes[:1])
    address, owner = cgutils.unpack_tuple(builder, found)
    data = builder.inttoptr(address, context.get_data_type(kind.dtype).as_pointer())
    owner = builder.inttoptr(owner, cgutils.voidptr_t)
    array = make_array(
        context, builder, kind, data, shape, sizes[1:], parent=owner, itemsize=sizes[-1]
    )
    return NewArray(array, address, sizes[0], sizes[1])
