"""A long file's cells as fixed-width ASCII: a third of the memory of text, and quick to read."""

import math
from typing import Any

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from tracker._compiler import kernel
from tracker._data.arrays import Floats

Packed = NDArray[np.bytes_]

_WIDEST_CELL = 48
_POWERS = np.array([float(10**power) for power in range(19)])
_ZERO, _NINE, _MINUS, _POINT = b"09-."


def split(text: str, delimiter: str, width: int) -> list[Packed] | None:
    """The trimmed columns of whole lines, if all have `width` short cells with no quoting."""
    if not text.isascii() or '"' in text:
        return None
    data = np.frombuffer(text.encode() + b" " * _WIDEST_CELL, np.uint8)
    ends = np.flatnonzero((data == ord(delimiter)) | (data < ord(" ")))
    marks = np.frombuffer(f"{delimiter * (width - 1)}\n".encode(), np.uint8)
    if len(ends) % width or (data[ends].reshape(-1, width) != marks).any():
        return None
    starts = np.append(0, ends[:-1] + 1)
    lengths, columns = ends - starts, []
    if lengths.max() > _WIDEST_CELL:
        return None
    for column in range(width):
        size = lengths[column::width].max(initial=1)
        cells = sliding_window_view(data, size)[starts[column::width]]
        cells *= np.tri(size + 1, size, -1, np.uint8).take(lengths[column::width], axis=0)
        columns.append(cells.view(f"S{size}")[:, 0])
    return [np.strings.strip(cells) for cells in columns] if " " in text else columns


def characters(cells: Packed) -> NDArray[np.uint8]:
    """(rows, width): each cell's, and then zeros."""
    return np.ascontiguousarray(cells).view(np.uint8).reshape(len(cells), cells.itemsize)


def plain_numbers(cells: Packed) -> Floats:
    """The values of the cells like -12.345 that need no rounding but one division's; else NaN."""
    values = np.empty(len(cells))
    _parse(characters(cells), values)
    return values


@kernel
def _parse(cells: NDArray[Any], values: Floats) -> None:
    for row in range(len(cells)):
        negative = cells[row, 0] == _MINUS
        count, digits, point = 0, 0, -1
        for place in range(int(negative), cells.shape[1]):
            character = cells[row, place]
            if _ZERO <= character <= _NINE:
                count, digits = 10 * count + (character - _ZERO), digits + 1
            elif character == _POINT and point < 0:
                point = digits
            else:
                digits = 0 if character else digits
                break
        if 0 < digits <= 18 and count <= 2**53:
            value = count / _POWERS[digits - point if point >= 0 else 0]
            values[row] = -value if negative else value
        else:
            values[row] = math.nan
