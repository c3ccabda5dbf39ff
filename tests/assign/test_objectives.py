"""The objectives other than one sum."""

import numpy as np
import pytest
from hypothesis import given
from scipy import optimize, sparse
from scipy.sparse.csgraph import maximum_bipartite_matching

import assign
from tests.assign.oracles import (
    assignments,
    check_infeasible,
    check_pairs,
    either_form,
    generators,
    seeded,
    small_matrix,
)


def largest(terms):
    return max(terms, default=0)


def spread(terms):
    return largest(terms) - min(terms, default=0)


def check_optimal(cost, solve, objective):
    """Returns the answer, or None if there rightly is none."""
    values = [objective(*pairs) for pairs in assignments(cost)]
    if not values:
        return check_infeasible(cost, solve)
    found = solve()
    check_pairs(cost, found)
    assert objective(found.rows, found.cols) == min(values)
    return found


@pytest.mark.parametrize(
    ("solve", "objective", "reported"),
    [
        (assign.bottleneck, largest, largest),
        (assign.lexicographic_bottleneck, lambda terms: sorted(terms, reverse=True), largest),
        (assign.balanced, spread, spread),
    ],
)
@seeded
@given(rng=generators)
def test_agrees_with_brute_force(solve, objective, reported, rng):
    cost = small_matrix(rng, largest=6)
    found = check_optimal(
        cost, lambda: solve(either_form(rng, cost)), lambda *pairs: objective(cost[pairs])
    )
    assert found is None or found.cost == reported(cost[found.rows, found.cols])


@pytest.mark.parametrize("solve", [assign.bottleneck, assign.lexicographic_bottleneck])
def test_maximising_raises_the_smallest(solve):
    found = solve([[9, 4], [5, 1]], maximize=True)
    assert (found.cols.tolist(), found.cost) == ([1, 0], 4)


def fits(allowed):
    matched = maximum_bipartite_matching(sparse.csr_array(allowed))
    return (matched >= 0).sum() == min(allowed.shape)


@pytest.mark.parametrize("shape", [(60, 60), (50, 60), (60, 50)])
def test_larger_problems_agree_with_scipy(shape):
    rng = np.random.default_rng(0)
    cost = rng.integers(0, 40, shape) + np.add.outer(np.arange(shape[0]), np.arange(shape[1]))
    worst, width = assign.bottleneck(cost).cost, assign.balanced(cost).cost
    assert fits(cost <= worst)
    assert not fits(cost < worst)
    assert any(fits((cost >= low) & (cost <= low + width)) for low in np.unique(cost))
    assert not any(fits((cost >= low) & (cost < low + width)) for low in np.unique(cost))
    levels = cost // 24  # few enough for powers of 64 to order the assignments
    found = assign.lexicographic_bottleneck(levels)
    expected = levels[optimize.linear_sum_assignment(64.0**levels)]
    assert sorted(levels[found.rows, found.cols]) == sorted(expected)


@pytest.mark.parametrize("n", [1000, 1001])
@pytest.mark.parametrize("on_diagonal", [-5, 5, 0])
def test_yang_and_nies_examples(n, on_diagonal):
    index = np.arange(1, n + 1)
    cost = 10 + 5 * np.add.outer(index, index) + on_diagonal * np.eye(n)
    assert assign.bottleneck(cost).cost == 5 * n + (20 if on_diagonal > 0 and n % 2 else 15)
    assert assign.linear(cost).cost == 5 * n**2 + (10 if on_diagonal < 0 else 15) * n


@seeded
@given(rng=generators)
def test_greatest_product(rng):
    odds = -small_matrix(rng)
    odds[odds > -np.inf] %= 3
    found = check_optimal(
        odds,
        lambda: assign.greatest_product(either_form(rng, odds)),
        lambda *pairs: -odds[pairs].prod(),
    )
    assert found is None or found.cost == odds[found.rows, found.cols].prod()


@seeded
@given(rng=generators)
def test_time_then_cost(rng):
    time = small_matrix(rng)
    cost = small_matrix(rng, time.shape)
    found = check_optimal(
        time + cost,
        lambda: assign.time_cost(either_form(rng, time), either_form(rng, cost)),
        lambda *pairs: (largest(time[pairs]), cost[pairs].sum()),
    )
    assert found is None or found.cost == cost[found.rows, found.cols].sum()


@seeded
@given(rng=generators)
def test_lexicographic_sum(rng):
    first = small_matrix(rng)
    costs = [first, rng.integers(0, 2, first.shape), small_matrix(rng, first.shape)]
    check_optimal(
        sum(costs),
        # Tenths are not exact in binary, and their ties must still be seen.
        lambda: assign.lexicographic_sum([either_form(rng, cost / 10) for cost in costs]),
        lambda *pairs: [cost[pairs].sum() for cost in costs],
    )


def test_bad_arguments_are_explained():
    with pytest.raises(ValueError, match="negative"):
        assign.greatest_product([[-0.5]])
    with pytest.raises(ValueError, match="one shape"):
        assign.time_cost([[1]], [[1, 2]])
    with pytest.raises(ValueError, match="at least one"):
        assign.lexicographic_sum([])
