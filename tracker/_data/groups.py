"""Names in an array: their runs, and where each is."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from tracker._data.arrays import Floats, Ints
from tracker._data.compile import inline, kernel


class Groups(NamedTuple):
    """The runs of equal names in an array."""

    start: Ints  # (F + 1,): where each begins
    of: Ints  # (K,): which run each entry is in

    @classmethod
    def find(cls, names: Ints) -> Groups:
        start, of = np.empty(len(names) + 1, np.int64), np.empty(len(names), np.int64)
        return cls(start[: _mark_runs(names, start, of) + 1], of)

    @property
    def total(self) -> int:
        return len(self.start) - 1

    def sum(self, values: Floats) -> Floats:
        """(F,): each group's sum of a value given for each entry."""
        return np.bincount(self.of, values, self.total).astype(np.float64, copy=False)


@kernel
def _mark_runs(names: Ints, start: Ints, of: Ints) -> int:
    total = 0
    for row in range(len(names)):
        if row == 0 or names[row] != names[row - 1]:
            start[total], total = row, total + 1
        of[row] = total - 1
    start[total] = len(names)
    return total


class Index(NamedTuple):
    """A hash table of where each name first is."""

    names: Ints
    slots: Ints

    @classmethod
    def of(cls, names: Ints) -> Index:
        index = cls(names, _slots_for(names))
        _find(*index, names[:0], index.slots)
        return index

    def find(self, wanted: Ints) -> Ints:
        rows = np.empty(len(wanted), np.int64)
        _look_up_all(self, wanted, rows)
        return rows


def find(names: Ints, wanted: Ints) -> Ints:
    """Where each wanted name first is among the names, or −1."""
    rows = np.empty(len(wanted), np.int64)
    _find(names, _slots_for(names), wanted, rows)
    return rows


def _slots_for(names: Ints) -> Ints:
    return np.empty(2 << len(names).bit_length(), np.int64)


@inline
def _slot(index: Index, name: int) -> int:
    """The slot that holds a name, or the empty one where it belongs."""
    mask = len(index.slots) - 1
    slot = (name * 0x2545F4914F6CDD1D >> 24) & mask
    while index.slots[slot] >= 0 and index.names[index.slots[slot]] != name:
        slot = (slot + 1) & mask
    return slot


@inline
def look_up(index: Index, name: int) -> int:
    return index.slots[_slot(index, name)]


@kernel
def _find(names: Ints, slots: Ints, wanted: Ints, rows: Ints) -> None:
    index = Index(names, slots)
    for slot in range(len(slots)):
        slots[slot] = -1
    for row in range(len(names) - 1, -1, -1):
        slots[_slot(index, names[row])] = row
    for which in range(len(wanted)):
        rows[which] = look_up(index, wanted[which])


@kernel
def _look_up_all(index: Index, wanted: Ints, rows: Ints) -> None:
    for which in range(len(wanted)):
        rows[which] = look_up(index, wanted[which])
