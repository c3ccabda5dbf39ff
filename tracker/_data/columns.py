"""Tables that are named tuples of columns."""

from collections.abc import Sequence
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from tracker._data.arrays import Bools, Ints

Table = TypeVar("Table", bound=tuple)


def joined(parts: Sequence[Table]) -> Table:
    """The rows of all, in order. One table is returned as it is."""
    if len(parts) == 1:
        return parts[0]
    return type(parts[0])(*map(np.concatenate, zip(*parts, strict=True)))


def picked(column: NDArray[Any], rows: Ints | Bools | slice) -> NDArray[Any]:
    """As `column[rows]`, which is several times slower where a row holds more than one number."""
    if isinstance(rows, np.ndarray) and rows.dtype.kind == "i" and column.flags.c_contiguous:
        return np.take(column, rows, axis=0)
    return column[rows]
