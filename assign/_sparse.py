"""Shortest augmenting paths in a sparse graph: the search of `_dense`, with a heap.

A search costs only what it touches, and ignores every path longer than the best one found so far.
"""

from typing import NamedTuple

import numpy as np

from assign._compile import kernel, subkernel
from assign._types import FREE, Floats, Graph, Indices, State


class Search(NamedTuple):
    """Work space of the searches. Between them, every distance is inf."""

    distance: Floats
    via: Indices  # the row from which a column is reached
    touched: Indices  # the columns with a finite distance
    heap_key: Floats  # a binary heap of matched columns, with stale entries left in
    heap_col: Indices


@subkernel
def _push(keys: Floats, cols: Indices, size: int, key: float, col: int) -> None:
    at = size
    while at > 0 and keys[(at - 1) >> 1] > key:
        parent = (at - 1) >> 1
        keys[at], cols[at] = keys[parent], cols[parent]
        at = parent
    keys[at], cols[at] = key, col


@subkernel
def _pop(keys: Floats, cols: Indices, size: int) -> None:
    """Remove the top, leaving `size` entries."""
    key, col = keys[size], cols[size]
    at, child = 0, 1
    while child < size:
        child += keys[child + 1] < keys[child]
        if keys[child] >= key:
            break
        keys[at], cols[at] = keys[child], cols[child]
        at, child = child, 2 * child + 1
    keys[at], cols[at] = key, col


@subkernel
def _augment(graph: Graph, miss: Floats, state: State, root: int, search: Search) -> bool:
    col_of_row, row_of_col, u, v = state
    distance, via, touched, keys, cols = search
    row, reached, offset, size, count = root, -np.inf, 0.0, 0, 0
    length, dropped, sink = np.inf, FREE, FREE
    while True:
        if miss[row] + offset < length:
            length, dropped = miss[row] + offset, row
        for edge in range(graph.start[row], graph.start[row + 1]):
            col = graph.col[edge]
            # Rounding must not reopen a settled column.
            through = max(graph.cost[edge] - v[col] + offset, reached)
            if through < length and through < distance[col]:
                via[col] = row
                if row_of_col[col] == FREE:
                    length, dropped, sink = through, FREE, col
                    continue
                touched[count] = col
                count += distance[col] == np.inf
                distance[col] = through
                _push(keys, cols, size, through, col)
                size += 1
        while size > 0 and keys[0] > distance[cols[0]]:
            size -= 1
            _pop(keys, cols, size)
        if size == 0 or keys[0] >= length:
            break
        reached, row = keys[0], row_of_col[cols[0]]
        offset = reached - u[row]
        size -= 1
        _pop(keys, cols, size)
    if length == np.inf:
        return False

    u[root] = length
    for k in range(count):
        col = touched[k]
        shift = max(length - distance[col], 0.0)
        v[col] -= shift
        u[row_of_col[col]] += shift
        distance[col] = np.inf
    if dropped != FREE:
        sink, col_of_row[dropped] = col_of_row[dropped], FREE
    while sink != FREE:
        row = row_of_col[sink] = via[sink]
        sink, col_of_row[row] = col_of_row[row], sink
    return True


@kernel
def serve_rows(graph: Graph, miss: Floats, state: State, rows: Indices) -> int:
    """Serve the given free rows. Returns one that cannot be served, or FREE."""
    cols, edges = len(state.v), len(graph.col)
    search = Search(
        np.full(cols, np.inf),
        np.empty(cols, np.int64),
        np.empty(cols + 1, np.int64),
        np.empty(edges + 1),
        np.empty(edges + 1, np.int64),
    )
    for row in rows:
        if not _augment(graph, miss, state, row, search):
            return row
    return FREE
