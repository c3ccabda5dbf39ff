"""The linear sum assignment problem."""

from typing import Any

import numpy as np

from assign import _dense, _sparse
from assign._types import FREE, Assignment, Graph, Infeasible, unmatched


def linear(
    cost: Any, maximize: bool = False, miss_row: Any = None, miss_col: Any = None
) -> Assignment:
    """Pair rows with columns at the least total cost."""
    sparse = hasattr(cost, "tocsr")
    cost = cost.tocsr() if sparse else np.asarray(cost, np.float64)
    sign = -1.0 if maximize else 1.0
    n, m = cost.shape
    if miss_row is None and miss_col is None:
        if n > m:
            flipped = linear(cost.T, maximize)
            order = np.argsort(flipped.cols)
            rows, cols = flipped.cols[order], flipped.rows[order]
            return Assignment(rows, cols, flipped.cost, flipped.v, flipped.u)
        miss_row = sign * np.inf
    miss_row = sign * np.full(n, 0.0 if miss_row is None else miss_row, np.float64)
    miss_col = sign * np.full(m, 0.0 if miss_col is None else miss_col, np.float64)
    values = sign * (cost.data.astype(np.float64) if sparse else np.ascontiguousarray(cost))
    if not (values > -np.inf).all():
        raise ValueError("cost matrix contains invalid numeric entries")
    state = unmatched(n, miss_col)
    if sparse:
        graph = Graph(cost.indptr.astype(np.int64), cost.indices.astype(np.int64), values, (n, m))
        stuck = _sparse.serve_rows(graph, miss_row, state, np.arange(n))
    else:
        stuck = _dense.serve_rows(values, miss_row, state, np.arange(n))
    if stuck != FREE:
        raise Infeasible([stuck])
    rows = np.flatnonzero(state.col_of_row != FREE)
    cols = state.col_of_row[rows]
    total = np.sum(cost[rows, cols]) if len(rows) else 0.0
    missed = miss_row[state.col_of_row == FREE].sum() + miss_col[state.row_of_col == FREE].sum()
    return Assignment(rows, cols, float(total + sign * missed), sign * state.u, sign * state.v)
