"""Compiled functions that other compiled functions call. None counts references."""

import inspect
from collections.abc import Callable, Sequence
from typing import Any, ClassVar, cast

from numba import types
from numba.core import cgutils
from numba.core.compiler_machinery import register_pass
from numba.core.imputils import lower_constant
from numba.extending import models, register_model

from assign._compile import Function, compiled, jit
from assign._pipeline import EntranceCode, Pipeline, UncachedCode
from assign._shortcuts import DirectLower, Inference, Lowering

_NUMBERS = {"float": types.float64, "int": types.int64, "bool": types.boolean}


def as_annotated(kind: Any, annotation: Any) -> Any:
    """A number takes the type that it is declared to have, so that 0 and 0.0 share their code."""
    name = getattr(annotation, "__forward_arg__", getattr(annotation, "__name__", annotation))
    kind = types.unliteral(kind)
    return _NUMBERS.get(name, kind) if isinstance(kind, types.Number | types.Boolean) else kind


def annotations(function: Callable[..., object]) -> list[Any]:
    return [each.annotation for each in inspect.signature(function).parameters.values()]


class Callee(types.Dispatcher):
    """Numba would compile a function again for each constant that it is given."""

    def __init__(self, dispatcher: Any) -> None:
        super().__init__(dispatcher)
        self.kept = dispatcher  # Numba's own reference is weak

    def get_call_type(self, context: Any, given: Any, named: Any) -> Any:
        _, given = self.dispatcher.fold_argument_types(given, named)
        declared = annotations(self.dispatcher.py_func)
        return super().get_call_type(context, tuple(map(as_annotated, given, declared)), {})


register_model(Callee)(models.OpaqueModel)
lower_constant(Callee)(lambda context, builder, kind, value: context.get_dummy_value())


class Compiled:
    """What a kernel finds under the name of such a function."""

    def __init__(self, dispatcher: Any) -> None:
        self._numba_type_ = Callee(dispatcher)


@register_pass(mutates_CFG=True, analysis_only=False)
class _Inference(Inference):
    """Numba lets a function return a new array only if it counts references."""

    _name = "inference_with_arenas"

    def run_pass(self, state: Any) -> Any:
        target, state.targetctx = state.targetctx, state.targetctx.subtarget(enable_nrt=True)
        try:
            return super().run_pass(state)
        finally:
            state.targetctx = target


class _Lower(DirectLower):
    def setup_function(self, description: Any) -> None:
        """Merging more than is asked for gains nothing, and LLVM is slow on large functions."""
        super().setup_function(description)
        if "alwaysinline" not in self.function.attributes:
            self.function.attributes.add("noinline")

    def lower_call(self, result: Any, call: Any) -> Any:
        callee, signature = self.typeof(call.func.name), self.fndesc.calltypes[call]
        if not isinstance(callee, Callee):
            return super().lower_call(result, call)
        values = self.fold_call_args(callee, signature, call.args, call.vararg, call.kws)
        value = _call(self.context, self.builder, callee, signature, values)
        return self.context.cast(self.builder, value, signature.return_type, result)


@register_pass(mutates_CFG=True, analysis_only=False)
class _Lowering(Lowering):
    _name = "lowering_apart"
    lowering_class = _Lower


class _Code(EntranceCode):
    def _optimize_final_module(self) -> None:
        """In one round, as there are no references to prune; and lightly, as loops are short."""
        self._hide_callees()
        passes, builder = self._codegen._module_pass_manager(opt=2, loop_vectorize=False)
        passes.run(self._final_module, builder)


class _Pipeline(Pipeline):
    code, subcode = _Code, UncachedCode
    passes: ClassVar[dict[str, Any]] = Pipeline.passes | {
        "NopythonTypeInference": _Inference,
        "NativeLowering": _Lowering,
        "IRLegalization": None,  # which works out where to drop references
        "NoPythonSupportedFeatureValidation": None,  # which forbids a field named `view`
    }


_UNCOUNTED: dict[str, Any] = {"_nrt": False, "pipeline_class": _Pipeline}


def callable_from_python(function: Any, source: Any = None, nogil: bool = False) -> Any:
    """In Numba's own way. If it only wraps another function, it is cached as that `source`."""
    return compiled(function, source, nogil=nogil, **_UNCOUNTED)


def leaf(function: Function) -> Function:
    """Compile a function that only kernels call. It is cached as a part of those."""
    return cast(Function, Compiled(jit(no_cpython_wrapper=True, **_UNCOUNTED)(function)))


def inline(function: Function) -> Function:
    """A leaf that is merged into its callers, where a call would cost as much as its work."""
    options = {"no_cpython_wrapper": True, "forceinline": True, **_UNCOUNTED}
    return cast(Function, Compiled(jit(**options)(function)))


def emit_call(context: Any, builder: Any, function: Any, kinds: Sequence[Any], values: Any) -> Any:
    """Call one of those from generated code."""
    callee = function._numba_type_
    signature = callee.get_call_type(context.typing_context, tuple(kinds), {})
    return _call(context, builder, callee, signature, values)


def _call(context: Any, builder: Any, callee: Callee, signature: Any, values: Any) -> Any:
    """In a fifth of Numba's instructions. No kernel catches an error, so it is only passed on."""
    code = callee.dispatcher.overloads[signature.args]
    if isinstance(signature.return_type, types.Optional):
        raise TypeError(f"{code.fndesc.qualname} must return a value on every path, or on none")
    context.add_linking_libs([code.library])
    target = context.declare_function(builder.module, code.fndesc)
    result, error = (
        cgutils.alloca_once(builder, target.args[0].type.pointee),
        builder.function.args[1],
    )
    given = context.get_arg_packer(signature.args).as_arguments(builder, values)
    status = builder.call(target, [result, error, *given])
    with builder.if_then(builder.icmp_signed("!=", status, status.type(0)), likely=False):
        builder.ret(status)
    return context.get_returned_value(builder, signature.return_type, builder.load(result))


def named_after(function: Any, wrapper: Function) -> Function:
    """Machine code is linked by name, even that from other processes, so no two may share one."""
    wrapper.__module__ = function.__module__
    wrapper.__qualname__ = f"{function.__qualname__}.{wrapper.__name__}"
    return wrapper
