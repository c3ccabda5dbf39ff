"""Picking, ordering and summing rows, in kernels."""

import math
from typing import NamedTuple

import numpy as np

from tracker._compiler import empty, in_parts, inline, leaf, unsigned, zeros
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


@leaf
def above(values: Floats | Ints, least: float) -> Ints:
    """The rows whose values are."""
    rows, count = empty(len(values) + 1, np.int64), 0
    for row in range(len(values)):
        rows[count] = row
        count += values[row] > least
    return rows[:count]


@leaf
def total(values: Floats) -> float:
    whole = 0.0
    for value in values:
        whole += value
    return whole


class Bins(NamedTuple):
    start: Ints  # where each begins in the rows; and their end
    rows: Ints  # rising within a bin

    def rows_of(self, which: int) -> Ints:
        return self.rows[self.start[which] : self.start[which + 1]]


@leaf
def sorted_into(bins: Ints, count: int) -> Bins:
    """Each row into its one of so many, or into none for −1. A counting sort."""
    start, rows = zeros(count + 3, np.int64), empty(len(bins), np.int64)
    for own in bins:
        start[own + 3] += 1
    for own in range(2, len(start)):
        start[own] += start[own - 1]
    # Filling a bin moves its start on to that of the next.
    for row, own in enumerate(bins):
        rows[start[own + 2]] = row
        start[own + 2] += 1
    return Bins(start[1:-1], rows)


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
        _merge(count, width, first, order, rest, keys, merged)
        first, keys, order, merged, width = keys, first, merged, order, 2 * width
    return order


@in_parts(5_000)
def _merge(
    begin: int,
    stop: int,
    width: int,
    first: Floats,
    order: Ints,
    rest: Floats,
    keys: Floats,
    merged: Ints,
) -> None:
    """The pairs of runs that start in a span."""
    for start in range(begin + -begin % (2 * width), stop, 2 * width):
        middle, end = min(start + width, len(order)), min(start + 2 * width, len(order))
        left, right, to = start, middle, start
        while left < middle and right < end:
            one, other = unsigned(left), unsigned(right)
            swaps = first[other] < first[one]
            if first[other] == first[one]:
                swaps = _precedes(rest[order[other]], rest[order[one]])
            keys[to] = min(first[one], first[other])
            merged[to] = order[left + swaps * (right - left)]
            left, right, to = left + 1 - swaps, right + swaps, to + 1
        source = left if left < middle else right
        for last in range(to, end):
            keys[last], merged[last] = first[source + last - to], order[source + last - to]


@inline
def _precedes(one: Floats, other: Floats) -> bool:
    for i in range(len(one)):
        if differ(one[i], other[i]):
            return one[i] < other[i] or math.isnan(other[i])
    return False


@inline
def differ(one: float, other: float) -> bool:
    return one != other and not (math.isnan(one) and math.isnan(other))
