"""However a feed is cut up and paced, the tracker ends where it would on the whole file."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tracker import InputError, Setup
from tracker._data import Reports
from tracker._engine import steps, track
from tracker._io import RunWriter, Skipped, read_table, read_trajectories
from tracker._live import archive
from tracker._live.first_fit import Sample
from tracker._live.following import Follower
from tracker._live.pace import Pace
from tracker._live.screening import TimeGate
from tracker._models.model import Model


def world(timings, seed, scans=14, pause=0):
    """Three targets, reported a little out of order, and now and then twice or not at all."""
    random, rows = np.random.default_rng(seed), []
    for sensor, timing in enumerate(timings):
        for scan, target in np.ndindex(scans, 3):
            time = scan + (timing != "snapshot") * (0.3 * target + random.uniform(0.01, 0.05))
            place = np.array([20 * time, 500 * target]) + random.normal(0, 3, 2)
            rows += [(time + pause * (scan > 8), sensor, *place)] * random.choice(
                [0, 1, 1, 1, 1, 1, 2]
            )
    rows = np.array(rows)
    rows = rows[np.argsort(rows[:, 0] + random.uniform(0, 1.5, len(rows)))]
    sensors = [{"name": str(n), "timing": t, "sigma": 3.0} for n, t in enumerate(timings)]
    return Setup(sensor=sensors), Reports(rows[:, 0], rows[:, 1].astype(int), rows[:, 2:])


def essence(step):
    picture = step.picture
    said = picture.frame.reports, picture.tracks.positions, picture.assignments.tracks
    return picture.time, picture.frame.sensor, step.output, [part.tolist() for part in said]


@pytest.mark.parametrize("timings", [["snapshot"] * 2, ["sweep"], ["free", "snapshot"]])
@settings(derandomize=True, deadline=None, max_examples=4)
@given(seed=st.integers(0, 1000), pause=st.sampled_from([0, 40]))
def test_the_final_steps_are_the_files(timings, seed, pause):
    setup, reports = world(timings, seed, pause=pause)
    random, final = np.random.default_rng(seed), []
    follower = Follower(Model(setup), False, final.append)
    cuts = np.sort(random.choice(np.arange(1, len(reports)), 12, replace=False))
    for rows in np.split(np.arange(len(reports)), cuts):
        follower.add(reports.take(rows))
        list(follower.steps(follower.latest + random.choice([-1, 0, 0.4, 3])))
    list(follower.last_steps())
    follower.close()
    assert follower.late == 0
    assert list(map(essence, final)) == list(map(essence, steps(setup, reports, False)))


def test_a_report_from_before_the_window_is_counted():
    setup, reports = world(["snapshot"], 1, scans=30)
    follower = Follower(Model(setup), False, lambda step: None)
    follower.add(reports.take(np.arange(2, len(reports))))
    list(follower.steps(follower.latest))
    follower.add(reports.take(np.arange(2)))
    assert follower.late == 2 and not list(follower.steps(follower.latest))


@pytest.mark.parametrize("timing", ["snapshot", "sweep"])
def test_stretches_join_up(tmp_path, monkeypatch, timing):
    monkeypatch.setattr(archive, "STRETCH_REPORTS", 100)
    setup, reports = world([timing], 3, scans=90)
    model = Model(setup)
    with RunWriter(tmp_path, None) as writer:
        kept = archive.Archive(model, tmp_path, writer)
        kept.add_reports(reports)
        for step in steps(setup, reports, False):
            kept.add_step(step)
        summary = kept.write(["time\n"], len(reports) + 2, 0, Skipped(), [])
        kept.close()
    whole = track(setup, reports)
    tracks, history = (read_trajectories(tmp_path / f"{n}.csv") for n in ("tracks", "history"))
    owners = np.genfromtxt(tmp_path / "assignments.csv", int, delimiter=",", filling_values=0)[1:]
    assert owners.tolist() == [[n, o] for n, o in enumerate([*whole.assignments, 0, 0], 1)]
    assert (summary["tracks"], summary["reports"]) == (3, len(reports) + 2)
    np.testing.assert_allclose(tracks.position, whole.tracks.position, atol=1e-4)
    shown, found, best = (
        dict(zip(zip(each.time, each.name, strict=True), each.position, strict=True))
        for each in (tracks, history, whole.history)
    )
    assert shown.keys() & best.keys() <= found.keys() <= best.keys()
    assert max(np.abs(place - best[key]).max() for key, place in found.items()) < 10


@pytest.mark.parametrize(
    ("times", "passed"),
    [
        ([0, 1, 9e9, 2, -9e9, 3, 60, 4], [0, 1, 2, 3, 4]),
        ([9e9, 0, 1, 2, 9e9], [0, 1, 2]),
        ([0, 1, 9e9, 9e9, 9e9 + 1, 9e9 + 2, 9e9 + 3, 2], [0, 1, 2]),
        ([0, 1, 100, 200, 300, 301, 400], [0, 1, 100, 200, 300, 301, 400]),
        ([0, 1, 1e6, 1e6 + 1, 1e6 + 2, 3e6, 3e6 + 1, 3e6 + 2], None),
        ([5, 6, 3, 7], None),
        ([7], None),
    ],
)
@pytest.mark.parametrize("size", [1, 3, 99])
def test_a_leap_in_time_must_be_borne_out(times, passed, size):
    skipped, found = Skipped(), []
    gate, reports = TimeGate(1, skipped, print), Reports(*np.array([times] * 3, float))
    for first in range(0, len(times), size):
        found += gate.admit(reports.take(np.arange(len(times))[first:][:size]), 0).time.tolist()
    found += [] if (rest := gate.finish()) is None else rest.time.tolist()
    assert found == (passed or times) and skipped.total == len(times) - len(found)


def test_a_feed_whose_clock_restarts_goes_on():
    remarks, found = [], []
    gate = TimeGate(1, Skipped(), remarks.append)
    for now, time in enumerate([50_000, 50_001, 0, 1, 2, 3]):
        found += gate.admit(Reports(*np.array([[time]] * 3, float)), now).time.tolist()
    assert np.diff(found).tolist() == [1, 8, 1, 1, 1] and "50009 is added" in remarks[0]


@pytest.mark.parametrize(("speed", "until"), [(1, 12.98), (10, 100), (0.5, 5)])
def test_silence_counts_only_in_a_feed_at_real_speed(speed, until):
    pace = Pace()
    for now in range(11):
        pace.hear(now * speed, now * speed, now)
    assert pace.complete_until(10 * speed, 10.001, True) < 10 * speed
    assert pace.complete_until(10 * speed, 13, True) == pytest.approx(until)


def test_bad_first_rows_are_waited_out_for_a_while(saved):
    sample = Sample((), ())
    sample.add(read_table(saved("time,x,y\nsoon,1,2\n")))
    assert not sample.suffices(2)
    with pytest.raises(InputError, match="'soon' is not a time"):
        sample.suffices(40)
    sample.add(read_table(saved("time,x,y\nsoon,1,2\n" + "".join(f"{t},1,2\n" for t in range(9)))))
    assert sample.suffices(40) and not sample.suffices(39)
