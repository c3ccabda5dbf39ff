"""Two reports of one scan, against trying every pair."""

import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st

from tracker import Setup
from tracker._data.tables import Reports
from tracker._engine.hindsight.clashes import any_clashes
from tracker._models.model import Model

MODEL = Model(Setup(sensor=[{"name": "a"}, {"name": "b"}]))
reports = st.lists(st.tuples(st.integers(0, 30), st.integers(0, 1)), max_size=8).map(sorted)


@settings(derandomize=True, deadline=None)
@given(reports, reports)
def test_a_clash_is_found_wherever_it_lies(one, other):
    time, sensor = np.array(one + other).reshape(-1, 2).T
    batch, closest = MODEL.batch(Reports(time, sensor, np.zeros((len(time), 2)))), [0.0, 2.0]
    rows = np.arange(len(time))
    expected = any(s == r and abs(t - u) <= closest[s] for t, s in one for u, r in other)
    assert any_clashes(batch, np.array(closest), rows[: len(one)], rows[len(one) :]) == expected
