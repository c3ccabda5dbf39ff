"""The shortcut for Monge matrices, whatever the order of their rows and columns.

A square matrix is Monge if c[i, j] + c[k, l] ≤ c[i, l] + c[k, j] for all i < k and j < l, and then
its diagonal is optimal (Hoffman 1963). Examples are −a[i]·b[j], and any convex function of
a[i] − b[j], for ascending a and b. Sorting suggests the order, the diagonal's neighbours suggest
duals, and one pass checks those duals, so the answer never rests on the guess.
"""

import numpy as np

from assign._types import Floats, Indices, State

ROUNDING = 2.0**-46  # the duals are running sums
ROUNDS = 10  # of sorting rows and columns by each other
BLOCK = 32  # rows checked at once; most other matrices fail in the first block


def solve_monge(cost: Floats) -> State | None:
    """The optimum, or None if the shortcut does not apply."""
    with np.errstate(invalid="ignore"):
        rows, cols = _monge_order(cost)
        diagonal = cost[rows, cols]
        # Each step of v lies between what two neighbouring rows would pay to take it.
        at_most = cost[rows[:-1], cols[1:]] - diagonal[:-1]
        at_least = diagonal[1:] - cost[rows[1:], cols[:-1]]
        running = np.concatenate(([0.0], np.cumsum((at_most + at_least) / 2)))
    if not np.isfinite(running).all():
        return None
    col_of_row, row_of_col = cols[np.argsort(rows)], rows[np.argsort(cols)]
    u, v = (diagonal - running)[np.argsort(rows)], running[np.argsort(cols)]
    slack = ROUNDING * max(np.abs(u).max(), np.abs(v).max())
    for first in range(0, len(u), BLOCK):
        block = slice(first, first + BLOCK)
        if ((cost[block] - v).min(axis=1) < u[block] - slack).any():
            return None
    return State(col_of_row, row_of_col, u, v)


def _monge_order(cost: Floats) -> tuple[Indices, Indices]:
    """In a Monge matrix, the first line minus the last ascends. Ties hide those lines at first."""
    ends = cost[0].argmin(), cost[0].argmax()
    for _ in range(ROUNDS):
        rows = np.argsort(cost[:, ends[0]] - cost[:, ends[1]])
        cols = np.argsort(cost[rows[0]] - cost[rows[-1]])
        ends, before = (cols[0], cols[-1]), ends
        if ends == before:
            break
    return rows, cols
