"""The k best assignments, by Murty's partition (1968).

The solutions of a subproblem, other than its best, split into one part for each row t: the rows
before t keep their columns, and row t may not have its own. A part's best differs from its
parent's by one shortest path under the parent's duals (Miller, Stone and Cox 1997). That search
stops once the part cannot be among the k best, and a part is only built when its turn comes.
"""

import heapq
import itertools
import operator
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, NamedTuple

import numpy as np

from assign._compile import kernel
from assign._graph import allowed, mirrored, mirrored_state, paid, unmirrored_state
from assign._input import checked_costs
from assign._linear import solved
from assign._optimum import require_tame
from assign._precision import total
from assign._sparse import new_search, serve_rows, shortest_path
from assign._types import FREE, Floats, Graph, Matching, State, matched_pairs


class Part(NamedTuple):
    """A subproblem's optimum. Rows before `row` are fixed, and `row` may not take `banned`."""

    state: State  # v is −inf on the fixed columns, which puts them out of reach
    row: int
    banned: tuple[int, ...]


def k_best(
    cost: Any, k: int, maximize: bool = False, miss_row: Any = None, miss_col: Any = None
) -> list[Matching]:
    """The `k` best assignments, best first; fewer if there are not so many.

    The other arguments are those of `linear`, and so are the errors.
    """
    if operator.index(k) < 0:
        raise ValueError(f"k must be 0 or more, not {k}")
    costs = checked_costs(cost, maximize)
    rows, cols = costs.shape
    problem, best = solved(costs, maximize, miss_row, miss_col)
    # A freed column must be taken again, and that holds only in a square problem without misses.
    if problem.perfect:
        states = _ranked(allowed(costs), best, rows, k)
    else:
        squares = _ranked(mirrored(problem), mirrored_state(best), rows, k)
        states = (unmirrored_state(square, rows, cols) for square in squares)
    found = [(total(paid(problem, state)), state.col_of_row) for state in states]
    found.sort(key=operator.itemgetter(0))  # near ties, which the duals' rounding may have swapped
    return [
        Matching(*matched_pairs(each), 0.0 - sum_ if maximize else sum_) for sum_, each in found
    ]


def _ranked(graph: Graph, best: State, rows: int, k: int) -> Iterator[State]:
    """The k best perfect matchings that differ in the first `rows` rows."""
    require_tame(graph.cost)
    never = np.full(graph.shape[0], np.inf)
    queue: list[tuple[float, int, Part, int]] = []  # excess over the best, age, parent, row
    smallest: list[float] = []  # the k − 1 smallest excesses seen, negated
    age = itertools.count()
    excess, part = 0.0, Part(best, 0, ())
    for left in reversed(range(k)):
        yield part.state
        if not left or not rows:
            return
        limit = -smallest[0] - excess if len(smallest) == k - 1 else np.inf
        lengths = np.full(rows, np.inf)
        with _banning(graph, part.row, part.banned):
            _measure(graph, never, part.state.copy(), part.row, limit, lengths)
        for row in np.flatnonzero(lengths < limit).tolist():
            key = excess + float(lengths[row])
            heapq.heappush(queue, (key, next(age), part, row))
            (heapq.heappush if len(smallest) < k - 1 else heapq.heappushpop)(smallest, -key)
        if not queue:
            return
        excess, _, parent, row = heapq.heappop(queue)
        part = _split_off(graph, never, parent, row)


def _split_off(graph: Graph, never: Floats, parent: Part, row: int) -> Part:
    state = parent.state.copy()
    col = int(state.col_of_row[row])
    banned = (*parent.banned, col) if row == parent.row else (col,)
    state.v[state.col_of_row[:row]] = -np.inf
    state.col_of_row[row] = state.row_of_col[col] = FREE
    with _banning(graph, row, banned):
        serve_rows(graph, never, state, np.array([row]), np.inf)
    return Part(state, row, banned)


@contextmanager
def _banning(graph: Graph, row: int, cols: tuple[int, ...]) -> Iterator[None]:
    edges = slice(graph.start[row], graph.start[row + 1])
    costs = graph.cost[edges].copy()
    for col in cols:
        graph.cost[edges][graph.col[edges] == col] = np.inf
    yield
    graph.cost[edges] = costs


@kernel
def _measure(
    graph: Graph,
    miss: Floats,
    state: State,
    first: int,
    limit: float,
    lengths: Floats,
) -> None:
    """For each row from `first` on, how much its part's best exceeds `state`, if below `limit`."""
    col_of_row, row_of_col, u, v = state
    root, search = np.empty(1, np.int64), new_search(graph)
    for row in range(first, len(lengths)):
        col, own = col_of_row[row], graph.start[row]
        while graph.col[own] != col:
            own += 1
        cost, graph.cost[own] = graph.cost[own], np.inf
        root[0], row_of_col[col], miss[row] = row, FREE, u[row] + limit
        path = shortest_path(graph, miss, state, root, search)
        if path.sink != FREE:
            lengths[row] = path.length
        for k in range(path.touched):
            search.distance[search.touched[k]] = np.inf
        graph.cost[own], miss[row], v[col] = cost, np.inf, -np.inf
