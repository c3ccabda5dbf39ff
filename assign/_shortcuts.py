"""Quicker ways through Numba's typing and lowering, to the same machine code.

Most of a kernel is arithmetic and indexing by integers. Numba tries twenty templates for each such
operation, every time that it meets it, and then spells it in sixty instructions where six will do.
"""

from collections.abc import Callable
from functools import reduce
from typing import Any

from numba import types
from numba.core import cgutils, config, ir
from numba.core.compiler_machinery import register_pass
from numba.core.lowering import Lower
from numba.core.typed_passes import NativeLowering, NopythonTypeInference

_ANSWERS: dict[tuple[Any, ...], Any] = {}


class _Remembering:
    """A typing context that works out the type of each operation once."""

    def __init__(self, context: Any, counts_references: bool) -> None:
        self._context, self._counts_references = context, counts_references

    def __getattr__(self, name: str) -> Any:
        member = getattr(self._context, name)
        if not name.startswith(
            ("resolve_function", "resolve_static", "resolve_set", "resolve_getattr")
        ):
            return member
        return lambda *given, **named: self._recall(member, given, named)

    def _recall(self, resolve: Callable[..., Any], given: Any, named: Any) -> Any:
        parts = [
            tuple(each.items()) if isinstance(each, dict) else each for each in (*given, named)
        ]
        key = (
            resolve.__name__,
            self._counts_references,
            *(tuple(p) if isinstance(p, list) else p for p in parts),
        )
        try:
            return _ANSWERS[key]
        except TypeError:  # a slice, which has no hash
            return resolve(*given, **named)
        except KeyError:
            pass
        _ANSWERS[key] = resolve(*given, **named)
        return _ANSWERS[key]


@register_pass(mutates_CFG=True, analysis_only=False)
class Inference(NopythonTypeInference):
    _name = "remembering_inference"

    def run_pass(self, state: Any) -> Any:
        context, state.typingctx = state.typingctx, _Remembering(state.typingctx, state.flags.nrt)
        try:
            return super().run_pass(state)
        finally:
            state.typingctx = context


def make_array(
    context: Any, builder: Any, kind: Any, data: Any, shape: Any, strides: Any, **fields: Any
) -> Any:
    """As a value. Any further field that is not given is null."""
    fields |= {"data": data, "nitems": reduce(builder.mul, shape)}
    fields["shape"], fields["strides"] = (
        cgutils.pack_array(builder, each) for each in (shape, strides)
    )
    return _struct(context, builder, kind, fields)


def _struct(context: Any, builder: Any, kind: Any, fields: dict[str, Any]) -> Any:
    model = context.data_model_manager[kind]
    value = model.get_value_type()(None)
    for name, field in fields.items():
        value = model.set(builder, value, field, name)
    return value


class DirectLower(Lower):
    def lower_inst(self, statement: Any) -> None:
        if isinstance(statement, ir.Del) and not self.context.enable_nrt:
            return
        if isinstance(statement, ir.SetItem | ir.StaticSetItem):
            index = getattr(statement, "index_var", statement.index)
            kind, value = self.typeof(statement.target.name), statement.value
            if (indices := self._integers(kind, index)) and len(indices) == kind.ndim:
                address = self._address(kind, self.loadvar(statement.target.name), indices)
                self.context.pack_value(
                    self.builder, kind.dtype, self._cast_var(value, kind.dtype), address
                )
                return
        super().lower_inst(statement)

    def lower_expr(self, result: Any, expression: Any) -> Any:
        if expression.op == "getiter" and self._counts_by_one(expression.value):
            return self._iterator(self.loadvar(expression.value.name), result)
        if expression.op not in ("getitem", "static_getitem"):
            return super().lower_expr(result, expression)
        kind, builder = self.typeof(expression.value.name), self.builder
        indices = self._integers(
            kind, expression.index if expression.op == "getitem" else expression.index_var
        )
        if not indices:
            return super().lower_expr(result, expression)
        array = self.loadvar(expression.value.name)
        own = self.fndesc.calltypes[expression].return_type
        address = self._address(kind, array, indices)
        if len(indices) == kind.ndim:
            return self.context.cast(
                builder, self.context.unpack_value(builder, own, address), own, result
            )
        whole = self.context.data_model_manager[kind]
        fields = {
            name: whole.get(builder, array, name) for name in ("meminfo", "parent", "itemsize")
        }
        shape, strides = (
            self._unpacked(kind, array, name)[len(indices) :] for name in ("shape", "strides")
        )
        view = make_array(self.context, builder, own, address, shape, strides, **fields)
        self.incref(own, view)
        return self.context.cast(builder, view, own, result)

    def _counts_by_one(self, variable: Any) -> bool:
        made, *others = self.func_ir._definitions[variable.name]
        if others or self.typeof(variable.name) != types.range_state64_type:
            return False
        is_call = getattr(made, "op", "") == "call" and not made.vararg and len(made.args) < 3
        return is_call and getattr(self.typeof(made.func.name), "typing_key", None) is range

    def _iterator(self, span: Any, kind: Any) -> Any:
        builder = self.builder
        start, stop, step = cgutils.unpack_tuple(builder, span, 3)
        count = builder.sub(stop, start)  # of which Numba takes only those above 0
        place, left = (cgutils.alloca_once_value(builder, each) for each in (start, count))
        fields = {"iter": place, "stop": stop, "step": step, "count": left}
        return _struct(self.context, builder, kind, fields)

    def _integers(self, kind: Any, index: Any) -> list[tuple[Any, bool]] | None:
        """Each index, and whether it may be negative; if they are integers into plain numbers."""
        plain = type(kind) is types.Array and kind.layout == "C" and kind.aligned
        if not (plain and isinstance(kind.dtype, types.Number | types.Boolean)):
            return None
        if index is None or config.BOUNDSCHECK:
            return None
        parts = self.typeof(index.name)
        several = isinstance(parts, types.BaseTuple)
        parts = list(parts) if several else [parts]
        if not all(isinstance(each, types.Integer) for each in parts):
            return None
        value = self.loadvar(index.name)
        values = cgutils.unpack_tuple(self.builder, value) if several else [value]
        pairs = zip(values, parts, strict=True)
        return [
            (self.context.cast(self.builder, each, part, types.intp), part.signed)
            for each, part in pairs
        ]

    def _address(self, kind: Any, array: Any, indices: list[tuple[Any, bool]]) -> Any:
        builder, shape = self.builder, self._unpacked(kind, array, "shape")
        offset = None
        for axis, length in enumerate(shape):
            offset = builder.mul(offset, length) if offset else None
            if axis < len(indices):
                index, signed = indices[axis]
                if signed:
                    negative = builder.icmp_signed("<", index, index.type(0))
                    index = builder.select(negative, builder.add(index, length), index)
                offset = builder.add(offset, index) if offset else index
        return builder.gep(
            self.context.data_model_manager[kind].get(builder, array, "data"), [offset]
        )

    def _unpacked(self, kind: Any, array: Any, name: str) -> list[Any]:
        place = self.context.data_model_manager[kind].get_field_position(name)
        return [self.builder.extract_value(array, [place, axis]) for axis in range(kind.ndim)]


@register_pass(mutates_CFG=True, analysis_only=False)
class Lowering(NativeLowering):
    _name = "direct_lowering"
    lowering_class = DirectLower
