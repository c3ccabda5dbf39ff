"""This tree's speed beside another checkout's, on the same reports, with the GOSPA of both.

python bench/versus_release.py --python OTHER/.venv/bin/python [--recordings FOLDER] [ROW...]

The two take turns, and each is given its best time. A ROW picks the rows whose name holds it.

    ferry-13, ferry-4, robots    tracking alone, with tuned.toml; FOLDER is as for recordings.py
    update                       one call of Tracker.update, with ten targets
    bearings ... swarm           tracking alone
    10000                        the whole of `crossfix track`, on 10,000 targets
    first-run                    the whole of `crossfix run crossing`, with an empty cache
"""

import argparse
import csv
import json
import math
import shutil
import tomllib
from collections.abc import Callable
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import NamedTuple

from _commands import FailedError, crossfix, python
from scale import wide

from sim import Scenario, load_scenario, score, simulate
from tracker._data import Trajectories
from tracker._io import read_trajectories
from tracker._settings import format_toml

RECORDINGS = ("ferry-13", "ferry-4", "robots")
SCENARIOS = ("bearings", "mixed", "ghosts", "clutter", "swarm")
TEN_TARGETS = {
    "duration": 500,
    "traffic": {"count": 10, "speed": (2, 8), "process_noise": 0.01, "margin": 2500},
    "sensor": [{"false_alarms": 10, "region": {"x": (-5000, 5000), "y": (-5000, 5000)}}],
}

Run = Callable[[Path | None, Path], float]
"""Given the other Python or None, writes a folder with tracks.csv, and returns the seconds."""


class Work(NamedTuple):
    run: Run
    truth: Trajectories
    cutoff: float


def tracking_seconds(out: Path) -> float:
    return json.loads((out / "summary.json").read_text("utf-8"))["tracking_seconds"]


def whole_command(setup: Path, other: Path | None, out: Path) -> float:
    reports = setup.with_name("reports.csv")
    return crossfix("track", reports, "--config", setup, "--out", out, other=other)


def tracking(setup: Path, other: Path | None, out: Path) -> float:
    whole_command(setup, other, out)
    return tracking_seconds(out)


def updates(setup: Path, other: Path | None, out: Path) -> float:
    python(Path(__file__).with_name("_updates.py"), setup.parent, out, other=other)
    return tracking_seconds(out)


def first_run(other: Path | None, out: Path) -> float:
    with TemporaryDirectory() as empty:
        return crossfix("run", "crossing", "--out", out, other=other, NUMBA_CACHE_DIR=empty)


def simulated(scenario: Scenario, how: Callable[..., float], folder: Path, seed: int) -> Work:
    """Writes only the keys that the scenario gives, so that an older release can read them."""
    world, setup = simulate(scenario, seed), scenario.setup
    measured = [sensor.measures(setup.dimensions) for sensor in setup.sensor]
    headings = dict.fromkeys(["time", "sensor", *(name for each in measured for name in each)])
    with (folder / "reports.csv").open("w", encoding="utf-8", newline="") as file:
        writer, reports = csv.DictWriter(file, list(headings)), world.reports
        writer.writeheader()
        for time, sensor, values in zip(reports.time, reports.sensor, reports.values, strict=True):
            said = () if math.isnan(values[0]) else zip(measured[sensor], values, strict=False)
            writer.writerow({"time": time, "sensor": setup.sensor[sensor].name, **dict(said)})
    told = setup.model_dump(exclude_unset=True, exclude_none=True)
    (folder / "setup.toml").write_text(format_toml(told), encoding="utf-8")
    return Work(partial(how, folder / "setup.toml"), world.truth, setup.score.cutoff)


def prepare(row: str, recordings: Path, folder: Path, seed: int) -> Work:
    if row in RECORDINGS:
        cutoff = tomllib.loads((recordings / "recordings.toml").read_text("utf-8"))[row]["cutoff"]
        truth = read_trajectories(recordings / row / "truth.csv")
        return Work(partial(tracking, recordings / row / "tuned.toml"), truth, cutoff)
    if row == "update":
        return simulated(Scenario(**TEN_TARGETS), updates, folder, seed)
    if row == "10000":
        return simulated(wide(10), whole_command, folder, seed)
    if row == "first-run":
        scenario = load_scenario("crossing")
        return Work(first_run, simulate(scenario).truth, scenario.score.cutoff)
    return simulated(load_scenario(row), tracking, folder, seed)


def compare(work: Work, other: Path, tries: int, out: Path) -> str:
    seconds, gospa = [math.inf, math.inf], [math.nan, math.nan]
    for _ in range(tries):
        for side, interpreter in enumerate((other, None)):
            seconds[side] = min(seconds[side], work.run(interpreter, out))
            tracks = read_trajectories(out / "tracks.csv")
            gospa[side] = score(tracks, work.truth, work.cutoff).summary()["gospa"]
            shutil.rmtree(out)
    return (
        f"{seconds[0]:10.4g} {seconds[1]:10.4g} {seconds[0] / seconds[1]:8.2f}"
        f" {gospa[0]:12.2f} {gospa[1]:10.2f} {gospa[1] / gospa[0] - 1:+8.1%}"
    )


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("rows", nargs="*", default=[""], metavar="ROW")
    parser.add_argument("--python", type=Path, required=True, help="with the other one installed")
    parser.add_argument("--recordings", type=Path, metavar="FOLDER")
    parser.add_argument("--tries", type=int, default=3)
    parser.add_argument("--seed", type=int, default=0, help="of the simulated rows")
    arguments = parser.parse_intermixed_args()
    known = [*(RECORDINGS if arguments.recordings else ()), "update", *SCENARIOS]
    known += ["10000", "first-run"]
    rows = [row for row in known if any(part in row for part in arguments.rows)]
    if not rows:
        parser.error(f"the rows are {', '.join(known)}; --recordings adds those of recordings")
    with TemporaryDirectory() as scratch:
        folder = Path(scratch)
        for interpreter in (arguments.python, None):  # so that no row waits for the compiler
            crossfix("run", "crossing", "--out", folder / "out", other=interpreter)
            shutil.rmtree(folder / "out")
        print(f"{'':10} {'other, s':>10} {'this, s':>10} {'as fast':>8}", end=" ")
        print(f"{'other, GOSPA':>12} {'this':>10} {'change':>8}")
        for row in rows:
            work = prepare(row, arguments.recordings, folder, arguments.seed)
            figures = compare(work, arguments.python, arguments.tries, folder / "out")
            print(f"{row:10} {figures}", flush=True)


if __name__ == "__main__":
    try:
        main()
    except FailedError as error:
        raise SystemExit(f"a run failed: {error}") from None
