"""What the tracker adds to Numba, so that a whole stage of a step can be one compiled function.

A frame of ten targets is a tenth of a millisecond of arithmetic, spread over a hundred small
arrays. Numba would take longer than that to pass them in and out and to count their references,
and minutes to compile the code that does so. docs/architecture.md has the rules for a kernel.

    functions   how a function is compiled, to be called by others
    memory      where kernels allocate
    records     named tuples, passed by address
    crossing    from Python's objects to those, and back
    kernels     calls from Python
    parts       loops that the cores share
    arrays      new ones
    tables      copying rows
    vectors     a state in the processor's registers

Nothing here knows of tracking.
"""

from assign._compile import unsigned
from tracker._compiler.arrays import empty, full, zeros
from tracker._compiler.functions import inline, leaf
from tracker._compiler.kernels import kernel
from tracker._compiler.parts import in_parts
from tracker._compiler.tables import concatenate, copy, take

__all__ = [
    "concatenate",
    "copy",
    "empty",
    "full",
    "in_parts",
    "inline",
    "kernel",
    "leaf",
    "take",
    "unsigned",
    "zeros",
]
