"""What the two-dimensional solvers take, keep and return."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Indices = NDArray[np.int64]
Flags = NDArray[np.bool_]

FREE = -1  # the partner of a row or column that has none
STUCK = -1  # from a kernel that serves rows: one of them cannot be served


class Graph(NamedTuple):
    """The allowed pairs, row by row: row i owns `col` and `cost` at start[i]:start[i + 1]."""

    start: Indices
    col: Indices
    cost: Floats
    shape: tuple[int, int]


Costs = Floats | Graph


class Problem(NamedTuple):
    """A minimisation. A row or column may stay out at its miss cost, unless that is inf."""

    costs: Costs
    miss_row: Floats
    miss_col: Floats

    @property
    def perfect(self) -> bool:
        """Whether every row and column gets a partner, so that any column duals are a start."""
        return len(self.miss_row) == len(self.miss_col) and bool((self.miss_row == np.inf).all())


class State(NamedTuple):
    """A partial assignment with its duals.

    Invariant: u[i] + v[j] ≤ c[i, j] for every matched row i, with equality on its own pair.
    """

    col_of_row: Indices
    row_of_col: Indices
    u: Floats
    v: Floats

    def copy(self) -> "State":
        return State(self.col_of_row.copy(), self.row_of_col.copy(), self.u.copy(), self.v.copy())

    def transposed(self) -> "State":
        return State(self.row_of_col, self.col_of_row, self.v, self.u)

    def free_rows(self) -> Indices:
        return (self.col_of_row == FREE).nonzero()[0]


def matched_pairs(col_of_row: Indices) -> tuple[Indices, Indices]:
    rows = (col_of_row != FREE).nonzero()[0]
    return rows, col_of_row[rows]


def unmatched(rows: int, v: Floats) -> State:
    """The empty assignment, at a copy of the column duals `v`."""
    return State(np.full(rows, FREE), np.full(len(v), FREE), np.zeros(rows), v.copy())


@dataclass(frozen=True, eq=False)
class Matching:
    """Row `rows[k]` takes column `cols[k]`; `rows` ascends. `cost` is the objective's value."""

    rows: Indices
    cols: Indices
    cost: float


@dataclass(frozen=True, eq=False)
class Assignment(Matching):
    """A matching of least total cost, with the duals that prove it.

    u[i] + v[j] ≤ cost[i, j] on every allowed pair, and sum(u) + sum(v) is `cost`. No dual exceeds
    its line's miss cost, which is 0 on the longer side of a problem without miss costs.
    When maximising, the inequalities are reversed.
    """

    u: Floats
    v: Floats


class Infeasible(ValueError):
    """No assignment exists. `rows` and `cols` are the proof, a violator of Hall's condition.

    The longer of the two must all be served, and have no partners outside the shorter.
    """

    __module__ = "assign"  # as tracebacks and pickles name it

    def __init__(self, rows: Iterable[int] = (), cols: Iterable[int] = ()) -> None:
        self.rows = sorted(map(int, rows))
        self.cols = sorted(map(int, cols))
        super().__init__(self.describe())

    def describe(self, row_names: Sequence[str] = (), col_names: Sequence[str] = ()) -> str:
        """The message, with the caller's names for the rows and columns in place of numbers."""
        sides = [_listed("row", self.rows, row_names), _listed("column", self.cols, col_names)]
        needy, partners = sides if len(self.rows) > len(self.cols) else sides[::-1]
        if self.rows and self.cols:
            return f"cost matrix is infeasible: {needy} can only take {partners}"
        return f"cost matrix is infeasible: every pair of {needy} is forbidden"

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self.rows, self.cols), self.__dict__ | {"args": self.args}


def _listed(noun: str, lines: list[int], names: Sequence[str], shown: int = 10) -> str:
    listed = ", ".join(repr(names[line] if len(names) else line) for line in lines[:shown])
    rest = f" and {len(lines) - shown} more" if len(lines) > shown else ""
    return f"{noun}{'s' * (len(lines) != 1)} {listed}{rest}"
