import csv
import json
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from tracker import _engine

FORMAT_1 = Path(__file__).parent / "format-1"
SETUP = '[[sensor]]\nname = "plots"\nsigma = 1\nregion = { x = [-900, 900], y = [-900, 900] }\n'
TRACK = "track in.csv --config in.toml --out run"


def rows(path):
    return list(csv.DictReader(Path(path).read_text().splitlines()))


def contents(folder):
    return {path.name: path.read_bytes() for path in Path(folder).iterdir()}


def write_input(times, setup=SETUP):
    Path("in.toml").write_text(setup)
    lines = [f"{time},{5 * step},0\n" for step, time in enumerate(times)]
    Path("in.csv").write_text("time,x,y\n" + "".join(lines))


def test_scenarios_are_listed_with_what_they_show(crossfix):
    listed = dict(line.split(maxsplit=1) for line in crossfix("scenarios").out.splitlines())
    assert {"crossing", "clutter", "swarm", "bearings", "lines3d", "mixed", "wide1000"} < set(
        listed
    )


@pytest.mark.parametrize(
    "scenario",
    [
        "crossing",
        "lines3d --set duration=10",
        "mixed --set duration=20 --set sensor.radar.timing=sweep --set origin=[50,1]",
    ],
)
def test_track_repeats_run_and_score_agrees(crossfix, scenario):
    crossfix(f"run {scenario} --seed 2 --out a")
    crossfix("track a/reports.csv --config a/setup.toml --truth a/truth.csv --out b")
    first, again = contents("a"), contents("b")
    summary, repeated = (json.loads(files.pop("summary.json")) for files in (first, again))
    assert first == again
    assert rows("a/tracks.csv")
    assert (summary["seed"], repeated["seed"]) == (2, None)
    assert summary["metrics"] == repeated["metrics"]
    cutoff = first["setup.toml"].split(b"cutoff = ")[1].decode()
    scored = json.loads(crossfix(f"score a/tracks.csv a/truth.csv --cutoff {cutoff} --json").out)
    assert scored == pytest.approx(summary["metrics"], rel=1e-4)


def test_a_foreign_geographic_file_repeats_from_its_run_folder(crossfix):
    lines = [f"2024-03-31 12:00:{n:02}.218;{50 + n * 1e-4:.4f};-1\n" for n in range(12)]
    Path("in.csv").write_text("When;Lat;Lon\n" + "\n".join(lines[::-1]).replace(".", ","))
    columns = '[columns]\ntime = "when"\nlatitude = "lat"\nlongitude = "lon"\n'
    Path("in.toml").write_text(columns + SETUP)
    crossfix(TRACK)
    crossfix("track run/reports.csv --config run/setup.toml --out again")
    assert contents("run")["tracks.csv"] == contents("again")["tracks.csv"]
    last = rows("run/tracks.csv")[-1]
    assert last["time"] == "1711886411.218"
    assert (float(last["latitude"]), float(last["longitude"])) == pytest.approx((50.0011, -1))
    assert rows("run/assignments.csv") == [{"report": str(n + 1), "track": "1"} for n in range(12)]
    [feature] = json.loads(Path("run/tracks.geojson").read_text())["features"]
    assert feature["geometry"]["coordinates"][-1] == pytest.approx([-1, 50.0011])


@pytest.mark.parametrize("timing", ["snapshot", "sweep", "free"])
def test_a_year_between_reports_costs_nothing(crossfix, timing):
    write_input([*range(8), *range(31_536_000, 31_536_008)])
    crossfix(f"{TRACK} --set sensor.plots.timing={timing}")
    assert [row["track"] for row in rows("run/assignments.csv")] == ["1"] * 8 + ["2"] * 8
    assert len(rows("run/tracks.csv")) < 1000


@pytest.mark.parametrize("text", ["time,x,y\n", "time,x,y\n0,,\n1,,\n"])
def test_nothing_to_track_just_works(crossfix, text):
    write_input([])
    Path("in.csv").write_text(text)
    crossfix(f"{TRACK} --set origin=[50,1]")
    assert rows("run/tracks.csv") == rows("run/history.csv") == []
    assert len(rows("run/assignments.csv")) == text.count("\n") - 1


def test_a_scenario_with_no_targets_just_works(crossfix):
    Path("empty.toml").write_text("duration = 5\n" + SETUP)
    crossfix("run empty.toml --out run")
    scored = json.loads(crossfix("score run/tracks.csv run/truth.csv --cutoff 9 --json").out)
    assert (rows("run/truth.csv"), scored["switches"]) == ([], 0)


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("run crosing --out run", "crossing"),
        ("run crossing --set tracker.windo=3 --out run", "tracker.windo: unknown key"),
        ("run crossing --set sensor.*.period=1e-9 --out run", "period"),
        ("run crossing --seed -1 --out run", "--seed"),
        ("run crossing --out in.csv/run", "in.csv: this is a file"),
        ("track none.csv --config in.toml --out run", "none.csv: No such file"),
        ("track . --config in.toml --out run", "Is a directory"),
        ("track in.toml --config in.csv --out run", "in.csv: not valid TOML"),
        (f"{TRACK} --truth in.csv", "in.csv: no column 'target'"),
        ("score in.csv in.csv --cutoff nan", "cutoff"),
        ("init in.csv --out in.toml", "in.toml was edited, or not written by crossfix init"),
        ("init in.csv --unit x=parsec --out run", "must be one of m, km"),
        ("init in.csv --unit rho=km --out run", "expected COLUMN=UNIT"),
        ("init in.csv --position sensor=1 --out run", "two or three numbers"),
        ("init in.csv --set tracker.max_speed=fast --out run", "must be a number"),
    ],
)
def test_bad_input_exits_2_and_writes_nothing(crossfix, line, message):
    write_input(range(3))
    before = contents(".")
    result = crossfix(line, status=2)
    assert message in result.err
    assert (result.out, contents(".")) == ("", before)


def test_score_warns_of_different_clocks(crossfix):
    Path("a.csv").write_text("time,track,x,y\n0,1,0,0\n")
    Path("b.csv").write_text("time,target,x,y\n2024-03-31,1,0,0\n")
    assert "share no time" in crossfix("score a.csv b.csv --cutoff 9").err
    assert crossfix("score a.csv a.csv --cutoff 9").err == ""


def test_a_users_file_stops_the_run_before_the_work(crossfix, monkeypatch):
    write_input(range(3))
    Path("in.csv").rename("reports.csv")
    monkeypatch.setattr(_engine, "steps", None)
    assert "kept" in crossfix("track reports.csv --config in.toml --out .", status=2).err


def test_an_interrupt_keeps_the_earlier_run(crossfix, monkeypatch):
    def interrupt(*_):
        raise KeyboardInterrupt

    write_input(range(6))
    crossfix(TRACK)
    before = contents("run")
    monkeypatch.setattr(_engine.Recorder, "add", interrupt)
    crossfix(TRACK, status=130)
    assert contents("run") == before


@pytest.mark.parametrize("compiled", [False, True])
def test_only_the_first_compilation_is_announced(crossfix, monkeypatch, compiled):
    write_input(range(3))
    monkeypatch.setattr(_engine, "is_compiled", lambda: compiled)
    assert ("Compiling" in crossfix(TRACK).err) != compiled


def test_help_loads_nothing_heavy():
    line = [sys.executable, "-X", "importtime", "-m", "crossfix", "--help"]
    done = subprocess.run(line, capture_output=True, text=True, check=True)
    loaded = {entry.split("|")[-1].strip() for entry in done.stderr.splitlines()}
    assert "typer" in loaded
    assert not loaded & {"numpy", "numba", "pydantic", "PySide6"}


def test_files_of_format_1_still_open(crossfix):
    """These were written by the first release. Never write them anew."""
    shutil.copytree(FORMAT_1, ".", dirs_exist_ok=True)
    crossfix("run scenario.toml --out simulated")
    assert {row["target"] for row in rows("simulated/truth.csv")} >= {"ferry", "pilot"}
    scored = json.loads(crossfix("score run/tracks.csv run/truth.csv --cutoff 50 --json").out)
    stored = json.loads(Path("run/summary.json").read_text())["metrics"]
    assert scored["gospa"] == pytest.approx(stored["gospa"], rel=1e-4)
    crossfix("track run/reports.csv --config run/setup.toml --out again")
    crossfix("track log.csv --config setup.toml --out run")  # knows the old folder for ours
    assert rows("again/reports.csv") == rows(FORMAT_1 / "run/reports.csv")
    assert rows("run/reports.csv")[0] == {
        "time": "1711886400", "sensor": "radar", "range": "3704", "bearing": "45"
    }  # fmt: skip
