"""How the tracker's hot loops are compiled."""

from collections.abc import Callable
from functools import partial
from typing import TypeVar, cast

from numba import njit

from tracker._arrays import Floats

Function = TypeVar("Function", bound=Callable[..., object])

_compile = partial(njit, cache=True, nogil=True, error_model="numpy", _nrt=False)


def kernel(function: Function) -> Function:
    """Compile a function that allocates nothing: its caller provides every array.

    Without allocation Numba need not count references, which would cost more than the
    arithmetic on these small matrices.
    """
    return cast(Function, _compile(function))


def inlined(function: Function) -> Function:
    """A kernel that is part of its callers, because passing its arguments would cost too much."""
    return cast(Function, _compile(function, forceinline=True))


@inlined
def dimensions(state: Floats) -> int:
    """Of a state or its covariance. Put as a choice, it lets the compiler unroll the loops."""
    return 2 if len(state) == 4 else 3
