"""Numbers as people and spreadsheets write them: 1234.5, 1234,5, 1,234.5, 1 234,5."""

import contextlib
import re
from collections.abc import Iterable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from tracker._data.arrays import Bools, Floats

Cells = NDArray[Any]
"""Text, as NumPy's StringDType."""

_GROUP_MARKS = {".": ",'’ \xa0\u202f", ",": ".'’ \xa0\u202f"}
_PATTERNS = {
    mark: re.compile(
        rf"[-+−]?(?:(?:[1-9]\d{{0,2}}(?:[{groups}]\d{{3}})+|\d+)(?:[{mark}]\d*)?|[{mark}]\d+)"
        r"(?:[eE][-+]?\d+)?"
    )
    for mark, groups in _GROUP_MARKS.items()
}
_TO_PYTHON = {
    mark: str.maketrans(f"{mark}−", ".-", groups) for mark, groups in _GROUP_MARKS.items()
}
_INFINITY = re.compile(r"([-+−]?)(?:inf|infinity|∞)", re.IGNORECASE)


def is_number(cell: str) -> bool:
    """Whether the cell is a finite number with either decimal mark."""
    return any(pattern.fullmatch(cell) for pattern in _PATTERNS.values())


def proven_decimal_mark(cells: Iterable[str]) -> str | None:
    """The mark of the first cell that can be read only one way. 1,234 proves nothing."""
    for cell in cells:
        marks = [mark for mark, pattern in _PATTERNS.items() if pattern.fullmatch(cell)]
        if len(marks) == 1:
            return marks[0]
    return None


def parse_numbers(cells: Cells, mark: str) -> Floats:
    """The values of a row of cells; NaN for a cell that is not a number."""
    values = np.full(len(cells), np.nan)
    filled = cells != ""
    written = cells if filled.all() else cells[filled]
    with contextlib.suppress(ValueError):
        if mark == ".":
            values[filled] = written.astype(np.float64)
            return values
        if not holds(written, ".").any():
            values[filled] = np.strings.replace(written, ",", ".").astype(np.float64)
            return values
    values[filled] = [_parse_number(cell, mark) for cell in written.tolist()]
    return values


def holds(cells: Cells, text: str) -> Bools:
    """Which cells contain the text."""
    return np.strings.find(cells, text) >= 0


def _parse_number(cell: str, mark: str) -> float:
    if _PATTERNS[mark].fullmatch(cell):
        return float(cell.translate(_TO_PYTHON[mark]))
    if infinity := _INFINITY.fullmatch(cell):
        return np.inf if infinity[1] in ("", "+") else -np.inf
    return np.nan
