"""Names in an array: their runs, and where each is."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from tracker._compiler import (
    empty,
    full,
    in_parts,
    kernel,
    leaf,
    take,
    zeros,
)
from tracker._data.arrays import Bools, Floats, Ints


class Groups(NamedTuple):
    """The runs of equal names in an array."""

    start: Ints  # (F + 1,): where each begins
    of: Ints  # (K,): which run each entry is in

    @staticmethod
    @kernel
    def find(names: Ints) -> Groups:
        start, of, total = empty(len(names) + 1, np.int64), empty(len(names), np.int64), 0
        for row in range(len(names)):
            start[total] = row
            total += row == 0 or names[row] != names[row - 1]
            of[row] = total - 1
        start[total] = len(names)
        return Groups(start[: total + 1], of)

    @property
    def total(self) -> int:
        return len(self.start) - 1

    def sum(self, values: Floats) -> Floats:
        """(F,): each group's sum of a value given for each entry."""
        return np.bincount(self.of, values, self.total).astype(np.float64, copy=False)


class Index(NamedTuple):
    """A hash table of where each name first is."""

    names: Ints
    slots: Ints

    @staticmethod
    @kernel
    def of(names: Ints) -> Index:
        size = 2
        while size <= 2 * len(names):
            size *= 2
        index = Index(names, full(size, -1))
        for row in range(len(names) - 1, -1, -1):
            index.enter(row)
        return index

    def enter(self, row: int) -> None:
        """Have a row's name, which may have been 0 until now, be found there."""
        self.slots[self._slot(self.names[row])] = row

    def row(self, name: int) -> int:
        """Or −1."""
        return self.slots[self._slot(name)]

    @kernel
    def find(self, wanted: Ints) -> Ints:
        rows = empty(len(wanted), np.int64)
        _look_up(len(wanted), self, wanted, rows)
        return rows

    def _slot(self, name: int) -> int:
        """The one that holds a name, or the empty one where it belongs."""
        mask = len(self.slots) - 1
        slot = (name * 0x2545F4914F6CDD1D >> 24) & mask
        while self.slots[slot] >= 0 and self.names[self.slots[slot]] != name:
            slot = (slot + 1) & mask
        return slot


@kernel
def find(names: Ints, wanted: Ints) -> Ints:
    """Where each wanted name first is among the names, or −1."""
    return Index.of(names).find(wanted)


@leaf
def are_among(names: Ints, others: Ints) -> Bools:
    """For few names and many others."""
    index, found = Index.of(names), zeros(len(names) + 1, np.bool_)
    for row in index.find(others):
        found[row] = True
    return take(found, index.find(names))


@in_parts(5_000)
def _look_up(first: int, last: int, index: Index, wanted: Ints, rows: Ints) -> None:
    for which in range(first, last):
        rows[which] = index.row(wanted[which])
