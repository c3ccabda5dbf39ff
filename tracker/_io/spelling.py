"""Rows of numbers and names as lines of CSV, with the very digits that Python would print.

A number is scaled to a whole count of its last decimal place, which a kernel spells. The few that
double precision cannot settle so, and those that need an exponent, are left to Python.
"""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from tracker._compiler import inline, kernel
from tracker._data.arrays import Bools, Floats, Ints

Bytes = NDArray[np.uint8]

FEW_CELLS = 50_000
"""Fewer are left to Python too, so that a feed's journal never waits for the compiler."""

_POWERS = np.array([float(10**power) for power in range(23)])  # those that a double holds exactly
_TENS = 10 ** np.arange(20, dtype=np.uint64)
_TEXT = -1
_WIDEST = 26  # a number's sign, digits and point, and the comma after it
_ZERO, _MINUS, _POINT, _COMMA, _NEWLINE = b"0-.,\n"


class Style(NamedTuple):
    """As in a %-format: so many significant digits ("g"), or decimals ("f")."""

    kind: str
    digits: int


EXACT = Style("r", 15)
"""The shortest text that reads back as the same number. NaN is an empty cell."""


class Column(NamedTuple):
    values: NDArray[Any]
    style: Style = EXACT
    texts: Sequence[str] | None = None
    """If given, the values are indices into these."""


def lines(columns: Sequence[Column]) -> str:
    shape = len(columns), len(columns[0].values)
    if shape[0] * shape[1] < FEW_CELLS:
        return "".join(",".join(row) + "\n" for row in zip(*map(_printed, columns), strict=True))
    counts, decimals = np.empty(shape, np.int64), np.empty(shape, np.int64)
    texts = [b""]
    for index, column in enumerate(columns):
        counts[index], decimals[index] = _cells(column, texts)
    edges = np.append(0, np.fromiter(map(len, texts), np.int64).cumsum())
    room = _WIDEST * counts.size + np.diff(edges)[counts[decimals == _TEXT]].sum()
    out, pool = np.empty(room, np.uint8), np.frombuffer(b"".join(texts), np.uint8)
    padded = np.array([column.style.kind == "f" for column in columns])
    return str(out.data[: _spell(counts, decimals, padded, pool, edges, out)], "utf-8")


def _printed(column: Column) -> list[str]:
    values, style = column.values.tolist(), column.style
    if column.texts is not None:
        return [column.texts[index] for index in values]
    if style != EXACT:
        return [f"{value:.{style.digits}{style.kind}}" for value in values]
    return [_shortest(value) for value in values]


def _shortest(value: float) -> str:
    if value % 1 == 0 and abs(value) < 2**53:
        return str(int(value))
    return "" if math.isnan(value) else repr(value)


def _cells(column: Column, texts: list[bytes]) -> tuple[Ints, Ints | int]:
    """Each cell's count and decimals; or `_TEXT`, and an index into the texts, which grow."""
    values, style, first = column.values, column.style, len(texts)
    if column.texts is not None:
        used, codes = np.unique(values, return_inverse=True)
        texts += [column.texts[code].encode() for code in used.tolist()]
        return first + codes, _TEXT
    if values.dtype.kind in "iu":
        return values, 0
    values = np.ascontiguousarray(values, np.float64)
    with np.errstate(all="ignore"):
        rounded, decimals, sure = _scaled(values, style)
        counts = rounded.astype(np.int64)
    left = np.flatnonzero(~sure)
    counts[left], decimals[left] = 0, _TEXT
    if style == EXACT:
        left = left[~np.isnan(values[left])]
    counts[left] = first + np.arange(len(left))
    texts += map(str.encode, _printed(Column(values[left], style)))
    return counts, decimals


def _scaled(values: Floats, style: Style) -> tuple[Floats, Ints, Bools]:
    """Counts of the last place, the decimals up to that, and whether those are surely right."""
    size = np.abs(values)
    if style == EXACT:
        whole = (values == np.rint(values)) & (size < 2**53)
        if (whole | np.isnan(values)).all():
            return values, np.zeros(len(values), np.int64), whole
    if style.kind == "f":
        decimals = np.full(len(values), style.digits)
    else:
        decimals = (style.digits - 1 - np.floor(np.log10(size))).astype(np.int64).clip(0, 22)
    if style == EXACT:
        decimals[whole] = 0
    power = _POWERS[decimals]
    scaled = values * power
    counts = np.rint(scaled)
    if style == EXACT:
        # No two numbers of 15 digits are the same double, so one that reads back is the shortest.
        short = (size >= 1e-4) & (np.abs(counts) < 1e15) & (counts / power == values)
        return counts, decimals, whole | short
    # The product is off by at most half of its last bit, which matters only beside a tie.
    sure = np.abs(scaled - counts) < 0.5 - np.abs(scaled) * 2**-52
    if style.kind == "g":
        least, most = _POWERS[style.digits - 1 : style.digits + 1]
        sure &= (size >= 1e-4) & (np.abs(scaled) >= least) & (np.abs(scaled) < most)
        sure &= (np.abs(counts) < most) | (decimals > 0)
        sure |= size == 0
    return counts, decimals, sure & ~((counts == 0) & np.signbit(values))


@inline
def _spell_number(count: int, decimals: int, padded: bool, out: Bytes, at: int) -> int:
    if count < 0:
        out[at], at = _MINUS, at + 1
    ten, rest = np.uint64(10), np.uint64(abs(count))
    while decimals and not padded and rest % ten == 0:
        rest, decimals = rest // ten, decimals - 1
    digits = decimals + 1
    while digits < len(_TENS) and rest >= _TENS[digits]:
        digits += 1
    end = at + digits + (decimals > 0)
    point = end - 1 - decimals if decimals else -1
    for place in range(end - 1, at - 1, -1):
        if place == point:
            out[np.uint64(place)] = _POINT
        else:
            out[np.uint64(place)], rest = np.uint64(_ZERO) + rest % ten, rest // ten
    return end


@kernel
def _spell(
    counts: Ints, decimals: Ints, padded: Bools, pool: Bytes, edges: Ints, out: Bytes
) -> int:
    """Returns the number of bytes written."""
    at = 0
    for row in range(counts.shape[1]):
        for column in range(len(counts)):
            count, places = counts[column, row], decimals[column, row]
            if places == _TEXT:
                for byte in range(edges[count], edges[count + 1]):
                    out[at], at = pool[byte], at + 1
            else:
                at = _spell_number(count, places, padded[column], out, at)
            out[at], at = _COMMA, at + 1
        out[at - 1] = _NEWLINE
    return at
