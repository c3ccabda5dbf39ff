"""Batch studies: throughput against jobs, memory against runs, and the example in docs/studies.md.

python bench/batch.py throughput [--seconds 60]
python bench/batch.py memory
python bench/batch.py docs
"""

import argparse
import io
import subprocess
import sys
import tempfile
import time
from contextlib import redirect_stdout, suppress
from pathlib import Path
from typing import NamedTuple

import psutil

from sim import open_study, run_study
from sim._study._plots import sweep_plots
from sim._study._terminal import print_study

ASSOCIATION = "--sweep=tracker.association=2d,multiframe"
DOCS = Path(__file__).parents[1] / "docs"


class Usage(NamedTuple):
    seconds: float
    """Of the whole command, by the clock."""
    seconds_a_run: float
    study_megabytes: float
    worker_megabytes: float


def measure(scenario: str, seeds: int, jobs: int, *more: str) -> Usage:
    """Run `crossfix batch` on both associations, and watch its processes' peak memory."""
    with tempfile.TemporaryDirectory() as out:
        options = [ASSOCIATION, f"--seeds={seeds}", f"--jobs={jobs}", f"--out={out}"]
        command = [sys.executable, "-m", "crossfix", "batch", scenario, *options, *more]
        began, own, workers = time.perf_counter(), 0, 0
        process = psutil.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
        while process.poll() is None:
            with suppress(psutil.NoSuchProcess):
                own = max(own, process.memory_info().rss)
                workers = max([workers, *(child.memory_info().rss for child in process.children())])
            time.sleep(0.2)
        seconds = time.perf_counter() - began
        if process.returncode:
            sys.exit(f"failed: {' '.join(command)}")
        runs = [mean.figures["run_seconds"].mean for mean in open_study(out).means]
    return Usage(seconds, sum(runs) / len(runs), own / 1e6, workers / 1e6)


def throughput(seconds: float) -> None:
    seeds = max(round(seconds / (2 * measure("clutter", 3, jobs=1).seconds_a_run)), 1)
    one, two = (measure("clutter", seeds, jobs) for jobs in (1, 2))
    for jobs, usage in ((1, one), (2, two)):
        print(
            f"--jobs {jobs}: {2 * seeds} runs of clutter in {usage.seconds:.1f} s, "
            f"{usage.seconds_a_run:.3f} s within each"
        )
    print(f"two jobs give {one.seconds / two.seconds:.2f} times the throughput of one")


def memory() -> None:
    for seeds in (50, 500, 2500):
        usage = measure("crossing", seeds, 1, "--sweep=duration=4")
        print(
            f"{2 * seeds:5} short runs: peak {usage.study_megabytes:.0f} MB in the study, "
            f"{usage.worker_megabytes:.0f} MB in its worker"
        )


def docs() -> None:
    """Run the study that docs/studies.md walks through, and put its plot and tables there."""
    key = "sensor.plots.false_alarms"
    sweeps = {"tracker.association": ["2d", "multiframe"], key: [10, 50, 100, 200]}
    with tempfile.TemporaryDirectory() as out:
        study = run_study("swarm", seeds=20, sweeps=sweeps, out=out)
    (chart,) = sweep_plots(study._folder.plan, study._statistics, "swarm", key, "gospa")
    (DOCS / "study.svg").write_text(f"{chart}\n", encoding="utf-8")
    with redirect_stdout(io.StringIO()) as printed:
        print_study(study)
    lines = printed.getvalue().partition(f"Paired differences from {key}")[0].strip().splitlines()
    tables = "".join(f"{line.rstrip()}\n" for line in lines)
    before, opening, rest = (DOCS / "studies.md").read_text("utf-8").partition("```text\n")
    (DOCS / "studies.md").write_text(before + opening + tables + rest[rest.index("```") :], "utf-8")
    print(tables)


def main() -> None:
    parser = argparse.ArgumentParser(description="Measure batch studies.")
    parser.add_argument("what", choices=["throughput", "memory", "docs"])
    parser.add_argument("--seconds", type=float, default=60, help="the study's length on one job")
    arguments = parser.parse_args()
    jobs = {"throughput": lambda: throughput(arguments.seconds), "memory": memory, "docs": docs}
    jobs[arguments.what]()


if __name__ == "__main__":
    main()
