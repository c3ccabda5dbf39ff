import pickle
from itertools import permutations, product

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from assign import Infeasible, axial, planar

COSTS = {
    "real": lambda random, shape: random.normal(size=shape),
    "ties": lambda random, shape: random.integers(-2, 2, shape).astype(float),
    "tiny": lambda random, shape: random.normal(size=shape) * 1e-15,
    "offset": lambda random, shape: 1e9 + random.integers(0, 9, shape),
    "skewed": lambda random, shape: np.exp(4 * random.normal(size=shape)),
}
FORBIDDEN = st.sampled_from([(0.0, 0.0), (0.2, np.inf), (0.7, np.inf), (0.2, 1e18), (0.7, 1e18)])


def draw(seed, shape, kind, forbidden):
    random, (share, value) = np.random.default_rng(seed), forbidden
    return np.where(random.random(shape) < share, value, COSTS[kind](random, shape))


def latin_squares(n):
    squares = [()]
    for _ in range(n):
        squares = [
            (*square, row)
            for square in squares
            for row in permutations(range(n))
            if all(a != b for above in square for a, b in zip(above, row, strict=True))
        ]
    return np.array(squares)


LATIN = {n: latin_squares(n) for n in range(1, 5)}


def check_axial(result, cube):
    assert result.tuples.shape == (min(cube.shape), cube.ndim)
    assert all(len(set(column)) == len(column) for column in result.tuples.T)
    assert result.cost == pytest.approx(cube[tuple(result.tuples.T)].sum(), rel=1e-12, abs=0)
    assert result.gap >= 0


def check_planar(result, cube):
    n, (i, j) = len(cube), np.indices(cube.shape[:2])
    assert all(sorted(line) == list(range(n)) for line in (*result.square, *result.square.T))
    assert result.cost == pytest.approx(cube[i, j, result.square].sum(), rel=1e-12, abs=0)
    assert result.gap >= 0


def check_exact(solver, check, cube, optimum):
    if optimum == np.inf:
        with pytest.raises(Infeasible):
            solver(cube)
        return
    result = solver(cube)
    check(result, cube)
    assert result.cost == pytest.approx(optimum, rel=1e-9, abs=0) and result.gap == 0


def planar_tuples(n):
    i, j, k = np.indices((n, n, n)).reshape(3, -1)
    return np.column_stack([i * n + j, i * n + k, j * n + k])


@settings(derandomize=True, deadline=None, max_examples=200)
@given(
    st.integers(0, 10**6),
    st.sampled_from([(1, 1, 1), (2, 2, 2), (4, 4, 4), (4, 3, 5), (3, 3, 2), (3, 3, 3, 3)]),
    st.sampled_from(list(COSTS)),
    FORBIDDEN,
)
def test_axial_agrees_with_brute_force(seed, shape, kind, forbidden):
    cube = draw(seed, shape, kind, forbidden)
    count, short = min(shape), np.argmin(shape)
    orders = [permutations(range(size), count) for size in shape]
    orders[short] = [range(count)]
    answers = np.array(list(product(*orders))).transpose(1, 0, 2)
    check_exact(axial, check_axial, cube, cube[tuple(answers)].sum(axis=1).min())


@settings(derandomize=True, deadline=None, max_examples=200)
@given(st.integers(0, 10**6), st.integers(1, 4), st.sampled_from(list(COSTS)), FORBIDDEN)
def test_planar_agrees_with_brute_force(seed, n, kind, forbidden):
    cube, (i, j) = draw(seed, (n, n, n), kind, forbidden), np.indices((n, n))
    check_exact(planar, check_planar, cube, cube[i, j, LATIN[n]].sum(axis=(1, 2)).min())


@pytest.mark.parametrize("shape", [(12, 12, 12), (6, 6, 6, 6)])
def test_axial_agrees_with_highs(highs, shape):
    cube = np.random.default_rng(0).integers(0, 101, shape).astype(float)
    optimum = highs(np.argwhere(cube >= 0), cube.ravel(), full=True)
    check_exact(axial, check_axial, cube, round(optimum))


def test_axial_finds_a_planted_optimum_that_the_first_reward_misses():
    # The cheap entries crowd into one corner, so most of the answer must be dear.
    random, n = np.random.default_rng(0), 30
    cube = random.integers(1001, 2000, (n, n, n)).astype(float)
    cube[0], cube[:, 0], cube[:, :, 0] = random.integers(1, 9, (3, n, n))
    cube[0, 1, 1] = cube[1, 0, 2] = cube[2, 2, 0] = 0
    rest = np.arange(3, n)
    cube[rest, random.permutation(rest), random.permutation(rest)] = 1000
    check_exact(axial, check_axial, cube, 1000 * len(rest))


def test_axial_proves_a_random_26():
    cube = np.random.default_rng(5).integers(0, 101, (26, 26, 26))
    check_exact(axial, check_axial, cube, 2)  # HiGHS's optimum


def test_planar_agrees_with_highs(highs):
    cube = np.random.default_rng(0).integers(0, 101, (7, 7, 7)).astype(float)
    check_exact(planar, check_planar, cube, round(highs(planar_tuples(7), cube.ravel(), full=True)))


def test_a_large_square_comes_near_the_linear_programme(highs):
    cube = np.random.default_rng(0).integers(0, 101, (11, 11, 11)).astype(float)
    result, bound = planar(cube), highs(planar_tuples(11), cube.ravel(), whole=False, full=True)
    check_planar(result, cube)
    assert result.lower_bound >= bound - 1e-6 and result.cost < 1.12 * bound


@pytest.mark.parametrize("time_limit", [0, 0.1])
@pytest.mark.parametrize(
    ("solver", "check", "n"),
    [(axial, check_axial, 50), (planar, check_planar, 9), (planar, check_planar, 24)],
)
def test_a_search_that_is_cut_short_gives_a_whole_answer(solver, check, n, time_limit):
    cube = np.random.default_rng(0).random((n, n, n))
    result = solver(cube, time_limit=time_limit)
    check(result, cube)
    assert 0 <= result.lower_bound <= result.cost


def test_running_out_of_time_is_not_called_infeasible():
    cube = draw(0, (9, 9, 9), "real", (0.3, np.inf))
    with pytest.raises(TimeoutError, match="time_limit"):
        planar(cube, time_limit=0)
    check_planar(planar(cube), cube)


@pytest.mark.parametrize(("solver", "entries"), [(axial, 1), (planar, 2)])
def test_odd_cubes(solver, entries):
    assert solver(np.empty((0, 0, 0))).cost == 0
    assert solver([[[7]]]).cost == 7
    for n in (3, 12):
        equal = solver(np.ones((n, n, n), bool))
        assert equal.cost == equal.lower_bound == n**entries
    cube = np.random.default_rng(0).integers(0, 9, (4, 4, 4))
    frozen = np.asfortranarray(cube, np.float32)
    frozen.flags.writeable = False
    assert solver(frozen).cost == solver(cube.tolist()).cost
    floats = cube.astype(float)
    solver(floats)
    assert np.array_equal(floats, cube)


@pytest.mark.parametrize("solver", [axial, planar])
def test_bad_cubes_are_named(solver):
    cube = np.ones((3, 3, 3))
    cube[:, 1] = np.inf
    with pytest.raises(Infeasible, match=r"all of cube\[., 1, :\] is forbidden") as caught:
        solver(cube)
    assert str(pickle.loads(pickle.dumps(caught.value))) == str(caught.value)
    for value in (np.nan, -np.inf):
        cube[2, 0, 1] = value
        with pytest.raises(ValueError, match=rf"cube\[2, 0, 1\] is {value}"):
            solver(cube)
    with pytest.raises(ValueError, match=r"\(3, 3\)"):
        solver(np.ones((3, 3)))
    with pytest.raises(ValueError, match="time_limit"):
        solver(np.ones((3, 3, 3)), time_limit=-1)
