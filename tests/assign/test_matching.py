import numpy as np
import pytest
from hypothesis import given
from scipy import sparse

import assign
from tests.assign.oracles import generators, seeded


@seeded
@given(rng=generators)
def test_the_cover_proves_the_matching_largest(rng):
    pairs = rng.random(rng.integers(0, 40, 2)) < rng.choice([0.02, 0.06, 0.3])
    found = assign.maximum_matching(sparse.csr_array(pairs) if rng.random() < 0.5 else pairs)
    assert pairs[found.rows, found.cols].all()
    assert len(set(found.rows)) == len(set(found.cols)) == len(found.rows)
    assert len(found.cover_rows) + len(found.cover_cols) == len(found.rows)
    pairs[found.cover_rows] = pairs[:, found.cover_cols] = False
    assert not pairs.any()


def added_up(slots, shape):
    matrix = np.zeros(shape)
    for slot in slots:
        assert slot.weight > 0
        assert len(set(slot.rows)) == len(set(slot.cols)) == len(slot.rows)
        matrix[slot.rows, slot.cols] += slot.weight
    return matrix


@seeded
@given(rng=generators)
def test_a_schedule_sends_all_traffic_in_the_time_of_the_busiest_line(rng):
    shape = rng.integers(0, 7, 2)
    traffic = rng.integers(0, 5, shape) * (rng.random(shape) if rng.random() < 0.5 else 1)
    slots = assign.birkhoff(sparse.csr_array(traffic) if rng.random() < 0.5 else traffic)
    np.testing.assert_allclose(added_up(slots, shape), traffic, atol=1e-11)
    busiest = max(traffic.sum(axis).max(initial=0) for axis in (0, 1))
    assert sum(slot.weight for slot in slots) == pytest.approx(busiest)


def test_a_doubly_stochastic_matrix_is_a_mean_of_permutations():
    rng = np.random.default_rng(0)
    matrix = sum(weight * rng.permutation(np.eye(12)) for weight in rng.dirichlet(np.ones(40)))
    slots = assign.birkhoff(matrix)
    np.testing.assert_allclose(added_up(slots, (12, 12)), matrix, atol=1e-12)
    assert all(len(slot.rows) == 12 for slot in slots)
    assert len(slots) <= 11**2 + 1  # Marcus and Ree's bound


@pytest.mark.parametrize("bad", [-1, np.nan, np.inf])
def test_traffic_is_finite_and_not_negative(bad):
    with pytest.raises(ValueError, match="finite numbers that are 0 or more"):
        assign.birkhoff([[1, bad]])
