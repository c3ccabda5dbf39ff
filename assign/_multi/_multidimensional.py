"""The sparse multidimensional assignment problem, as its callers see it."""

import os
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from assign._multi._clusters import Clusters, Table, split
from assign._multi._solve import Answer, solve_clusters
from assign._multi._table import as_table, as_tuples, cell_prices, item_prices
from assign._types import Flags, Floats, Indices

BATCH = 10_000  # tuples that a thread takes at a time


@dataclass(frozen=True, eq=False)
class Selection:
    """Tuples that share no index, and how far from the best they can be.

    Attributes:
        chosen: their row numbers, ascending.
        cost: their total cost.
        lower_bound: no selection costs less.
        prices: (K, S), the price of the index in each cell of `tuples`, and 0 where there is none.
            `costs + prices.sum(axis=1)` are the reduced costs: a selection that includes a tuple
            costs at least that much more than the bound that the prices prove.
        clusters: the number of independent parts of the problem.
        history: (iterations, 2), the lower bound and the best cost after each iteration.
    """

    chosen: Indices
    cost: float
    lower_bound: float
    prices: Floats = field(repr=False)
    clusters: int
    history: Floats = field(repr=False)
    _tuples: NDArray[Any] = field(repr=False)

    @property
    def gap(self) -> float:
        """The most that a better selection could save; 0 if this one is proven optimal."""
        return self.cost - self.lower_bound


def multidimensional(
    tuples: ArrayLike,
    costs: ArrayLike,
    gap: float = 0.0,
    time_limit: float | None = None,
    warm_start: Selection | ArrayLike | None = None,
) -> Selection:
    """Choose the tuples of least total cost that repeat no index within a column."""
    indices = as_tuples(tuples)
    table = as_table(indices, costs)
    clusters = split(table)
    count = len(clusters.first) - 1
    price = item_prices(table, _warm_prices(indices, warm_start), clusters.place)
    answer = Answer(np.zeros(len(indices), np.bool_), price, np.empty((count + 1, 2)))
    answer.taken[clusters.loose] = True
    answer.bounds[count] = loose = table.costs[clusters.loose].sum()
    history = _solve_batches(table, clusters, float(gap), np.zeros(1, np.bool_), answer) + loose
    history[-1] = lower, cost = answer.bounds.sum(axis=0).tolist()
    prices = cell_prices(table, price)
    return Selection(answer.taken.nonzero()[0], cost, lower, prices, count, history, indices.copy())


def _warm_prices(tuples: NDArray[Any], warm_start: Selection | ArrayLike | None) -> Floats:
    """A price for each cell, or for none."""
    if warm_start is None:
        return np.empty((0, 0))
    if isinstance(warm_start, Selection):
        prices = np.zeros(tuples.shape)
        for now, before, paid, column in zip(
            tuples.T, warm_start._tuples.T, warm_start.prices.T, prices.T, strict=False
        ):
            known, row = np.unique(before[paid > 0], return_index=True)
            if len(known):
                at = np.searchsorted(known, now).clip(max=len(known) - 1)
                column[:] = np.where(known[at] == now, paid[paid > 0][row[at]], 0.0)
        return prices
    array = np.asarray(warm_start)
    if array.shape != tuples.shape or array.dtype.kind not in "biuf":
        raise ValueError(f"warm_start must be an earlier result, or prices of shape {tuples.shape}")
    if array.size and np.isnan(array.min()):
        raise ValueError(f"warm_start{np.argwhere(np.isnan(array))[0].tolist()} is nan")
    return np.require(array, np.float64, "CAWE")


def _solve_batches(
    table: Table, clusters: Clusters, gap: float, halt: Flags, answer: Answer
) -> Floats:
    """Solve every cluster, and return the history. The batches do not depend on the machine."""
    count = len(clusters.first) - 1

    def solve(batch: tuple[int, int]) -> Floats:
        return solve_clusters(table, clusters, *batch, gap, halt, answer)

    if count == 0:
        return np.zeros((1, 2))
    if count == 1 or len(clusters.row) < 2 * BATCH:
        return solve((0, count)).cumsum(axis=0)
    batch_of = clusters.family[clusters.first[:-1]] // BATCH
    edges = [0, *(np.flatnonzero(np.diff(batch_of)) + 1).tolist(), count]
    with ThreadPoolExecutor(os.cpu_count()) as pool:
        changes = list(pool.map(solve, pairwise(edges)))
    total = np.zeros((max(map(len, changes)), 2))
    for change in changes:
        total[: len(change)] += change
    return total.cumsum(axis=0)
