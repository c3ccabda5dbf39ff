"""The balanced assignment problem (Martello, Pulleyblank, Toth and de Werra 1984).

A window slides over the pairs in order of cost. Its top rises until an assignment fits inside, and
its bottom rises whenever it is no narrower than the best so far. The matching is repaired only when
it could succeed: when every line has a pair inside, and the last Hall violator has been broken.
"""

from typing import Any, NamedTuple

import numpy as np

from assign._compile import kernel
from assign._graph import allowed, chosen, edge_rows, full_problem
from assign._input import checked_costs
from assign._matching import UNREACHED, Neighbours, Pairing, enlarge, hall_violator, unpaired
from assign._types import FREE, Floats, Indices, Matching, matched_pairs


class Edges(NamedTuple):
    """The allowed pairs, cheapest first."""

    row: Indices
    col: Indices
    cost: Floats


def balanced(cost: Any) -> Matching:
    """The min(n, m) pairs whose costs lie closest together; `.cost` is largest minus smallest.

    `cost` is as for `linear`.
    """
    graph = allowed(checked_costs(cost))
    rows, cols = graph.shape
    best = np.full(rows, FREE)
    if min(rows, cols) == 0:
        return Matching(*matched_pairs(best), 0.0)
    order = np.argsort(graph.cost)
    edges = Edges(edge_rows(graph)[order], graph.col[order], graph.cost[order])
    empty = Neighbours(graph.start[:-1].copy(), graph.start[:-1].copy(), np.empty_like(graph.col))
    if not _slide(edges, empty, unpaired(rows, cols), np.zeros(cols, np.int64), best):
        raise hall_violator(full_problem(graph))
    terms = chosen(graph, best)
    return Matching(*matched_pairs(best), float(terms.max()) - float(terms.min()))


@kernel
def _slide(
    edges: Edges, window: Neighbours, pairing: Pairing, in_col: Indices, best: Indices
) -> bool:
    """Put the best matching in `best`, if there is any. `in_col` counts the window's pairs."""
    first, last, listed = window
    col_of_row, row_of_col, depth = pairing
    needed = min(len(first), len(in_col))
    bottom, width, found, blocked, live_rows, live_cols = 0, np.inf, False, False, 0, 0
    for top in range(len(edges.cost)):
        row, col = edges.row[top], edges.col[top]
        live_rows += first[row] == last[row]
        live_cols += in_col[col] == 0
        listed[last[row]] = col
        last[row] += 1
        in_col[col] += 1
        holder = row_of_col[col]
        if depth[row] != UNREACHED and (holder == FREE or depth[holder] == UNREACHED):
            blocked = False
        while bottom <= top:
            if not found or edges.cost[top] - edges.cost[bottom] < width:
                if blocked or min(live_rows, live_cols) < needed:
                    break
                blocked = enlarge(window, pairing) > len(first) - needed
                if blocked:
                    break
                width, found = edges.cost[top] - edges.cost[bottom], True
                for row in range(len(best)):
                    best[row] = col_of_row[row]
            row, col = edges.row[bottom], edges.col[bottom]
            bottom += 1
            first[row] += 1
            in_col[col] -= 1
            live_rows -= first[row] == last[row]
            live_cols -= in_col[col] == 0
            if col_of_row[row] == col:
                col_of_row[row] = row_of_col[col] = FREE
    return found
