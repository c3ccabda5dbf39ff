"""Bertsekas's auction with ε-scaling, for problems in which every row and column is matched.

A free row takes its cheapest column and lowers that column's dual until the row's second choice is
better by ε. Each phase repeats this with a smaller ε. The auction is used only for its duals:
shortest paths finish exactly from any duals, and from these they have little left to do.
"""

import numpy as np

from assign._compile import kernel, subkernel
from assign._shortlist import LANES, Shortlists, refresh
from assign._types import FREE, Floats, Graph, State

SCALING = 5.0
PHASES = 6  # below the first ε
BIDS_A_ROW = 30  # in one phase; if they do not suffice, ε was too small
RAISES = 10
FIRST = 4.0
TAIL = 0.0


@subkernel
def _two_cheapest(graph: Graph, row: int, v: Floats) -> tuple[int, float, float]:
    choice, least, second = FREE, np.inf, np.inf
    for edge in range(graph.start[row], graph.start[row + 1]):
        col = graph.col[edge]
        reduced = graph.cost[edge] - v[col]
        second = min(second, max(reduced, least))
        choice = col if reduced < least else choice
        least = min(least, reduced)
    return choice, least, second


@kernel
def _phase(
    lists: Shortlists, state: State, epsilon: float, leap: float, bids: int, tail: int
) -> bool:
    """Let every row bid anew. No bid exceeds `leap`. Returns whether `bids` sufficed."""
    col_of_row, row_of_col, _, v = state
    rows, minima = len(v), np.empty(LANES)
    queue = np.empty(rows, np.int64)  # a ring of the free rows
    for row in range(rows):
        queue[row], col_of_row[row], row_of_col[row] = row, FREE, FREE
    head, back, waiting = 0, 0, rows
    for _bid in range(bids):
        row = queue[head]
        head = head + 1 if head + 1 < rows else 0
        col, least, second = _two_cheapest(lists.graph, row, v)
        if least > lists.floor[row]:
            refresh(lists, row, v, minima)
            col, least, second = _two_cheapest(lists.graph, row, v)
        if col == FREE:
            return False
        v[col] -= min(min(second, lists.floor[row]) - least, leap) + epsilon
        outbid, row_of_col[col], col_of_row[row] = row_of_col[col], row, col
        if outbid != FREE:
            queue[back], col_of_row[outbid] = outbid, FREE
            back = back + 1 if back + 1 < rows else 0
        else:
            waiting -= 1
            if waiting <= tail:
                return True
    return False


@kernel
def _gaps(graph: Graph, v: Floats) -> Floats:
    """For each row, the step from its least reduced cost to the next larger one, or inf."""
    gaps = np.empty(len(v))
    for row in range(len(v)):
        least, gap = _two_cheapest(graph, row, v)[1], np.inf
        for edge in range(graph.start[row], graph.start[row + 1]):
            step = graph.cost[edge] - v[graph.col[edge]] - least
            gap = min(gap, step if step > 0 else np.inf)
        gaps[row] = gap
    return gaps


def auction(lists: Shortlists, state: State) -> None:
    """Bring `state.v` near the optimal duals, and leave a matching that nearly suits them."""
    gaps = _gaps(lists.graph, state.v)
    gaps = gaps[gaps < np.inf]
    if not len(gaps):
        return
    # The median, because some costs may be huge stand-ins for "forbidden".
    epsilon = FIRST * float(np.partition(gaps, len(gaps) // 2)[len(gaps) // 2])
    last, raises, bids = epsilon / SCALING**PHASES, 0, BIDS_A_ROW * len(state.v)
    tail = int(TAIL * len(state.v))
    while not _phase(lists, state, epsilon, 100 * epsilon, bids, tail):
        epsilon, raises = epsilon * SCALING, raises + 1
        if raises == RAISES:
            return
    while epsilon > 1.5 * last:
        epsilon /= SCALING
        _phase(lists, state, epsilon, np.inf if 0 else 1000 * epsilon, 4 * bids, tail)
