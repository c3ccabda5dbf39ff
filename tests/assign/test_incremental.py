import numpy as np
import pytest
from hypothesis import given
from scipy import optimize

import assign
from tests.assign.oracles import check_duals, check_infeasible, generators, seeded, small_matrix


def grown(rng, cost):
    """An `Incremental`, the part of `cost` that it holds after one more line, and that step."""
    n, m = rng.integers(0, 3, 2)
    grow = assign.Incremental(cost[:n, :m])
    while (n, m) != cost.shape:
        if m == cost.shape[1] or (n < len(cost) and rng.random() < 0.5):
            n += 1
            yield grow, cost[:n, :m], lambda line=cost[n - 1, :m]: grow.add_row(line)
        else:
            m += 1
            yield grow, cost[:n, :m], lambda line=cost[:n, m - 1]: grow.add_col(line)


@seeded
@given(rng=generators)
def test_every_prefix_is_optimal_or_refused_without_harm(rng):
    cost = small_matrix(rng, (9, 9))
    cost[:2, :2] = rng.random((2, 2))
    for grow, prefix, step in grown(rng, cost):
        try:
            optimize.linear_sum_assignment(prefix)
        except ValueError:
            n, m = grow.shape
            check_infeasible(prefix, step)
            check_duals(cost[:n, :m], grow.optimum)
            return
        check_duals(prefix, step())


@seeded
@given(rng=generators)
def test_a_stand_in_that_was_needed_for_a_while_leaves_no_trace(rng):
    cost = np.minimum(small_matrix(rng, (6, 6)), 1e18)
    for _, prefix, step in grown(rng, cost):
        found, moderate = step(), np.minimum(prefix, 1e6)
        best = moderate[optimize.linear_sum_assignment(moderate)].sum()
        assert moderate[found.rows, found.cols].sum() == best


@seeded
@given(rng=generators)
def test_the_lowest_prices_are_those_of_a_linear_program(rng):
    n, m = rng.integers(1, 6, 2)
    bids = rng.integers(0, 20, (n, m))
    grow = assign.Incremental(np.empty((0, m)), maximize=True)
    value = [grow.add_row(row) for row in bids][-1].cost
    price_and_surplus = np.hstack([np.repeat(np.eye(n), m, axis=0), np.tile(np.eye(m), (n, 1))])
    lowest = optimize.linprog(
        np.arange(n + m) < n, -price_and_surplus, -bids.ravel(), np.ones((1, n + m)), [value]
    )
    np.testing.assert_allclose(grow.lowest_prices(), lowest.x[:n], atol=1e-7)


def test_a_bad_line_changes_nothing():
    grow = assign.Incremental()
    grow.add_col([])
    grow.add_row([3]).u[:] = np.nan  # a result is the caller's own
    for line, message in ([1, 2], "shape"), ([np.nan], "numbers"), ([1e308], "overflow"):
        with pytest.raises(ValueError, match=message):
            grow.add_row(line)
    check_duals(np.array([[3], [2]]), grow.add_row([2]))
