import dataclasses
import json
from pathlib import Path

import numpy as np
import pytest

from tracker import InputError, Setup
from tracker._data.tables import Reports, Trajectories
from tracker._engine.run import Outcome
from tracker._io import run_writer
from tracker._io.run_folder import read_run
from tracker._io.run_writer import write_run
from tracker._io.trajectories import read_trajectories

NAN = np.nan
SETUP = Setup(
    origin=[50, 1],
    sensor=[{"name": '=a,"b"', "kind": "radar", "latitude": 50.1, "longitude": 1}, {"name": "p"}],
    columns={"range": {"name": "RHO", "unit": "NM"}},
)
REPORTS = Reports(
    time=np.array([86399.0, 0.1 + 0.2, 7]),
    sensor=np.array([0, 1, 0]),
    values=np.array([[1e5 / 3, 359.99999999999994, NAN], [-1e-7, 2, NAN], [NAN, NAN, NAN]]),
    origin=np.array([[1 / 7, 2], [NAN, NAN], [NAN, NAN]]),
)
TRACKS = Trajectories(
    time=np.array([1452603731.218]),
    name=np.array([4]),
    position=np.array([[1234.5678, -2.0]]),
    velocity=np.array([[3.0, 4.0]]),
    covariance=np.array([[[4.0, 1.0], [1.0, 9.0]]]),
    existence=np.array([0.5]),
)
TRUTH = Trajectories(np.array([0.0]), np.array(["@home"]), np.array([[1 / 3, 2.0]]))
OUTCOME = Outcome(SETUP, TRACKS, TRACKS, np.array([4, 0, 0]), 1.0, 0.5, 0, 0.0, 0.0, {})


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


def test_everything_reads_back(tmp_path):
    write_run(tmp_path, REPORTS, OUTCOME, TRUTH, seed=3, metrics={"gospa": NAN})
    setup, reports, truth = read_run(tmp_path)
    np.testing.assert_equal(vars(reports), vars(REPORTS))
    np.testing.assert_equal(vars(truth), vars(TRUTH))
    np.testing.assert_equal(vars(read_trajectories(tmp_path / "tracks.csv")), vars(TRACKS))
    assert setup.sensor[0].position == pytest.approx((0, 11123), abs=1)
    assert (tmp_path / "assignments.csv").read_text() == "report,track\n1,4\n2,\n3,\n"
    assert ",\"'=a," in (tmp_path / "reports.csv").read_text()
    summary = json.loads((tmp_path / "summary.json").read_text())
    assert (summary["format"], summary["seed"], summary["metrics"]) == (1, 3, {"gospa": None})
    assert not {"note", "bearing_bias"} & set(summary)


def test_the_summary_tells_of_overload_and_bias(tmp_path):
    setup = Setup(sensor=SETUP.sensor, origin=SETUP.origin, tracker={"estimate_bias": True})
    outcome = dataclasses.replace(OUTCOME, setup=setup, overloaded_scans=2, bearing_bias={"p": 1.0})
    write_run(tmp_path, REPORTS, outcome)
    summary = json.loads((tmp_path / "summary.json").read_text())
    assert summary["bearing_bias"] == {"p": 1.0}
    assert "in 2 scans" in summary["note"]


def test_a_new_run_replaces_ours_and_leaves_the_rest(tmp_path):
    (tmp_path / "notes.txt").write_text("mine")
    write_run(tmp_path, REPORTS, OUTCOME, TRUTH)
    write_run(tmp_path, REPORTS, OUTCOME)
    assert (tmp_path / "notes.txt").read_text() == "mine"
    assert not (tmp_path / "truth.csv").exists()


@pytest.mark.parametrize("earlier_run", [False, True])
@pytest.mark.parametrize("name", ["reports.csv", "setup.toml", "truth.csv", "summary.json"])
def test_a_users_file_is_never_overwritten(tmp_path, name, earlier_run):
    if earlier_run:
        write_run(tmp_path, REPORTS, OUTCOME)
    (tmp_path / name).write_text("mine")
    before = contents(tmp_path)
    with pytest.raises(InputError, match="so it is kept"):
        write_run(tmp_path, REPORTS, OUTCOME)
    assert contents(tmp_path) == before


def test_an_interrupt_at_any_move_leaves_the_earlier_run_whole(tmp_path, monkeypatch):
    write_run(tmp_path, REPORTS, OUTCOME)
    before, replace = contents(tmp_path), Path.replace
    for fatal in range(2 * len(before) + 1):
        countdown = [fatal + 1]

        def interrupted(source, target, countdown=countdown):
            replace(source, target)
            countdown[0] -= 1
            if countdown[0] == 0:
                raise KeyboardInterrupt

        monkeypatch.setattr(Path, "replace", interrupted)
        with pytest.raises(KeyboardInterrupt):
            write_run(tmp_path, REPORTS, OUTCOME, TRUTH, seed=9)
        assert contents(tmp_path) == before


def test_a_full_disk_leaves_nothing_behind(tmp_path, monkeypatch):
    def full(*_):
        yield "report,track\n"
        raise OSError(28, "No space left on device")

    monkeypatch.setattr(run_writer, "assignments_csv", full)
    with pytest.raises(InputError, match="No space left"):
        write_run(tmp_path / "run", REPORTS, OUTCOME)
    assert not contents(tmp_path)


def test_earlier_files_that_cannot_be_put_back_are_not_deleted(tmp_path, monkeypatch):
    write_run(tmp_path, REPORTS, OUTCOME)
    before, replace = contents(tmp_path), Path.replace

    def only_outwards(source, target):
        if target.parent == tmp_path:
            raise OSError(5, "Input/output error")
        replace(source, target)

    monkeypatch.setattr(Path, "replace", only_outwards)
    with pytest.raises(InputError, match="Input/output error"):
        write_run(tmp_path, REPORTS, OUTCOME, seed=9)
    assert {path.read_bytes() for path in tmp_path.glob("*/earlier-*")} == set(before.values())
