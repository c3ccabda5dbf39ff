"""Shortest augmenting paths in a dense matrix (Tomizawa 1971; Jonker and Volgenant 1987).

Dijkstra's search runs from a free row, over reduced costs c − u − v, to the nearest free column.
The duals then move so that the path is tight, and the path is flipped. Duals v only fall, and
only on matched columns, so a column that stays free keeps the miss cost that it started with.
A row's miss is a column of its own, which no other row can reach.

Settled columns are masked rather than removed, so the scans have no branches and vectorise.
"""

from typing import NamedTuple

import numpy as np

from assign._compile import kernel, lesser, subkernel
from assign._types import FREE, Floats, Indices, State


class Search(NamedTuple):
    """Work space of one search, by column."""

    distance: Floats  # inf once settled
    open_v: Floats  # v, or −inf once settled, which no path can improve on
    via: Indices  # the row from which the column is reached
    settled: Indices  # columns in the order of settling...
    settled_at: Floats  # ...and their distances


@subkernel
def new_search(cols: int) -> Search:
    via, settled = np.empty(cols, np.int64), np.empty(cols, np.int64)
    return Search(np.empty(cols), np.empty(cols), via, settled, np.empty(cols))


@subkernel
def _relax(costs: Floats, row: int, offset: float, search: Search) -> float:
    """Extend the paths through one row. Returns the least distance of an open column."""
    distance, open_v, via = search.distance, search.open_v, search.via
    least = np.inf
    for j in range(len(distance)):
        known, through = distance[j], costs[j] - open_v[j] + offset
        via[j] ^= (via[j] ^ row) * (through < known)  # a plain `if` becomes a slow masked store
        distance[j] = nearer = lesser(through, known)
        least = lesser(least, nearer)
    return least


@subkernel
def _column_at(least: float, distance: Floats, row_of_col: Indices) -> int:
    """A column at the given distance: a free one if there is any, which ends the search."""
    cols = len(distance)
    first = np.int32(2 * cols)
    for j in range(cols):
        rank = j + cols * (row_of_col[j] != FREE)
        first = min(first, np.int32(rank if distance[j] == least else 2 * cols))
    return int(first if first < cols else first - cols)


@subkernel
def augment(cost: Floats, miss: Floats, state: State, root: int, search: Search) -> bool:
    """Serve the free row `root`. Returns False, changing nothing, if that is impossible."""
    col_of_row, row_of_col, u, v = state
    for j in range(len(v)):
        search.distance[j], search.open_v[j] = np.inf, v[j]
    row, offset, count = root, 0.0, 0
    length, dropped, col = np.inf, FREE, FREE
    while True:
        if miss[row] + offset < length:
            length, dropped = miss[row] + offset, row
        least = _relax(cost[row], row, offset, search)
        if least > length or least == np.inf:
            break
        col = _column_at(least, search.distance, row_of_col)
        if row_of_col[col] == FREE:
            length, dropped = least, FREE
            break
        search.settled[count], search.settled_at[count] = col, least
        search.distance[col], search.open_v[col] = np.inf, -np.inf
        count += 1
        row = row_of_col[col]
        offset = least - u[row]
    if length == np.inf:
        return False

    u[root] = length
    for k in range(count):
        shift = length - search.settled_at[k]
        v[search.settled[k]] -= shift
        u[row_of_col[search.settled[k]]] += shift
    if dropped != FREE:
        col, col_of_row[dropped] = col_of_row[dropped], FREE
    while col != FREE:
        row = row_of_col[col] = search.via[col]
        col, col_of_row[row] = col_of_row[row], col
    return True


@kernel
def serve_rows(cost: Floats, miss: Floats, state: State, rows: Indices) -> int:
    """Serve the given free rows. Returns one that cannot be served, or FREE."""
    search = new_search(len(state.v))
    for row in rows:
        if not augment(cost, miss, state, row, search):
            return row
    return FREE
