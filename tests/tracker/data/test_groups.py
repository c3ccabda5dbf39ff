"""Runs, look-ups and orders against plain Python and NumPy, and large frames against one thread."""

from itertools import groupby

import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st

from sim import load_scenario, simulate
from tracker._compiler import kernel, parts
from tracker._data.groups import Groups, are_among, find
from tracker._data.rows import above, lexsort, sorted_into
from tracker._engine import track

names = st.lists(st.integers(-3, 3) | st.integers(-(2**63), 2**63 - 1), max_size=30)
keys = st.sampled_from([-1.0, 0.5, np.inf, np.nan])


@kernel
def ordered(first, rest):
    return lexsort(first, rest)


@kernel
def picked(bins, count: int, others):
    return sorted_into(bins, count), above(bins, 1), are_among(bins, others)


@settings(derandomize=True, deadline=None)
@given(st.lists(st.integers(-1, 4), max_size=30), st.lists(st.integers(-1, 9), max_size=9))
def test_rows_are_binned_and_picked(bins, others):
    array = np.array(bins, np.int64)
    binned, high, among = picked(array, 5, np.array(others, np.int64))
    for which in range(5):
        assert binned.rows_of(which).tolist() == np.flatnonzero(array == which).tolist()
    assert high.tolist() == np.flatnonzero(array > 1).tolist()
    assert among.tolist() == [each in others for each in bins]


@settings(derandomize=True, deadline=None)
@given(names, names)
def test_names_are_found_and_grouped(known, wanted):
    array = np.array(known, np.int64)
    found = find(array, np.array(wanted + known, np.int64))
    assert found.tolist() == [known.index(n) if n in known else -1 for n in wanted + known]
    assert np.diff(Groups.find(array).start).tolist() == [len([*run]) for _, run in groupby(known)]


@settings(derandomize=True, deadline=None)
@given(st.lists(st.tuples(st.integers(0, 2), keys, keys), max_size=40))
def test_rows_are_ordered_as_by_numpy(rows):
    table = np.array(rows, float).reshape(-1, 3)
    assert ordered(table[:, 0].copy(), table).tolist() == np.lexsort(table.T[::-1]).tolist()


def test_one_core_and_two_give_the_same_tracks(monkeypatch):
    """With so many targets that every shared loop has several parts."""
    region = "{ x = [-1e5, 1e5], y = [-1e5, 1e5] }"
    larger = [f"traffic.region={region}", f"sensor.plots.region={region}", "traffic.count=11000"]
    scenario = load_scenario("wide1000", ["duration=16", "sensor.plots.false_alarms=9000", *larger])
    reports, runs = simulate(scenario, 0).reports, []
    for cores in 1, 2:
        monkeypatch.setattr(parts, "cores", lambda cores=cores: cores)
        runs.append(track(scenario.setup, reports))
    assert np.array_equal(runs[0].tracks.position, runs[1].tracks.position)
    assert np.array_equal(runs[0].assignments, runs[1].assignments)
