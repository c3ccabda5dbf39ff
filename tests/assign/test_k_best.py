import numpy as np
import pytest
from hypothesis import given

import assign
from tests.assign.oracles import (
    assignments,
    check_infeasible,
    check_pairs,
    either_form,
    generators,
    seeded,
    small_matrix,
    total,
)


@pytest.mark.parametrize("partial", [False, True])
@seeded
@given(rng=generators)
def test_agrees_with_brute_force(partial, rng):
    cost, k = small_matrix(rng, largest=5 - partial), rng.choice([0, 1, 2, 7, 40, 10**9])
    misses = [small_matrix(rng, (size,)) if partial else None for size in cost.shape]
    totals = sorted(total(cost, *pairs, *misses) for pairs in assignments(cost, partial))
    totals = [each for each in totals if each < np.inf]
    if not totals:
        check_infeasible(cost, lambda: assign.k_best(cost, k, False, *misses))
        return
    ranked = assign.k_best(either_form(rng, cost), k, False, *misses)
    assert [found.cost for found in ranked] == totals[:k]
    assert len({(*found.rows, *found.cols) for found in ranked}) == len(ranked)
    for found in ranked:
        check_pairs(cost, found, partial)
        assert total(cost, found.rows, found.cols, *misses) == found.cost


def test_maximising_ranks_downwards():
    ranked = assign.k_best([[15, 14, 17], [19, 22, 20], [17, 21, 14]], 4, maximize=True)
    assert [found.cost for found in ranked] == [57, 56, 56, 51]


def test_k_is_a_count():
    with pytest.raises(ValueError, match="k must be 0 or more"):
        assign.k_best([[1]], -1)
    with pytest.raises(TypeError, match="integer"):
        assign.k_best([[1]], 1.5)
