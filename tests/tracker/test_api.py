"""`tracker.track` gives every kind of table the same result, which is the run folder's."""

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest

import tracker

SETUP = tracker.Setup(sensor=[{"sigma": 1.0, "false_alarms": 0.1}], tracker={"max_speed": 20.0})


@pytest.fixture(scope="module")
def frame():
    random, time = np.random.default_rng(0), np.repeat(np.arange(20.0), 2)
    x, y = random.normal([10 * time, np.tile([0, 300], 20)])
    x[21] = 5000  # a false alarm
    return pd.DataFrame({"time": time, "x": x, "y": y, "note": ["a", None] * 20}).set_axis(
        np.arange(40)[::-1]
    )


@pytest.fixture(scope="module")
def run(frame):
    return tracker.track(frame, SETUP)


def test_tables_are_the_run_folders(run, frame, tmp_path):
    run.save(tmp_path)
    for name in ("tracks", "history", "assignments"):
        ours, stored = getattr(run, name), pd.read_csv(tmp_path / f"{name}.csv")
        assert list(ours) == list(stored)
        np.testing.assert_allclose(ours.astype(float), stored, rtol=1e-3)
    tracks = frame.assign(track=run.assignments.track).track
    assert tracks.isna().tolist() == [row == 21 for row in range(40)]
    assert tracks[frame.y < 100].nunique() == 1
    assert repr(run).startswith("Run: 2 tracks from 40 reports of 1 sensor; 39")


@pytest.mark.parametrize("kind", [pl.DataFrame, pa.table, dict])
def test_results_are_of_the_callers_kind(run, frame, kind):
    table = kind({name: frame[name].to_numpy() for name in ("time", "x", "y")})
    other = tracker.track(table, SETUP)
    assert type(other.history) is type(other.assignments) is type(table)
    np.testing.assert_array_equal(other.history["x"], run.history.x)
    np.testing.assert_array_equal(other.assignments["track"], run.assignments.track.astype(float))


@pytest.mark.parametrize("zone", [None, "Asia/Tokyo"])
@pytest.mark.parametrize("kind", [lambda frame: frame.set_index("time"), pl.from_pandas, pa.table])
def test_calendar_times(run, frame, kind, zone):
    start = pd.Timestamp("2024-05-06 10:00", tz=zone)
    table = kind(frame.assign(time=start + pd.to_timedelta(frame.time, "s")))
    times = tracker.track(table, SETUP).history["time"]
    np.testing.assert_array_equal(times, run.history.time + start.timestamp())


def test_a_fitted_setup_serves_a_table_and_its_file(frame, tmp_path):
    renamed = frame.rename(columns={"x": "Easting", "y": "Northing"})
    renamed.to_csv(tmp_path / "log.csv", index=False)
    fitted = tracker.track(renamed)
    assert fitted.setup == tracker.fit_setup(tmp_path / "log.csv")
    again = tracker.track(tmp_path / "log.csv", fitted.setup)
    np.testing.assert_array_equal(again.history["x"], fitted.history.x)
    assert fitted.history.track.nunique() == 2


@pytest.mark.parametrize(
    ("reports", "cause"),
    [
        ([1, 2], "not list"),
        ({"time": [0, 1], "x": [1]}, "differ in length"),
        ({"time": [0], "x": ["far"], "y": [1]}, "row 1, column 'x': 'far'"),
        (pd.DataFrame([[0, 1, 2]], columns=["time", "x", "x"]), "'x' 2 times"),
    ],
)
def test_bad_tables(reports, cause):
    with pytest.raises(tracker.InputError, match=cause):
        tracker.track(reports, SETUP)


@pytest.mark.parametrize(
    "lacking",
    [
        lambda x, gap: np.ma.array(np.where(gap, 9e9, x), mask=gap),
        lambda x, gap: pd.Series(x, dtype="Float64").mask(gap).astype(object),
    ],
)
def test_a_dicts_columns_may_be_masked_or_bytes(frame, lacking):
    gap = np.arange(40) == 7
    table = {"time": frame.time, "x": lacking(frame.x.to_numpy(), gap), "y": frame.y.tolist()}
    run = tracker.track(table | {"sensor": np.full(40, b"sensor")}, SETUP)
    assert np.isnan(run.assignments["track"]).nonzero()[0].tolist() == [7, 21]
    assert "Skipped 1 row" in run.remarks[0]


def test_assignments_keep_the_index_that_was_tracked(frame):
    table = frame.copy()
    run = tracker.track(table, SETUP)
    table.index += 100
    assert run.assignments.index.equals(frame.index)


def test_advice_is_for_python_and_works(frame):
    [doubt] = tracker.track(frame).remarks
    assert doubt.endswith("metres. Otherwise give the unit in the heading, as in 'x (km)'.")
    run = tracker.track(frame.rename(columns={"x": "x (km)", "y": "y (km)"}))
    assert not run.remarks and run.history.y.max() == pytest.approx(300_000, rel=0.01)
    with pytest.raises(tracker.InputError, match=r"looks like time\. Rename the columns"):
        tracker.track(frame.rename(columns={"time": "Uhr"}))
