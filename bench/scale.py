"""How the tracker's time and memory grow with the targets, and over a long run.

python bench/scale.py targets      1,000 and 10,000 targets, at one density
python bench/scale.py huge         a minute of 100,000
python bench/scale.py cores        the same on one core and on two, by turns
python bench/scale.py endurance    100,000 scans through one Tracker
"""

import argparse
import hashlib
import os
import resource
from time import process_time

import numpy as np
import psutil

from sim import load_scenario, score, simulate
from tracker import Setup, Tracker
from tracker._engine import steps, track, warm_up


def wide(factor):
    half = 31_623 * factor**0.5
    region = f"{{ x = [{-half}, {half}], y = [{-half}, {half}] }}"
    settings = {
        "traffic.count": 1000 * factor,
        "traffic.region": region,
        "sensor.plots.region": region,
        "sensor.plots.false_alarms": 1000 * factor,
        "tracker.new_targets": 5 * factor,
    }
    return load_scenario("wide1000", [f"{key}={value}" for key, value in settings.items()])


def targets():
    seconds = []
    for factor in (1, 10):
        scenario = wide(factor)
        world = simulate(scenario, seed=0)
        outcome = track(scenario.setup, world.reports)
        peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
        seconds.append(outcome.tracking_seconds)
        print(
            f"{1000 * factor:6,} targets: {seconds[-1]:.2f} s to track {scenario.duration:g} s,"
            f" slowest scan {outcome.slowest_scan_seconds:.2f} s, peak {peak:.0f} MB,"
            f" IDF1 {score(outcome.tracks, world.truth, 200).summary()['idf1']:.3f}"
        )
    print(f"ten times the targets take {seconds[1] / seconds[0]:.1f} times as long")


def huge():
    scenario = wide(100)
    reports, seconds = simulate(scenario, seed=0).reports, []
    for step in steps(scenario.setup, reports, explain=False):
        seconds.append(step.seconds)
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
    print(
        f"{sum(seconds):.1f} s to track {scenario.duration:g} s;"
        f" {np.median(seconds):.2f} s a scan in the median, {max(seconds):.2f} s at most,"
        f" peak {peak:.0f} MB; at the end {len(step.picture.tracks):,} tracks,"
        f" at a cost of {step.picture.solver.cost:.6f}"
    )


def cores(tries=3):
    scenario = wide(100)
    reports, seconds, digests = simulate(scenario, seed=0).reports, {1: [], 2: []}, set()
    for count in [1, 2] * tries:
        os.environ["NUMBA_NUM_THREADS"], total, digest = str(count), 0.0, hashlib.sha256()
        for step in steps(scenario.setup, reports, explain=False):
            total, tracks = total + step.seconds, step.picture.tracks
            for column in tracks.ids, tracks.positions, step.picture.assignments.tracks:
                digest.update(column.tobytes())
        seconds[count].append(total)
        digests.add(digest.digest())
        print(f"{count} at work: {total:.1f} s", flush=True)
    print(
        f"two cores are {min(seconds[1]) / min(seconds[2]):.2f} times as fast as one, each at its"
        f" best; the results {'are the same' if len(digests) == 1 else 'differ'}"
    )


def endurance(scans=100_000, count=10):
    """Targets cross a square, and each that leaves is replaced; one never moves."""
    side, rng = [-3000, 3000], np.random.default_rng(0)
    sensor = {"name": "plots", "false_alarms": 10, "region": {"x": side, "y": side}}
    tracker = Tracker(Setup(sensor=[sensor]))
    place, velocity = rng.uniform(*side, (count, 2)), rng.normal(0, 30, (count, 2))
    warm_up()
    started, block = process_time(), scans // 10
    for time in range(1, scans + 1):
        velocity += rng.normal(0, 1, velocity.shape)
        place += velocity
        gone = np.abs(place).max(axis=1) > side[1]
        place[gone] = rng.uniform(*side, (gone.sum(), 2))
        velocity[gone] = rng.normal(0, 30, (gone.sum(), 2))
        place[0] = velocity[0] = 0
        seen = rng.normal(place[rng.random(count) < 0.9], 10)
        false = rng.uniform(*side, (rng.poisson(10), 2))
        picture = tracker.update(time, "plots", np.vstack([seen, false]))
        if time % block == 0:
            each, started = (process_time() - started) / block * 1e3, process_time()
            memory = psutil.Process().memory_info().rss / 2**20
            print(
                f"{time:7,} scans: {each:.2f} ms a scan, {memory:.0f} MB,"
                f" {len(picture.tracks)} tracks, newest id {picture.tracks.ids.max()}",
                flush=True,
            )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    jobs = {job.__name__: job for job in (targets, huge, cores, endurance)}
    parser.add_argument("what", choices=jobs)
    jobs[parser.parse_args().what]()
