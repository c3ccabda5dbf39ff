"""An assignment that stays optimal while rows and columns arrive (Sekiguchi 1976; Thompson 1979).

Invariant: the longer side has duals of at most 0, and 0 where it is unmatched. A line added to the
shorter side must be served. One added to the longer side may stay out, or push another out, at no
cost. Either way it takes one shortest path, and a column is a row of the transposed problem.
"""

from typing import Any

import numpy as np

from assign._dense import serve_rows
from assign._graph import chosen, edge_rows, full_problem
from assign._input import as_line, checked_costs, read_only
from assign._linear import as_assignment
from assign._matching import hall_violator
from assign._optimum import fullest_optimum, require_tame
from assign._precision import too_coarse
from assign._types import FREE, STUCK, Assignment, Floats, Graph, State


class Incremental:
    """A problem of `linear`, solved again at one augmentation for each new row or column.

    `cost` may have no rows or no columns, or be left out. A line that is refused, as invalid or
    as making the problem infeasible, changes nothing.
    """

    def __init__(self, cost: Any = None, maximize: bool = False) -> None:
        empty = cost is None or (isinstance(cost, list | tuple) and not cost)
        costs = checked_costs(np.empty((0, 0)) if empty else cost, maximize)
        if isinstance(costs, Graph):
            graph, costs = costs, np.full(costs.shape, np.inf)
            costs[edge_rows(graph), graph.col] = graph.cost
        require_tame(costs)
        self._maximize = maximize
        self._state = fullest_optimum(read_only(costs))
        # The matrix and its transpose, each with room to grow.
        self._by_row, self._by_col = costs.copy(), costs.T.copy()

    @property
    def shape(self) -> tuple[int, int]:
        return len(self._state.u), len(self._state.v)

    @property
    def optimum(self) -> Assignment:
        """The best assignment of the rows and columns so far."""
        state = self._state.copy()
        return as_assignment(state, chosen(self._by_row, state.col_of_row), self._maximize)

    def add_row(self, costs: Any) -> Assignment:
        """Add a row, with a cost for each column, and return the new optimum."""
        rows, cols = self.shape
        self._store(costs, rows + 1, cols, np.s_[rows, :cols])
        self._settle(_with_row(self._by_row, self._state), rows + 1, cols)
        return self.optimum

    def add_col(self, costs: Any) -> Assignment:
        """Add a column, with a cost for each row, and return the new optimum."""
        rows, cols = self.shape
        self._store(costs, rows, cols + 1, np.s_[:rows, cols])
        flipped = _with_row(self._by_col, self._state.transposed())
        self._settle(flipped and flipped.transposed(), rows, cols + 1)
        return self.optimum

    def lowest_prices(self) -> Floats:
        """Thompson's prices: the least that each row can charge, with every column content.

        The rows are sellers and the columns buyers. Maximising, these are the least optimal `u`;
        minimising, the least `-u`, to be added to the row's costs. While there are more columns
        than rows, the columns left out set the level, and a row that none of them competes for,
        even through other rows, has the price `-inf`. Otherwise no price is below 0.
        """
        state, (rows, cols) = self._state, self.shape
        if rows >= cols:
            state = _levelled(state)
            cut = -state.u
        else:
            left_out = self._by_col[np.flatnonzero(state.row_of_col == FREE), :rows]
            cut = left_out.min(axis=0, initial=np.inf) - state.u
        # Dijkstra: a row cannot cut its price much further than the rows whose buyers would come.
        waiting = state.col_of_row != FREE
        while (nearest := np.where(waiting, cut, np.inf)).min(initial=np.inf) < np.inf:
            row = nearest.argmin()
            waiting[row], col = False, state.col_of_row[row]
            cut = np.minimum(cut, cut[row] + self._by_col[col, :rows] - state.u - state.v[col])
        return 0.0 - (state.u + cut)

    def _store(self, costs: Any, rows: int, cols: int, place: tuple[Any, Any]) -> None:
        """Write a new line into a matrix that is to have the given shape."""
        height, width = self._by_row.shape
        if rows > height or cols > width:
            more = (
                (0, rows // 2 + 1 if rows > height else 0),
                (0, cols // 2 + 1 if cols > width else 0),
            )
            self._by_row, self._by_col = (
                np.pad(self._by_row, more),
                np.pad(self._by_col, more[::-1]),
            )
        line = as_line(costs, len(self._by_row[place]), self._maximize, "costs")
        require_tame(line)
        self._by_row[place] = self._by_col.T[place] = line

    def _settle(self, state: State | None, rows: int, cols: int) -> None:
        costs = self._by_row[:rows, :cols]
        if state is None:
            raise hall_violator(full_problem(costs))
        # Coarse duals mislead this step, even if it is the one that makes them fine again.
        terms = chosen(costs, state.col_of_row)
        if any(too_coarse(each.u, each.v, terms) for each in (self._state, state)):
            state = fullest_optimum(read_only(costs))
        self._state = state


def _levelled(state: State) -> State:
    """The same optimum, with the duals u of a square problem at most 0, ready for more rows."""
    if len(state.u) != len(state.v) or not len(state.u):
        return state
    level = state.u.max()
    return state._replace(u=state.u - level, v=state.v + level)


def _with_row(matrix: Floats, state: State) -> State | None:
    """The optimum with the next row of `matrix` in it, or None if there is none."""
    rows, cols = len(state.u), len(state.v)
    state = _levelled(state)
    col_of_row, u = np.append(state.col_of_row, FREE), np.append(state.u, 0.0)
    state = State(col_of_row, state.row_of_col.copy(), u, state.v.copy())
    miss = np.full(rows + 1, np.inf if rows < cols else 0.0)
    served = serve_rows(read_only(matrix), miss, state, np.array([rows]), np.inf)
    return None if served == STUCK else state
