"""What crosses into kernels and back, against NumPy; and that nothing is left behind."""

import sys
import threading
import tracemalloc

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tracker import Setup
from tracker._association.scoring import Recent
from tracker._compiler import concatenate, empty, full, in_parts, kernel, take, zeros
from tracker._data.picture import Assignments
from tracker._learning.intensity import Rate
from tracker._models.model import Model


@kernel
def reshuffled(table, rows):
    return concatenate(take(table, rows), table)


@kernel
def made(count: int):
    ones = full(count, 1)
    return Assignments(ones, ones[1:]), ones


@kernel
def renewed(recent, rate, name):
    return recent._replace(arrivals=recent.detection), recent, rate.adding(2, 1, 10), name


@in_parts(10)
def count_visits(first: int, last: int, visits):
    scratch = full(50_000, 1)  # too large for the arena
    for row in range(first, last):
        visits[row] += scratch[row]


@kernel
def visited(rows: int):
    visits = full(rows, 0)
    count_visits(rows, visits)
    return visits


@kernel
def filled(count: int):
    whole = full(count, -1), full(count, 258), zeros(count, np.int32), full((count, 3), 0.1)
    return whole, full(count, True), full(count, False), zeros(count, np.bool_)


@kernel
def fastest(model, seconds: float):
    return model.max_speed * seconds


@kernel
def hoard(count: int):
    return len(empty(count))


@settings(derandomize=True, deadline=None, max_examples=30)
@given(st.integers(1, 3) | st.just(120_000), st.integers(1, 2), st.integers(0, 2**32 - 1))
def test_rows_are_taken_and_joined_as_by_numpy(count, step, seed):
    rng = np.random.default_rng(seed)
    columns = (
        rng.integers(0, 9, (count * step, 3), np.int32),
        rng.random(count * step),
        rng.random(count) < 0.5,
    )
    table, rows = (
        Recent(columns[0][::step], columns[1][::step], columns[2]),
        rng.integers(0, count, count - 1),
    )
    found = reshuffled(table, rows)
    assert type(found) is Recent
    for new, old in zip(found, table, strict=True):
        assert new.dtype == old.dtype and np.array_equal(new, np.concatenate([old[rows], old]))


@pytest.mark.parametrize("count", [0, 1, 9, 65_537, 1_000_003])
def test_new_arrays_are_filled_to_their_ends(count):
    whole, *flags = filled(count)
    for array, value in zip([*whole, *flags], [-1, 258, 0, 0.1, True, False, False], strict=True):
        assert len(array) == count and (array == value).all()


@pytest.mark.parametrize("count", [3, 100_000])
def test_results_outlive_later_calls_and_a_picture_s_are_read_only(count):
    said, ones = made(count)
    visited(2_000)
    assert ones.flags.writeable and not (
        said.reports.flags.writeable or said.tracks.flags.writeable
    )
    assert (said.reports.sum(), said.tracks.sum(), ones.sum()) == (count, count - 1, count)


def test_what_is_unchanged_comes_back_as_it_was_and_methods_agree_with_python():
    recent, rate, name = Recent(np.arange(3), np.zeros(3), np.ones(3)), Rate(1, 2.0, 0.1), "radar"
    new, same, added, text = renewed(recent, rate, name)
    assert same is recent and text is name
    assert new.sensor is recent.sensor and new.arrivals is recent.detection
    assert added == pytest.approx(rate.adding(2, 1, 10))


def test_a_remembered_model_is_never_taken_for_another():
    for speed in [10.0, 20.0, 20.0, 30.0] * 3:  # each is freed, and its address may come again
        model = Model(Setup(sensor=[{}], tracker={"max_speed": speed}))
        assert [fastest(model, 1.0), fastest(model, 2.0)] == [speed, 2 * speed]


def test_another_kind_of_array_is_never_read_as_the_first():
    rows = np.array([1, 0])
    for values in np.array([1.5, 2.5]), np.array([1, 2]), np.arange(4.0)[::2], np.eye(2):
        assert np.array_equal(reshuffled(values, rows), np.concatenate([values[rows], values]))


@pytest.mark.parametrize("rows", [0, 19, 20, 1_001])
def test_parts_cover_each_row_once(rows):
    assert visited(rows).tolist() == [1] * rows


def test_no_object_or_memory_is_kept():
    recent, rate, name = Recent(np.arange(3), np.zeros(3), np.ones(3)), Rate(1, 2.0, 0.1), "x" * 9

    def work():
        for _ in range(50):
            renewed(recent, rate, name), made(3), made(100_000), visited(40)
        counted = recent, recent.sensor, rate, name, Recent, np.dtype(int), np.dtype(np.uint8)
        return [sys.getrefcount(each) for each in counted]

    before = work()
    tracemalloc.start()
    after, kept = work(), tracemalloc.get_traced_memory()[0]
    tracemalloc.stop()
    assert after == before and kept < 100_000


def test_a_kernel_that_runs_out_of_memory_says_so():
    with pytest.raises(MemoryError):
        hoard(2**58)
    assert hoard(3) == 3


def test_threads_do_not_share_memory():
    wrong = []

    def work(count):
        values, rows = np.full(count, float(count)), np.arange(count)
        wrong.extend(count for _ in range(2_000) if reshuffled(values, rows).sum() != 2 * count**2)

    threads = [threading.Thread(target=work, args=[count]) for count in (2_000, 3_000, 3_500)]
    for thread in threads:
        thread.start()
    for thread in threads:
        thread.join()
    assert not wrong
