"""Reading and writing in proportion to the input, and start-up times.

    python bench/files.py                   the jobs on files, and start-up
    python bench/files.py memory [TIMES...] the memory of `crossfix track`, by the file's length

The files hold wide1000's reports once, and several times over. Times are CPU seconds. A job's
memory is the peak that it allocates, and a command's is the process's resident size. The peer for
reading is a plain loop over `csv.DictReader`, which checks nothing.
"""

import argparse
import csv
import multiprocessing
import os
import subprocess
import sys
import tempfile
import time
import tracemalloc
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

import numpy as np
import psutil

from sim import load_scenario, simulate
from tracker._data import Reports, Trajectories
from tracker._engine import Outcome
from tracker._fitting import guess_setup
from tracker._io import read_reports, write_run


def measure(job: Callable[[], object]) -> tuple[float, float]:
    """CPU seconds, and then peak megabytes in a second, traced call."""
    started = time.process_time()
    job()
    seconds = time.process_time() - started
    tracemalloc.start()
    job()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return seconds, peak / 1e6


def command(*arguments: object, watch: Callable[[int], None] | None = None) -> tuple[float, float]:
    """CPU seconds and peak megabytes of a crossfix command. `watch` is given its process's id."""
    line = [sys.executable, "-m", "crossfix", *map(str, arguments)]
    process = subprocess.Popen(line, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
    while not (ended := os.wait4(process.pid, os.WNOHANG))[0]:
        if watch is not None:
            watch(process.pid)
        time.sleep(0.05)
    _, status, usage = ended
    process.returncode = os.waitstatus_to_exitcode(status)
    if process.returncode:
        sys.exit(f"failed: {' '.join(line)}")
    return usage.ru_utime + usage.ru_stime, usage.ru_maxrss * 1024 / 1e6


def read_plainly(path: Path) -> list[tuple[float, str, float, float]]:
    with path.open(newline="") as file:
        rows = csv.DictReader(file)
        return [(float(r["time"]), r["sensor"], float(r["x"]), float(r["y"])) for r in rows]


def repeated(scale: int) -> tuple[Reports, Outcome]:
    """The outcome is made up, for something to write."""
    scenario = load_scenario("wide1000")
    world, setup = simulate(scenario), scenario.setup
    shifts = np.arange(scale)[:, None] * (scenario.duration + 10)
    reports = Reports(
        (world.reports.time + shifts).ravel(),
        np.tile(world.reports.sensor, scale),
        np.tile(world.reports.values, (scale, 1)),
    )
    rows = scale * len(world.truth)
    position = np.tile(world.truth.position, (scale, 1))
    tracks = Trajectories(
        (world.truth.time + shifts).ravel(),
        np.arange(rows) % 1000 + 1,
        position,
        position / 300,
        np.tile(np.eye(2) * 400.5, (rows, 1, 1)),
        np.full(rows, 0.99),
    )
    owners = np.arange(len(reports)) % 1000
    return reports, Outcome(setup, tracks, tracks, owners, 0, 0, 0, 0, 0, {})


def write_input(folder: Path, scale: int) -> int:
    return write_run(folder, *repeated(scale))["reports"]


def file_jobs(folder: Path, scale: int) -> tuple[int, dict[str, tuple[float, float]]]:
    reports, outcome = repeated(scale)
    setup, path = outcome.setup, folder / "reports.csv"
    write_run(folder, reports, outcome)  # these load the kernels
    read_reports(path, setup)
    return len(reports), {
        "write a run folder": measure(lambda: write_run(folder, reports, outcome)),
        "read reports": measure(lambda: read_reports(path, setup)),
        "peer: csv.DictReader": measure(lambda: read_plainly(path)),
        "estimate a setup": measure(lambda: guess_setup(path)),
    }


def tracked(folder: Path, out: Path) -> tuple[float, float, float]:
    """CPU seconds; the most megabytes while tracks.csv grows, and at any time."""
    sizes, resident = [0], []

    def watch(process: int) -> None:
        with suppress(OSError, psutil.Error):
            for path in out.glob(".unfinished-*/tracks.csv"):
                sizes.append(path.stat().st_size)
                resident.append(psutil.Process(process).memory_info().rss / 1e6)

    inputs = folder / "reports.csv", "--config", folder / "setup.toml"
    seconds, peak = command("track", *inputs, "--out", out, watch=watch)
    return seconds, max(resident[: max(sizes.index(sizes[-1]) - 1, 1)]), peak


def memory(root: Path, scales: list[int]) -> None:
    print(f"{'reports':>10} {'CPU s':>8} {'MB while tracking':>18} {'MB at the peak':>15}")
    results = []
    for scale in scales:
        # A child's peak memory starts from its parent's, so the parent stays small.
        with multiprocessing.Pool(1) as pool:
            rows = pool.apply(write_input, (root / "given", scale))
        if not results:
            tracked(root / "given", root / "run")  # compiles, if need be
        results.append((rows, *tracked(root / "given", root / "run")))
        print("{:10,} {:8.1f} {:18.0f} {:15.0f}".format(*results[-1]), flush=True)
    rows, _, tracking, peak = np.subtract(results[-1], results[0])
    if rows:
        print(f"{'bytes a report':>19} {1e6 * tracking / rows:18.0f} {1e6 * peak / rows:15.0f}")


def jobs(root: Path) -> None:
    command("run", "crossing", "--out", root / "run")  # compiles, if need be
    for arguments in (["--help"], ["run", "crossing", "--out", root / "run"]):
        seconds = min(command(*arguments)[0] for _ in range(5))
        print(f"crossfix {arguments[0]}: {seconds:.2f} s")
    (few, small), (many, large) = (file_jobs(root / str(scale), scale) for scale in (1, 10))
    print(f"{'':22}{f'{few:,} rows':>20}{f'{many:,} rows':>20}{'ratios':>16}")
    for name, (seconds, peak) in small.items():
        more_seconds, more_peak = large[name]
        print(
            f"{name:22}{seconds:9.2f} s{peak:6.0f} MB{more_seconds:9.2f} s{more_peak:6.0f} MB"
            f"{more_seconds / seconds:9.1f}{more_peak / peak:7.1f}"
        )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description="Reading, writing, start-up and memory.")
    parser.add_argument("what", nargs="?", choices=["jobs", "memory"], default="jobs")
    parser.add_argument("times", nargs="*", type=int, default=[3, 10, 30])
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as temporary:
        if options.what == "memory":
            memory(Path(temporary), options.times)
        else:
            jobs(Path(temporary))
