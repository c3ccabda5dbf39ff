"""Objectives on the largest cost chosen: the threshold method, and what builds on it."""

from typing import Any

import numpy as np

from assign._graph import (
    chosen,
    edge_rows,
    full_problem,
    mirrored,
    reduced_costs,
    select,
    values,
)
from assign._input import checked_costs
from assign._matching import Pairing, enlarge, hall_violator, largest_matching, neighbours, unpaired
from assign._sparse import serve_rows
from assign._types import FREE, Costs, Graph, Indices, Matching, State, matched_pairs


def bottleneck(cost: Any, maximize: bool = False) -> Matching:
    """The min(n, m) pairs whose largest cost is least; `.cost` is that cost.

    With `maximize`, those whose smallest is greatest. `cost` is as for `linear`.
    """
    costs = checked_costs(cost, maximize)
    return _as_matching(costs, least_largest(costs), maximize)


def lexicographic_bottleneck(cost: Any, maximize: bool = False) -> Matching:
    """Among the answers to `bottleneck`, the one whose second largest cost is least, and so on."""
    costs = checked_costs(cost, maximize)
    rows, cols = costs.shape
    worst = chosen(costs, least_largest(costs)).max(initial=-np.inf)
    graph = select(costs, values(costs) <= worst)
    levels, ranks = np.unique(graph.cost, return_inverse=True)
    graph = graph._replace(cost=ranks.astype(np.float64) + 1)  # above the zeros of the mirror
    square = graph if rows == cols else mirrored(full_problem(graph))
    col_of_row = _level_by_level(square, len(levels))[:rows]
    return _as_matching(costs, np.where(col_of_row < cols, col_of_row, FREE), maximize)


def _as_matching(costs: Costs, col_of_row: Indices, maximize: bool) -> Matching:
    terms = chosen(costs, col_of_row)
    worst = float(terms.max()) if len(terms) else 0.0
    return Matching(*matched_pairs(col_of_row), 0.0 - worst if maximize else worst)


def least_largest(costs: Costs) -> Indices:
    """Each row's column, in a bottleneck assignment.

    The threshold starts at Yang and Nie's bound. While no assignment fits under it, it admits twice
    as many pairs each time, and is then bisected. Each try starts from the last one that failed.
    """
    rows, cols = costs.shape
    bound = _largest_minimum(costs)
    failed = unpaired(rows, cols)
    if bound < np.inf and _completes(select(costs, values(costs) <= bound), failed):
        return failed.col_of_row
    dearer = values(costs)[(values(costs) > bound) & (values(costs) < np.inf)]
    best, low, high, reach = None, 0, len(dearer), rows + cols
    while low < high:  # the thresholds still in doubt are dearer[low:high]
        middle = min(low + reach, high - 1) if best is None else (low + high) // 2
        dearer[low:high].partition(middle - low)
        graph = select(costs, values(costs) <= dearer[middle])
        trial = Pairing(*(part.copy() for part in failed))
        if _completes(graph, trial):
            best, high, costs = trial, middle, graph
        else:
            failed, low, reach = trial, middle + 1, 2 * reach
    if best is None:
        raise hall_violator(full_problem(costs))
    return best.col_of_row


def _completes(graph: Graph, pairing: Pairing) -> bool:
    rows, cols = graph.shape
    return enlarge(neighbours(graph), pairing) == max(rows - cols, 0)


def _largest_minimum(costs: Costs) -> float:
    """Every line that must be served pays at least its minimum."""
    rows, cols = costs.shape
    if isinstance(costs, Graph):
        by_row, by_col = np.full(rows, np.inf), np.full(cols, np.inf)
        np.minimum.at(by_row, edge_rows(costs), costs.cost)
        np.minimum.at(by_col, costs.col, costs.cost)
    else:
        by_row, by_col = costs.min(axis=1, initial=np.inf), costs.min(axis=0, initial=np.inf)
    served = [minima for minima in (by_row, by_col) if len(minima) == min(rows, cols)]
    return float(np.concatenate(served).max(initial=-np.inf))


def _level_by_level(graph: Graph, top: int) -> Indices:
    """The lexicographic optimum of a square graph whose costs are ranks, from 1 to `top`.

    From the top down, a sum problem with costs 0 and 1 makes the pairs of one rank as few as
    possible (Burkard and Rendl 1991). Only its tight pairs are kept, which holds that count fixed.
    """
    size = graph.shape[0]
    col_of_row, row_of_col, _ = largest_matching(graph)
    never = np.full(size, np.inf)
    above = top + 1.0
    while True:
        ranks = chosen(graph, col_of_row)
        level = ranks.max(initial=0.0, where=ranks < above)
        if level == 0:
            return col_of_row
        graph = select(graph, (graph.cost <= level) | (graph.cost >= above))
        counted = graph._replace(cost=(graph.cost == level).astype(np.float64))
        freed = np.flatnonzero(ranks == level)
        row_of_col[col_of_row[freed]] = FREE
        col_of_row[freed] = FREE
        state = State(col_of_row, row_of_col, np.zeros(size), np.zeros(size))
        serve_rows(counted, never, state, freed, np.inf)
        graph, above = select(graph, reduced_costs(counted, state) == 0), level
