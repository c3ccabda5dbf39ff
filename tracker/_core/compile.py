"""How the tracker's hot loops are compiled."""

from collections.abc import Callable
from typing import TypeVar, cast

from numba import njit

Function = TypeVar("Function", bound=Callable[..., object])


def kernel(function: Function) -> Function:
    """Compile a function that allocates nothing: its caller provides every array.

    Without allocation Numba need not count references, which would cost more than the
    arithmetic on these small matrices.
    """
    compiled = njit(cache=True, nogil=True, error_model="numpy", _nrt=False)(function)
    return cast(Function, compiled)
