"""How every hot loop is compiled: cached on disk, and free of the GIL."""

from collections.abc import Callable
from functools import partial, update_wrapper
from typing import Any, TypeVar, cast

import numpy as np
from llvmlite import ir
from numba import njit, types
from numba.extending import intrinsic

from assign._cache import enable_cache
from assign._pipeline import EntrancePipeline, Pipeline

Function = TypeVar("Function", bound=Callable[..., object])

_UNWRAPPED = {"no_cpython_wrapper": True}
jit = partial(njit, error_model="numpy", no_cfunc_wrapper=True, pipeline_class=Pipeline)


def compiled(function: Function, source: Any = None, **options: Any) -> Function:
    """Compile a function with Numba's options, and cache it where that is possible.

    A function that only wraps another is cached as that `source`.
    """
    dispatcher = jit(**options)(function)
    enable_cache(dispatcher, source or function)
    return cast(Function, dispatcher)


def kernel(function: Function) -> Function:
    """Compile a function. Division follows NumPy, so loops carry no zero checks."""
    return compiled(function, nogil=True)


def subkernel(function: Function) -> Function:
    """Compile a function that only kernels call, sparing the time to wrap it for Python."""
    return compiled(function, **_UNWRAPPED)


def entrance(function: Function) -> Function:
    """A kernel that no other calls. It loads faster, as nothing is kept for linking."""
    return compiled(function, nogil=True, pipeline_class=EntrancePipeline)


def shared(function: Function) -> Function:
    """A subkernel that Python calls too, but seldom: it is wrapped only when that happens."""
    either: Any = update_wrapper(partial(entrance(function)), function)
    either.unwrapped = jit(**_UNWRAPPED)(function)
    either._numba_type_ = getattr(either.unwrapped, "_numba_type_", None)  # what kernels see
    return cast(Function, either)


def leaf(function: Function) -> Function:
    """A subkernel that makes no arrays, and so need not count references to those it is given."""
    return compiled(function, _nrt=False, **_UNWRAPPED)


def inline(function: Function) -> Function:
    """A short leaf that is merged into its callers, where a call would cost as much as its work."""
    options = {"_nrt": False, "forceinline": True, **_UNWRAPPED}
    return cast(Function, jit(**options)(function))


@intrinsic
def _lesser(typing_context: Any, a: Any, b: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, operands: Any) -> Any:
        double = ir.DoubleType()
        minnum = builder.module.declare_intrinsic(
            "llvm.minnum", [double], ir.FunctionType(double, [double, double])
        )
        return builder.call(minnum, operands, fastmath=("nnan", "nsz"))

    return types.float64(types.float64, types.float64), generate


# `min` for floats that are not NaN. Unlike the built-in, it lets a running minimum vectorise.
lesser = cast(Callable[[float, float], float], _lesser)

# An index that is not negative. Unless it is unsigned, Numba checks for wrapping at every use.
unsigned = cast(Callable[[int], int], np.uint64)
