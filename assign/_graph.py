"""Operations on cost matrices, dense or sparse."""

import numpy as np

from assign._compile import kernel, unsigned
from assign._input import read_only
from assign._types import FREE, Costs, Flags, Floats, Graph, Indices, Problem, State

BAND = 32


def from_edges(rows: Indices, cols: Indices, cost: Floats, shape: tuple[int, int]) -> Graph:
    order = np.argsort(rows, kind="stable")
    start = np.concatenate(([0], np.cumsum(np.bincount(rows, minlength=shape[0]))))
    return Graph(start, cols[order], cost[order], shape)


def edge_rows(graph: Graph) -> Indices:
    return np.repeat(np.arange(graph.shape[0]), np.diff(graph.start))


def values(costs: Costs) -> Floats:
    """The stored costs, in the shape that `select` wants its flags."""
    return costs.cost if isinstance(costs, Graph) else costs


def with_values(costs: Costs, new: Floats) -> Costs:
    return costs._replace(cost=new) if isinstance(costs, Graph) else read_only(new)


def select(costs: Costs, keep: Flags) -> Graph:
    """The graph of the flagged pairs."""
    kept = np.flatnonzero(keep)
    if isinstance(costs, Graph):
        start = np.searchsorted(kept, costs.start)
        return Graph(start, costs.col[kept], costs.cost[kept], costs.shape)
    rows, cols = costs.shape
    start = np.searchsorted(kept, np.arange(rows + 1) * cols)
    return Graph(start, kept % max(cols, 1), costs.reshape(-1)[kept], (rows, cols))


def allowed(costs: Costs) -> Graph:
    return select(costs, values(costs) < np.inf)


def transposed(costs: Costs) -> Costs:
    if isinstance(costs, Graph):
        return from_edges(costs.col, edge_rows(costs), costs.cost, costs.shape[::-1])
    flipped = np.empty(costs.shape[::-1])
    _transpose(read_only(costs), flipped)
    return read_only(flipped)


@kernel
def _transpose(matrix: Floats, flipped: Floats) -> None:
    """A band of rows at a time, which stays in the cache."""
    rows, cols = matrix.shape
    for first in range(0, rows, BAND):
        for col in range(cols):
            for row in range(unsigned(first), unsigned(min(first + BAND, rows))):
                flipped[col, row] = matrix[row, col]


def full_problem(costs: Costs) -> Problem:
    """The problem of serving all of the shorter side."""
    rows, cols = costs.shape
    if rows <= cols:
        return Problem(costs, np.full(rows, np.inf), np.zeros(cols))
    return Problem(costs, np.zeros(rows), np.full(cols, np.inf))


def reduced_costs(costs: Costs, state: State) -> Floats:
    """c − u − v, in the shape of `values`."""
    if isinstance(costs, Graph):
        return costs.cost - np.repeat(state.u, np.diff(costs.start)) - state.v[costs.col]
    return costs - state.u[:, None] - state.v


def chosen(costs: Costs, col_of_row: Indices) -> Floats:
    """The cost of each matched row's pair."""
    if isinstance(costs, Graph):
        edges = np.empty(len(col_of_row), np.int64)
        return costs.cost[edges[: _find_edges(costs, col_of_row, edges)]]
    rows = (col_of_row != FREE).nonzero()[0]
    return costs[rows, col_of_row[rows]]


@kernel
def _find_edges(graph: Graph, col_of_row: Indices, edges: Indices) -> int:
    count = 0
    for row in range(len(col_of_row)):
        col, found = col_of_row[row], unsigned(0)
        for edge in range(unsigned(graph.start[row]), unsigned(graph.start[row + 1])):
            found = edge if graph.col[edge] == col else found
        edges[count] = found
        count += col != FREE
    return count


def paid(problem: Problem, state: State) -> Floats:
    """The terms of an assignment's total: its pairs, then its misses."""
    missed = problem.miss_row[state.col_of_row == FREE], problem.miss_col[state.row_of_col == FREE]
    return np.concatenate((chosen(problem.costs, state.col_of_row), *missed))


def mirrored(problem: Problem) -> Graph:
    """A square problem without misses that is as good as this one, and no denser.

    ⎡ cost      miss_row ⎤    The misses lie on diagonals. The zeros lie where the transposed
    ⎣ miss_col  0        ⎦    cost has pairs, and match the unused misses with each other.
    """
    graph = allowed(problem.costs)
    rows, cols = graph.shape
    edge_row = edge_rows(graph)
    may_miss_row = np.flatnonzero(problem.miss_row < np.inf)
    may_miss_col = np.flatnonzero(problem.miss_col < np.inf)
    blocks = [
        (edge_row, graph.col, graph.cost),
        (may_miss_row, cols + may_miss_row, problem.miss_row[may_miss_row]),
        (rows + may_miss_col, may_miss_col, problem.miss_col[may_miss_col]),
        (rows + graph.col, cols + edge_row, np.zeros(len(edge_row))),
    ]
    row, col, cost = map(np.concatenate, zip(*blocks, strict=True))
    return from_edges(row, col, cost, (rows + cols, rows + cols))


def mirrored_state(state: State) -> State:
    """An optimum of the `mirrored` problem, from one of the problem itself."""
    col_of_row, row_of_col, u, v = state
    rows, cols = len(u), len(v)
    upper = np.where(col_of_row == FREE, cols + np.arange(rows), col_of_row)
    lower = np.where(row_of_col == FREE, np.arange(cols), cols + row_of_col)
    matching = np.concatenate((upper, lower))
    return State(matching, np.argsort(matching), np.pad(u, (0, cols)), np.pad(v, (0, rows)))


def unmirrored_state(state: State, rows: int, cols: int) -> State:
    col_of_row, row_of_col = state.col_of_row[:rows], state.row_of_col[:cols]
    return State(
        np.where(col_of_row < cols, col_of_row, FREE),
        np.where(row_of_col < rows, row_of_col, FREE),
        state.u[:rows] + state.v[cols:],
        state.v[:cols] + state.u[rows:],
    )
