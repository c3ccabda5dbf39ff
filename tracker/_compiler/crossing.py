"""Taking a kernel's arguments from Python's objects, and making objects of its result.

Two compiled loops serve all kernels. They follow a plan, with a step for each value, in which a
record or a tuple comes before its parts.
"""

import sys
from collections.abc import Iterator
from typing import Any

import numpy as np
from numba import from_dtype, types
from numba.extending import NativeValue, box, intrinsic, unbox
from numba.np.numpy_support import as_dtype

from tracker._compiler import c_api
from tracker._compiler.c_api import WORD, words
from tracker._compiler.functions import callable_from_python, inline, leaf
from tracker._compiler.memory import allocate, close_call, open_call
from tracker._compiler.records import ADDRESS, OBJECT, Record, is_record, starts

_FLOAT, _INT, _BOOL, _ANY, _NONE, _ARRAY, _TUPLE, _NAMED, _DATACLASS = range(9)
_NUMBERS = {types.float64: _FLOAT, types.int64: _INT, types.boolean: _BOOL, OBJECT: _ANY}
(
    _KIND,
    _PLACE,  # its first word in the record
    _WHOLE,  # the step of what it is a part of
    _KEY,  # its index there, or its name
    _CLASS,  # or an array's dtype
    _LENGTH,  # its parts, or its dimensions
    _FLAGS,  # an array's: C_CONTIGUOUS if it must be, and WRITEABLE if it may be
    _NEXT,  # the step after its parts
    _MEMO,  # the address of the last such record, if its class is `unchanging`
    _SIZE,  # in bytes, of that
) = range(_COLUMNS := 10)
# The words of an array in a kernel, before its shape and its strides.
_OWNER, _ITEMS, _ITEM_SIZE, _DATA, _SHAPE = range(1, 6)


def kind_of(value: object) -> Any:
    if isinstance(value, np.ndarray):
        layout = "C" if value.flags.c_contiguous else "A"
        return types.Array(from_dtype(value.dtype), value.ndim, layout)
    if is_record(cls := type(value)):
        fields = [(getattr(value, name), note) for name, note in cls.__annotations__.items()]
        return Record(cls, [OBJECT if _varies(note) else kind_of(each) for each, note in fields])
    if isinstance(value, tuple):
        return types.BaseTuple.from_types(list(map(kind_of, value)))
    if isinstance(value, bool | np.bool_):
        return types.boolean
    if isinstance(value, int | np.integer):
        return types.int64
    return types.float64 if isinstance(value, float) else OBJECT


def _varies(annotation: Any) -> bool:
    """A tuple of no fixed length is for Python alone."""
    text = str(getattr(annotation, "__forward_arg__", annotation))
    return text.startswith("tuple[") and text.endswith("...]")


class Plan:
    """At its address are the number of steps, the record's size, and then the steps."""

    def __init__(self, record: Record) -> None:
        self._steps: list[list[int]] = []
        self._named: list[object] = []
        self._add(record, 0, -1, 0, False)
        self._words = np.append([len(self._steps), record.size], self._steps)
        self.address = self._words.ctypes.data

    def _add(self, kind: Any, place: int, whole: int, key: int, frozen: bool) -> None:
        step, own = [0, place, whole, key, id(None), 0, 0, 0, 0, 0], len(self._steps)
        self._steps.append(step)
        if isinstance(kind, types.Array):
            flags = c_api.C_CONTIGUOUS * (kind.layout == "C") + c_api.WRITEABLE * (not frozen)
            step[_KIND] = _ARRAY
            step[_CLASS:_NEXT] = (self._id(as_dtype(kind.dtype)), kind.ndim, flags)
        elif isinstance(kind, types.BaseTuple | Record):
            cls, parts = getattr(kind, "cls", tuple), list(_parts(kind, place))
            is_tuple = issubclass(cls, tuple)
            step[_KIND] = (
                (_NAMED if is_tuple else _DATACLASS) if isinstance(kind, Record) else _TUPLE
            )
            step[_CLASS], step[_LENGTH] = id(cls), len(parts)
            if getattr(cls, "unchanging", False):
                self._named.append(memo := np.zeros(kind.size, np.int64))
                step[_MEMO], step[_SIZE] = memo.ctypes.data, memo.nbytes
            for index, (name, part, start) in enumerate(parts):
                key = index if is_tuple else self._id(sys.intern(name))
                self._add(part, start, own, key, getattr(cls, "read_only", False))
        else:
            step[_KIND] = _NONE if kind == types.none else _NUMBERS[kind]
        step[_NEXT] = len(self._steps)

    def _id(self, value: object) -> int:
        self._named.append(value)
        return id(value)


def _parts(kind: Any, place: int) -> Iterator[tuple[Any, Any, int]]:
    fields = kind.fields if isinstance(kind, Record) else dict(enumerate(kind))
    places = starts(fields.values(), place + isinstance(kind, Record))
    return zip(fields, fields.values(), places, strict=False)


@inline
def _step(plan: int, number: int) -> Any:
    return words(plan + WORD * (2 + _COLUMNS * number))


@leaf
def _read_array(step: Any, value: int, out: Any) -> bool:
    array, dimensions, cls = words(value), step[_LENGTH], c_api.address_of(c_api.NDARRAY)
    if array[c_api.TYPE] != cls and not c_api.is_subtype(array[c_api.TYPE], cls):
        return False
    kind = array[c_api.DTYPE]
    if kind != step[_CLASS] and not c_api.same_dtypes(kind, step[_CLASS]) & 1:
        return False
    if (
        array[c_api.NDIM] & 255 != dimensions
        or step[_FLAGS] & ~array[c_api.FLAGS] & c_api.C_CONTIGUOUS
    ):
        return False
    out[0], out[_OWNER], out[_ITEMS], out[_DATA] = 0, value, 1, array[c_api.DATA]
    out[_ITEM_SIZE] = words(kind)[c_api.ITEM_SIZE]
    for axis in range(dimensions):
        out[_SHAPE + axis] = words(array[c_api.SHAPE])[axis]
        out[_SHAPE + dimensions + axis] = words(array[c_api.STRIDES])[axis]
        out[_ITEMS] *= out[_SHAPE + axis]
    return True


@inline
def _remember(step: Any, record: int) -> None:
    """Its object is held, so that no other can take its address."""
    last = words(step[_MEMO])[0]
    c_api.copy_bytes(step[_MEMO], record + WORD * step[_PLACE], step[_SIZE])
    c_api.hold(words(step[_MEMO])[0])
    c_api.drop(last)


def _read(plan: int, arguments: int, arena: int) -> int:
    """Open a call with the tuple at this address. Returns its record, or 0 if the plan is unfit."""
    steps, size = words(plan)[0], words(plan)[1]
    record = open_call(arena, WORD * (size + steps))
    values, fits, number, new = words(record + WORD * size), True, 0, 0
    while fits and number < steps:
        step, value = _step(plan, number), arguments
        if number and _step(plan, step[_WHOLE])[_KIND] == _DATACLASS:
            value = c_api.get_attribute(values[step[_WHOLE]], step[_KEY])
            c_api.drop(value)  # the object still holds it
        elif number:
            value = c_api.get_item(values[step[_WHOLE]], step[_KEY])
        values[number], kind, out = value, step[_KIND], words(record + WORD * step[_PLACE])
        new, number = number if step[_MEMO] else new, number + 1
        if step[_MEMO] and words(step[_MEMO])[0] == value:
            c_api.copy_bytes(record + WORD * step[_PLACE], step[_MEMO], step[_SIZE])
            new, number = 0, step[_NEXT]
        elif kind == _ARRAY:
            fits = _read_array(step, value, out)
        elif kind == _FLOAT:
            out[0] = _bits(c_api.to_float(value))
        elif kind == _INT:
            out[0] = c_api.to_int(value)
        elif kind == _BOOL:
            out[0] = c_api.to_bool(value)
        elif kind == _ANY:
            out[0] = value
        else:
            fits = words(value)[c_api.TYPE] == step[_CLASS]
            fits = fits and (kind == _DATACLASS or c_api.tuple_size(value) == step[_LENGTH])
            out[0] = value
    if fits and not c_api.has_error():
        if new:
            _remember(_step(plan, new), record)
        return record
    c_api.clear_error()
    close_call(record)
    return 0


@leaf
def _write_array(step: Any, at: int) -> int:
    array, dimensions, flags = words(at), step[_LENGTH], step[_FLAGS] & c_api.WRITEABLE
    owner, shape = array[_OWNER], at + WORD * _SHAPE
    whole = owner != 0 and flags != 0 and words(owner)[c_api.DTYPE] == step[_CLASS]
    whole = whole and words(owner)[c_api.DATA] == array[_DATA]
    whole = whole and words(owner)[c_api.NDIM] & 255 == dimensions
    for axis in range(dimensions if whole else 0):
        whole &= words(words(owner)[c_api.SHAPE])[axis] == array[_SHAPE + axis]
        whole &= words(words(owner)[c_api.STRIDES])[axis] == array[_SHAPE + dimensions + axis]
    c_api.hold(owner)
    if whole:
        return owner
    cls, kind = c_api.address_of(c_api.NDARRAY), step[_CLASS]
    c_api.hold(kind)
    if not owner and step[_FLAGS] & c_api.C_CONTIGUOUS:
        new = c_api.new_array(cls, kind, dimensions, shape, 0, 0, 0, 0)
        if new:
            c_api.copy_bytes(
                words(new)[c_api.DATA], array[_DATA], array[_ITEMS] * array[_ITEM_SIZE]
            )
    else:
        strides = shape + WORD * dimensions
        new = c_api.new_array(cls, kind, dimensions, shape, strides, array[_DATA], flags, 0)
        if new and owner:
            c_api.set_base(new, owner)
        elif new:
            view, new = new, c_api.copy_array(new, 0)
            c_api.drop(view)
    if new and not flags:
        words(new)[c_api.FLAGS] &= ~c_api.WRITEABLE
    return new


def _write(plan: int, record: int, call: int) -> Any:
    """The objects for a record, in a tuple. Closes the call."""
    steps, number = words(plan)[0], 0
    values = words(allocate(WORD * steps)[0])
    while number < steps:
        step = _step(plan, number)
        at, kind, following = record + WORD * step[_PLACE], step[_KIND], number + 1
        if kind == _ARRAY:
            value = _write_array(step, at)
        elif kind == _FLOAT:
            value = c_api.from_float(_bits(words(at)[0]))
        elif kind == _INT:
            value = c_api.from_int(words(at)[0])
        elif kind == _BOOL:
            value = c_api.from_bool(words(at)[0] & 1)
        elif kind in (_ANY, _NONE) or (kind != _TUPLE and words(at)[0]):  # as it came
            value, following = step[_CLASS] if kind == _NONE else words(at)[0], step[_NEXT]
            c_api.hold(value)
        elif kind == _TUPLE or not number:
            value = c_api.new_tuple(step[_LENGTH])
        else:
            value = c_api.new_object(step[_CLASS], step[_LENGTH] * (kind == _NAMED))
        values[number] = value
        if not value:  # out of memory, as Python has been told
            c_api.drop(values[0])
            return _as_object(0)
        if number and _step(plan, step[_WHOLE])[_KIND] == _DATACLASS:
            c_api.set_attribute(values[step[_WHOLE]], step[_KEY], value)
            c_api.drop(value)
        elif number:
            c_api.set_item(values[step[_WHOLE]], step[_KEY], value)
        number = following
    result = values[0]
    close_call(call)
    return _as_object(result)


def _close(call: int) -> None:
    close_call(call)


read, write, close = map(callable_from_python, (_read, _write, _close))


@intrinsic
def _bits(typing_context: Any, number: Any) -> Any:
    """A float as the integer with the same bits, or the reverse."""
    other = types.int64 if number == types.float64 else types.float64
    return other(number), lambda c, builder, _, given: builder.bitcast(
        given[0], c.get_value_type(other)
    )


@intrinsic
def _as_object(typing_context: Any, address: Any) -> Any:
    return OBJECT(types.int64), lambda c, builder, _, given: builder.inttoptr(
        given[0], c.get_value_type(OBJECT)
    )


@box(type(OBJECT))
def _box_object(kind: Any, value: Any, boxer: Any) -> Any:
    return value


@unbox(Record)
def _unbox_record(kind: Record, address: Any, unboxer: Any) -> Any:
    return NativeValue(unboxer.builder.inttoptr(unboxer.pyapi.long_as_longlong(address), ADDRESS))


@box(Record)
def _box_record(kind: Record, record: Any, boxer: Any) -> Any:
    return boxer.pyapi.long_from_longlong(boxer.builder.ptrtoint(record, ADDRESS.pointee))
