"""A simplex basis of a packing problem, with its inverse held in full.

Column k < K is tuple k, and column K + i is the slack of item i: the items are the equations
A·x = 1. There are few of them and the inverse is mostly zeros, so an exchange is cheap.
"""

from typing import NamedTuple

import numpy as np

from assign._compile import leaf, subkernel
from assign._multi._packing import NONE, Packing, signed
from assign._types import Flags, Floats, Indices

ZERO = 1e-11  # smaller entries of the inverse are rounding errors


class Basis(NamedTuple):
    """Position r holds `column[r]`, at `value[r]`."""

    column: Indices
    value: Floats
    inverse: Floats  # transposed: inverse[i, r] is the weight of item i in position r
    norm: Floats  # Σ inverse[:, r]², for the steepest-edge rule
    entering: Floats  # the column that is about to enter, in terms of the basis
    support: Indices  # scratch: where `entering` is not zero
    marked: Flags  # scratch: a flag for every column, all false between uses


@subkernel
def slack_basis(tuples: int, items: int) -> Basis:
    basis = Basis(
        np.empty(items, np.int64),
        np.empty(items),
        np.empty((items, items)),
        np.empty(items),
        np.empty(items),
        np.empty(items + 1, np.int64),
        np.zeros(tuples + items, np.bool_),
    )
    reset(basis, tuples)
    return basis


@leaf
def reset(basis: Basis, tuples: int) -> None:
    column, value, inverse, norm = basis[:4]
    for i in range(len(column)):
        for r in range(len(column)):
            inverse[i, r] = 0.0
        column[i] = tuples + i
        value[i] = norm[i] = inverse[i, i] = 1.0


@leaf
def express(packing: Packing, basis: Basis, column: int) -> None:
    """Set `entering` to B⁻¹ times the column."""
    entering, inverse, tuples = basis.entering, basis.inverse, len(packing.cost)
    if column >= tuples:
        for r in range(len(entering)):
            entering[r] = inverse[column - tuples, r]
        return
    for r in range(len(entering)):
        entering[r] = 0.0
    for cell in range(packing.start[column], packing.start[column + 1]):
        i = packing.item[cell]
        for r in range(len(entering)):
            entering[r] += inverse[i, r]


@leaf
def exchange(basis: Basis, position: int, column: int) -> int:
    """Put the column just expressed at this position. Returns the work done."""
    columns, value, inverse, norm, entering, support, _ = basis
    items, pivot = len(columns), entering[position]
    entering[position] -= 1.0
    count = 0
    for r in range(items):
        support[count] = r
        count += abs(entering[r]) > ZERO
    step = value[position] / pivot
    for r in support[:count]:
        value[r] -= step * entering[r]
    work = 4 * items
    for i in range(items):
        factor = inverse[i, position] / pivot
        if abs(factor) <= ZERO:
            continue
        if 8 * count < items:
            for r in support[:count]:
                old = inverse[i, r]
                new = inverse[i, r] = old - factor * entering[r]
                norm[r] += new * new - old * old
        else:
            for r in range(items):
                old = inverse[i, r]
                new = inverse[i, r] = old - factor * entering[r]
                norm[r] += new * new - old * old
        work += min(2 * count, items // 4)
    columns[position] = column
    return work


@leaf
def install(packing: Packing, basis: Basis, columns: Indices) -> int:
    """Exchange columns until the basis consists of these. Returns the work done."""
    differs = basis.marked  # wanted but not basic, or basic but not wanted
    for r in range(len(columns)):
        differs[columns[r]] ^= True
        differs[basis.column[r]] ^= True
    work = 0
    for column in columns:
        if not differs[column]:
            continue
        express(packing, basis, column)
        position, largest = signed(NONE), -1.0
        for r in range(len(columns)):
            if abs(basis.entering[r]) > largest and differs[basis.column[r]]:
                position, largest = r, abs(basis.entering[r])
        differs[column] = differs[basis.column[position]] = False
        if largest > ZERO:
            work += exchange(basis, position, column)
    return work
