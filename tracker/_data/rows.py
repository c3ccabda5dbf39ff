"""Picking and ordering rows, in kernels."""

import math

import numpy as np

from tracker._compiler import empty, inline, leaf
from tracker._data.arrays import Bools, Floats, Ints


@leaf
def arange(count: int) -> Ints:
    rows = empty(count, np.int64)
    for row in range(count):
        rows[row] = row
    return rows


@leaf
def nonzero(marked: Bools) -> Ints:
    rows, count = empty(len(marked) + 1, np.int64), 0
    for row in range(len(marked)):
        rows[count] = row
        count += marked[row]
    return rows[:count]


@inline
def argsort(keys: Floats | Ints) -> Ints:
    """Equal keys keep their order."""
    first = empty(len(keys))
    for row in range(len(keys)):
        first[row] = keys[row]
    return lexsort(first, empty((len(keys), 0)))


@leaf
def lexsort(first: Floats, rest: Floats) -> Ints:
    """By `first`, which is spoilt, then by each column of `rest`, with NaN last. A merge sort."""
    count, width = len(first), 1
    order, merged, keys = arange(count), empty(count, np.int64), empty(count)
    while width < count:
        for start in range(0, count, 2 * width):
            left, right, end = start, min(start + width, count), min(start + 2 * width, count)
            middle = right
            for to in range(start, end):
                swaps = left == middle
                if left < middle and right < end:
                    swaps = first[right] < first[left]
                    if first[right] == first[left]:
                        swaps = _precedes(rest[order[right]], rest[order[left]])
                source = right if swaps else left
                keys[to], merged[to] = first[source], order[source]
                left, right = left + 1 - swaps, right + swaps
        first, keys, order, merged, width = keys, first, merged, order, 2 * width
    return order


@inline
def _precedes(one: Floats, other: Floats) -> bool:
    for i in range(len(one)):
        if differ(one[i], other[i]):
            return one[i] < other[i] or math.isnan(other[i])
    return False


@inline
def differ(one: float, other: float) -> bool:
    return one != other and not (math.isnan(one) and math.isnan(other))
