"""A run that is written as it goes gives the files of one that was held in memory."""

import os
import signal
from pathlib import Path

import numpy as np
import pytest

import tracker
from tracker._data import Trajectories
from tracker._engine import Recorder, framing, recorder
from tracker._engine.hindsight import history
from tracker._io import RunWriter, run_writer
from tracker._io.csv_output import tracks_csv

TRACK = "track in.csv --config in.toml --out runs/a"
SETUP = """origin = [60, 5]
[columns]
identity = "name"
[[sensor]]
sigma = 1
timing = "{}"
"""


def contents(folder):
    return {p.name: p.read_bytes() for p in Path(folder).iterdir() if p.name != "summary.json"}


def write_input(timing="snapshot"):
    """Six targets that come and go, in shuffled rows of which some come twice."""
    rng = np.random.default_rng(0)
    rows = [
        f"{time},{300 * n + 5 * time + rng.normal():.2f},{rng.normal():.2f},ship {n}\n"
        for n in range(6)
        for time in range(4 * n, 4 * n + 25)
    ]
    Path("in.csv").write_text("time,x,y,name\n" + "".join(rng.permutation(rows + rows[::9])))
    Path("in.toml").write_text(SETUP.format(timing))


@pytest.fixture
def small_parts(monkeypatch):
    def shrink():
        monkeypatch.setattr(framing, "_SPAN_ROWS", 7)
        monkeypatch.setattr(recorder, "_PARCEL_ROWS", 10)
        monkeypatch.setattr(history, "GROUP_ROWS", 70)
        monkeypatch.setattr(run_writer, "_BLOCK_ROWS", 6)
        monkeypatch.setattr(run_writer, "_MERGED_ROWS", 9)

    return shrink


@pytest.mark.parametrize("timing", ["snapshot", "sweep"])
def test_parts_give_the_files_of_the_whole(crossfix, small_parts, timing):
    write_input(timing)
    run = tracker.track("in.csv", "in.toml")
    run.save("whole")
    assert len(set(run.history["identity"])) == 6
    small_parts()
    crossfix(TRACK)
    assert contents("runs/a") == contents("whole")


def test_tracks_are_on_disk_before_the_run_ends(crossfix, small_parts, monkeypatch):
    finish, early = Recorder.finish, []

    def look(self):
        early.extend(path.read_text() for path in Path("runs/a").glob(".unfinished-*/tracks.csv"))
        return finish(self)

    write_input()
    small_parts()
    monkeypatch.setattr(Recorder, "finish", look)
    crossfix(TRACK)
    whole = Path("runs/a/tracks.csv").read_text()
    assert whole.startswith(early[0]) and whole.count("\n") - early[0].count("\n") < 10


def test_a_run_that_is_told_to_end_leaves_nothing(crossfix, small_parts, monkeypatch):
    write_input()
    small_parts()
    monkeypatch.setattr(Recorder, "finish", lambda _: os.kill(os.getpid(), signal.SIGTERM))
    crossfix(TRACK, status=143)
    assert not Path("runs").exists()


def test_what_a_killed_run_left_goes_with_the_next_but_a_running_ones_stays(crossfix):
    write_input()
    for name in ("killed/tracks.csv", "swapping/earlier-tracks.csv"):
        Path(f"runs/a/.unfinished-run-{name}").parent.mkdir(parents=True)
        Path(f"runs/a/.unfinished-run-{name}").write_text("time\n")
    with RunWriter("runs/a", None) as running:
        running.add_assignments(np.ones(1, np.int64))
        crossfix(TRACK)
        left = {path.name for path in Path("runs/a").glob(".unfinished-*/*")}
    assert left == {"earlier-tracks.csv", "assignments.csv"}


def test_early_rows_get_the_digits_that_later_ones_call_for(tmp_path):
    position, variance = np.full((2, 2), 5359444.0021234), np.array([1.0, 1e-6])[:, None, None]
    tracks = Trajectories(np.arange(2.0), np.ones(2, int), position, None, variance * np.eye(2))
    with RunWriter(tmp_path, None) as writer:
        for row in range(2):
            writer.add_tracks(tracks.take(np.array([row])))
        writer.add_history(tracks)
        writer.publish({}, {})
    text = (tmp_path / "tracks.csv").read_text()
    assert text == "".join(tracks_csv(tracks, None)) and text.count("5359444.00212,") == 4
