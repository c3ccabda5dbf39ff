"""How every hot loop is compiled: cached on disk, and free of the GIL."""

from collections.abc import Callable
from typing import TypeVar, cast

from numba import njit

Function = TypeVar("Function", bound=Callable[..., object])


def kernel(function: Function) -> Function:
    """Compile a function. Division follows NumPy, so loops carry no zero checks."""
    return cast(Function, njit(cache=True, nogil=True, error_model="numpy")(function))
