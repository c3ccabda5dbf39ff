"""The tracker's named tuples and dataclasses, as kernels see them: each is one address.

Numba would pass the hundreds of words in such a table of arrays one by one, in every call. Here
they lie in memory and never change. A kernel can read the fields, make a new record or `_replace`
some, and use the class's properties and methods, which are compiled as they are met.

A record is the object that it was read from or 0, and then its fields, each in whole words.
"""

import dataclasses
import hashlib
import inspect
from collections.abc import Callable, Iterable, Iterator, Mapping
from functools import cache
from typing import Any, cast

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.core.imputils import lower_constant
from numba.core.typing.templates import AttributeTemplate, infer_getattr
from numba.extending import (
    intrinsic,
    lower_builtin,
    lower_getattr_generic,
    models,
    register_model,
    typeof_impl,
)

from tracker._compiler.c_api import WORD
from tracker._compiler.functions import as_annotated, emit_call, inline
from tracker._compiler.memory import allocate

_INTEGER = ir.IntType(8 * WORD)
ADDRESS = _INTEGER.as_pointer()


class _Object(types.Opaque):
    pass


register_model(_Object)(models.OpaqueModel)
OBJECT = _Object("Object")
"""Anything else, such as a string. A kernel can only pass it on."""


def is_record(cls: type) -> bool:
    named = hasattr(cls, "_fields") or dataclasses.is_dataclass(cls)
    return named and cls.__module__.startswith("tracker.")


class Record(types.Type):
    """Of a class and the types of its fields. That of a plain tuple holds a call's arguments."""

    def __init__(self, cls: type, kinds: Iterable[Any]) -> None:
        self.cls, kinds = cls, list(kinds)
        declared = dict.fromkeys(range(len(kinds))) if cls is tuple else cls.__annotations__
        pairs = zip(declared.items(), kinds, strict=True)
        self.fields = {name: as_annotated(kind, note) for (name, note), kind in pairs}
        *places, self.size = starts(self.fields.values(), 1)
        self.places = dict(zip(self.fields, places, strict=True))
        digest = hashlib.sha256(f"{cls}{self.fields}".encode()).hexdigest()
        super().__init__(f"{cls.__name__}_{digest[:8]}")


def size_of(kind: Any) -> int:
    """In words."""
    if isinstance(kind, types.BaseTuple):
        return sum(map(size_of, kind))
    if isinstance(kind, types.Array):
        return 5 + 2 * kind.ndim
    return kind.size if isinstance(kind, Record) else 1


def starts(kinds: Iterable[Any], first: int) -> Iterator[int]:
    """The word at which each begins, and then the end."""
    yield first
    for kind in kinds:
        yield (first := first + size_of(kind))


@register_model(Record)
class _Model(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: Record) -> None:
        super().__init__(manager, kind, ADDRESS)

    def from_argument(self, builder: Any, value: Any) -> Any:
        """Told that no store can change the fields, LLVM reads them before a loop."""
        value.add_attribute("noalias")
        value.attributes.dereferenceable, value.attributes.align = WORD * self.fe_type.size, WORD
        return value


def _load(context: Any, builder: Any, kind: Any, record: Any, place: int) -> Any:
    if isinstance(kind, types.BaseTuple):
        parts = zip(kind, starts(kind, place), strict=False)
        return context.make_tuple(
            builder, kind, [_load(context, builder, k, record, p) for k, p in parts]
        )
    address = builder.gep(record, [_INTEGER(place)], inbounds=True)
    if isinstance(kind, Record):
        return address
    address = builder.bitcast(address, context.get_data_type(kind).as_pointer())
    if isinstance(kind, types.Array):  # in one instruction, where Numba has twenty
        return builder.load(address)
    return context.unpack_value(builder, kind, address)


def _store(context: Any, builder: Any, kind: Any, record: Any, place: int, value: Any) -> None:
    if isinstance(kind, types.BaseTuple):
        for which, (part, at) in enumerate(zip(kind, starts(kind, place), strict=False)):
            _store(context, builder, part, record, at, builder.extract_value(value, which))
        return
    address = builder.gep(record, [_INTEGER(place)], inbounds=True)
    if isinstance(kind, Record):
        cgutils.raw_memcpy(builder, address, value, _INTEGER(kind.size), WORD, WORD)
    else:
        value = (
            value
            if isinstance(kind, types.Array)
            else context.get_value_as_data(builder, kind, value)
        )
        builder.store(value, builder.bitcast(address, value.type.as_pointer()))


def emit_field(context: Any, builder: Any, kind: Record, record: Any, name: Any) -> Any:
    return _load(context, builder, kind.fields[name], record, kind.places[name])


def emit_record(
    context: Any, builder: Any, kind: Record, values: Mapping[Any, Any], old: Any = None
) -> Any:
    """A new record, with these fields, and the rest from an old one of the same type."""
    found = emit_call(context, builder, allocate, [types.int64], [_INTEGER(WORD * kind.size)])
    record = builder.inttoptr(builder.extract_value(found, 0), ADDRESS)
    if old is not None:
        _store(context, builder, kind, record, 0, old)
    builder.store(_INTEGER(0), record)
    for name, value in values.items():
        _store(context, builder, kind.fields[name], record, kind.places[name], value)
    return record


class _Callable(types.Callable, types.Opaque):
    def get_call_signatures(self) -> Any:
        return (), True


class _Class(_Callable):
    """A record's class, which makes one when it is called."""

    def __init__(self, cls: type) -> None:
        self.cls = cls
        super().__init__(str(cls))

    def get_call_type(self, context: Any, given: Any, named: Any) -> Any:
        parameters = _parameters(self.cls.__annotations__)
        kind = Record(self.cls, parameters.bind(*given, **dict(named)).args)
        return kind(*kind.fields.values()).replace(pysig=parameters)

    def get_impl_key(self, signature: Any) -> Any:
        return _Class


@lower_builtin(_Class, types.VarArg(types.Any))
def _make(context: Any, builder: Any, signature: Any, operands: Any) -> Any:
    kind = signature.return_type
    return emit_record(context, builder, kind, dict(zip(kind.fields, operands, strict=True)))


class _Method(_Callable):
    """With its record. `_replace` keeps the types of the fields."""

    def __init__(self, record: Record, method: str) -> None:
        self.record, self.method = record, method
        super().__init__(f"{record}.{method}")

    def get_call_type(self, context: Any, given: Any, named: Any) -> Any:
        record, named = self.record, dict(named)
        if self.method != "_replace":
            callee = _compiled(record.cls, self.method)._numba_type_
            return callee.get_call_type(context, (record, *given), named).as_method()
        signature = record(*(record.fields.get(name) for name in named))
        if all(map(context.can_convert, named.values(), signature.args)):
            # The names reach the code generator in a type.
            return signature.replace(
                recvr=_Method(record, " ".join(named)), pysig=_parameters(named)
            )
        return None

    def get_impl_key(self, signature: Any) -> Any:
        if self.method == "_replace":
            return _Method
        return _compiled(self.record.cls, self.method)._numba_type_.get_impl_key(signature)


@lower_builtin(_Method, types.VarArg(types.Any))
def _replace(context: Any, builder: Any, signature: Any, operands: Any) -> Any:
    changes = dict(zip(signature.args[0].method.split(), operands[1:], strict=True))
    return emit_record(context, builder, signature.return_type, changes, operands[0])


register_model(_Class)(models.OpaqueModel)
register_model(_Method)(lambda manager, kind: models.PrimitiveModel(manager, kind, ADDRESS))
lower_constant(_Class)(lambda context, builder, kind, value: context.get_dummy_value())
_type_of_class = typeof_impl.dispatch(type)
typeof_impl.register(type, lambda cls, c: _Class(cls) if is_record(cls) else _type_of_class(cls, c))


def _parameters(names: Iterable[str]) -> inspect.Signature:
    either = inspect.Parameter.POSITIONAL_OR_KEYWORD
    return inspect.Signature([inspect.Parameter(name, either) for name in names])


@cache
def _compiled(cls: type, name: str) -> Any:
    member = getattr(cls, name)
    member = getattr(member, "fget", member)
    return member if hasattr(member, "_numba_type_") else inline(member)


@infer_getattr
class _Attributes(AttributeTemplate):
    key = Record

    def generic_resolve(self, kind: Record, name: str) -> Any:
        if name in kind.fields or name == "__call__" or not hasattr(kind.cls, name):
            return kind.fields.get(name)
        if not isinstance(getattr(kind.cls, name), property):
            return _Method(kind, name)
        callee = _compiled(kind.cls, name)._numba_type_
        return callee.get_call_type(self.context, (kind,), {}).return_type


@infer_getattr
class _StaticMethods(AttributeTemplate):
    key = _Class

    def generic_resolve(self, kind: _Class, name: str) -> Any:
        is_static = isinstance(vars(kind.cls).get(name), staticmethod)
        return _compiled(kind.cls, name)._numba_type_ if is_static else None


@lower_getattr_generic(Record)
def _attribute(context: Any, builder: Any, kind: Record, record: Any, name: str) -> Any:
    if name in kind.fields:
        return emit_field(context, builder, kind, record, name)
    if isinstance(getattr(kind.cls, name), property):
        return emit_call(context, builder, _compiled(kind.cls, name), [kind], [record])
    return record


lower_getattr_generic(_Class)(lambda context, *_: context.get_dummy_value())


@intrinsic
def _packed(typing_context: Any, values: Any) -> Any:
    kind = Record(tuple, values)

    def generate(context: Any, builder: Any, signature: Any, operands: Any) -> Any:
        fields = {at: builder.extract_value(operands[0], at) for at in kind.fields}
        return emit_record(context, builder, kind, fields)

    return kind(types.BaseTuple.from_types(list(kind.fields.values()))), generate


@intrinsic
def _unpacked(typing_context: Any, record: Record) -> Any:
    kind = types.BaseTuple.from_types(list(record.fields.values()))

    def generate(context: Any, builder: Any, signature: Any, operands: Any) -> Any:
        fields = [emit_field(context, builder, record, operands[0], at) for at in record.fields]
        return context.make_tuple(builder, kind, fields)

    return kind(record), generate


# Between a tuple of values and the record of a call.
packed, unpacked = cast(list[Callable[[Any], Any]], [_packed, _unpacked])
