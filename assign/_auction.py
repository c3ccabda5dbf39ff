"""Bertsekas's auction with ε-scaling, for problems in which every row and column is matched.

A free row takes its cheapest column and lowers that column's dual until the row's second choice is
better by ε. Each phase repeats this with a smaller ε. The auction is used only for its duals:
shortest paths finish exactly from any duals, and from these they have little left to do.
"""

import numpy as np

from assign._compile import inline, kernel, lesser, unsigned
from assign._shortlist import LANES, Shortlists, refresh
from assign._types import FREE, Floats, Graph, State

LAST = 1 / 2000  # the last ε, in typical gaps between a row's two best choices
SCALING = 5.0
BIDS = 10  # for each row; if the first phase needs more, its ε was too small...
RAISES = 10  # ...and is raised, but not for ever: the problem may be infeasible
TAIL = 0.01  # a phase leaves this share of the rows free, since the last few take the most bids
LEAP = 1000.0  # the largest bid, in ε: a row's second choice may be forbidden, or nearly


@inline
def _two_cheapest(graph: Graph, row: int, v: Floats) -> tuple[int, float, float]:
    choice, least, second = FREE, np.inf, np.inf
    for edge in range(unsigned(graph.start[row]), unsigned(graph.start[row + 1])):
        col = graph.col[edge]
        reduced = graph.cost[edge] - v[unsigned(col)]
        second = lesser(second, max(reduced, least))
        choice = col if reduced < least else choice
        least = lesser(least, reduced)
    return choice, least, second


@kernel
def _phase(lists: Shortlists, state: State, epsilon: float, bids: int) -> bool:
    """Let every row bid anew. Returns whether `bids` sufficed."""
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
        v[col] -= min(min(second, lists.floor[row]) - least, LEAP * epsilon) + epsilon
        outbid, row_of_col[col], col_of_row[row] = row_of_col[col], row, col
        if outbid != FREE:
            queue[back], col_of_row[outbid] = outbid, FREE
            back = back + 1 if back + 1 < rows else 0
        else:
            waiting -= 1
            if waiting <= TAIL * rows:
                return True
    return False


@kernel
def _gaps(graph: Graph, v: Floats) -> Floats:
    """For each row, the step from its least reduced cost to the next larger one, or inf."""
    gaps = np.empty(len(v))
    for row in range(len(v)):
        least, gap = _two_cheapest(graph, row, v)[1], np.inf
        for edge in range(unsigned(graph.start[row]), unsigned(graph.start[row + 1])):
            step = graph.cost[edge] - v[unsigned(graph.col[edge])] - least
            gap = min(gap, step if step > 0 else np.inf)
        gaps[row] = gap
    return gaps


def auction(lists: Shortlists, state: State, phases: int) -> None:
    """Bring `state.v` near the optimal duals, and leave a matching that nearly suits them."""
    gaps = _gaps(lists.graph, state.v)
    gaps = gaps[gaps < np.inf]
    if not len(gaps):
        return
    # The median, because some costs may be huge stand-ins for "forbidden".
    last = LAST * float(np.partition(gaps, len(gaps) // 2)[len(gaps) // 2])
    epsilon, bids = last * SCALING ** (phases - 1), BIDS * len(state.v)
    for _ in range(RAISES):
        if _phase(lists, state, epsilon, bids):
            break
        epsilon *= SCALING
    else:
        return
    while epsilon > 1.5 * last:
        epsilon /= SCALING
        _phase(lists, state, epsilon, 4 * bids)
