"""How the tracker's hot loops are compiled."""

from assign._compile import Function, compiled, inline, leaf, unsigned
from tracker._data.arrays import Floats

__all__ = ["dimensions", "inline", "kernel", "leaf", "unsigned"]


def kernel(function: Function) -> Function:
    """Compile a function that allocates nothing: its caller provides every array.

    Without allocation Numba need not count references, which would cost more than the
    arithmetic on these small matrices.
    """
    return compiled(function, nogil=True, _nrt=False)


@inline
def dimensions(state: Floats) -> int:
    """Of a state or its covariance. Put as a choice, it lets the compiler unroll the loops."""
    return 2 if len(state) == 4 else 3
