"""Algebraic assignment problems (Burkard, Hahn and Zimmermann 1977), each reduced to sums."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from assign._bottleneck import least_largest
from assign._graph import (
    allowed,
    chosen,
    edge_rows,
    full_problem,
    mirrored,
    reduced_costs,
    select,
    values,
    with_values,
)
from assign._input import checked_costs
from assign._optimum import fullest_optimum, largest
from assign._precision import total
from assign._types import FREE, Costs, Graph, Matching, matched_pairs

TIE = 2.0**-46  # a reduced cost this small beside the duals is rounding


def greatest_product(reliability: Any) -> Matching:
    """The min(n, m) pairs with the greatest product, such as the chance that none of them fails.

    Entries are 0 or more; `-inf`, or an entry not stored, forbids a pair. `.cost` is the product.
    """
    negated = checked_costs(reliability, maximize=True, name="reliability")
    factors = -values(negated)
    if ((factors < 0) & (factors > -np.inf)).any():
        raise ValueError("reliability must not have negative entries")
    costs = -np.log(factors, out=np.full(factors.shape, -np.inf), where=factors > 0)
    costs[factors == 0] = 2 * min(negated.shape) * largest(costs) + 1  # only if unavoidable
    col_of_row = fullest_optimum(with_values(negated, costs)).col_of_row
    used = 0.0 - chosen(negated, col_of_row)
    # Mantissas and exponents apart, or a partial product could overflow.
    mantissa, exponent = 1.0, 0
    for part, power in map(math.frexp, used.tolist()):
        mantissa, carry = math.frexp(mantissa * part)
        exponent += power + carry
    with np.errstate(over="ignore"):
        return Matching(*matched_pairs(col_of_row), float(np.ldexp(mantissa, exponent)))


def time_cost(time: Any, cost: Any) -> Matching:
    """Among the assignments whose longest time is least, the cheapest. `.cost` is its total cost.

    Both matrices are as for `linear`, and a pair must be allowed in both.
    """
    times, costs = _on_common_pairs({"time": time, "cost": cost})
    longest = chosen(times, least_largest(times)).max(initial=-np.inf)
    col_of_row = fullest_optimum(select(costs, times.cost <= longest)).col_of_row
    return Matching(*matched_pairs(col_of_row), total(chosen(costs, col_of_row)))


def lexicographic_sum(costs: Sequence[Any]) -> Matching:
    """The least total of `costs[0]`, which is `.cost`; on a tie, of `costs[1]`; and so on.

    Each matrix is as for `linear`, and a pair must be allowed in all. To maximise one, negate it.
    """
    if not len(costs):
        raise ValueError("costs must hold at least one matrix")
    graphs = _on_common_pairs({f"costs[{k}]": cost for k, cost in enumerate(costs)})
    rows, cols = graphs[0].shape
    squares = graphs
    if rows != cols:
        fullest_optimum(graphs[0])  # so that an error names the caller's rows and columns
        squares = [mirrored(full_problem(graph)) for graph in graphs]
    # The optima of one matrix are the assignments that use only its tight pairs.
    tight = np.ones(len(squares[0].col), bool)
    for square in squares:
        graph = select(square, tight)
        state = fullest_optimum(graph)
        own = graph.col == state.col_of_row[edge_rows(graph)]
        rounding = TIE * max(largest(state.u), largest(state.v))
        tight[tight] = own | (reduced_costs(graph, state) <= rounding)
    col_of_row = np.where(state.col_of_row < cols, state.col_of_row, FREE)[:rows]
    return Matching(*matched_pairs(col_of_row), total(chosen(graphs[0], col_of_row)))


def _on_common_pairs(matrices: dict[str, Any]) -> list[Graph]:
    """The matrices as graphs with the same edges: the pairs that all of them allow."""
    checked: list[Costs] = [checked_costs(matrix, name=name) for name, matrix in matrices.items()]
    shapes = [costs.shape for costs in checked]
    if len(set(shapes)) > 1:
        raise ValueError(f"{' and '.join(matrices)} must have one shape, not {shapes}")
    graphs = [allowed(costs) for costs in checked]
    keys = [edge_rows(graph) * graph.shape[1] + graph.col for graph in graphs]
    common = keys[0]
    for key in keys[1:]:
        common = common[np.isin(common, key, assume_unique=True)]
    return [
        select(graph, np.isin(key, common, assume_unique=True))
        for graph, key in zip(graphs, keys, strict=True)
    ]
