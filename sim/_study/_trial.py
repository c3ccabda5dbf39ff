"""One run of a study, as a worker does it. Tasks and results are plain JSON data."""

import math
import time
from typing import Any

import numpy as np

from sim._scenario import Scenario
from sim._scores import Scores, score
from sim._world import simulate
from tracker._engine import track, warm_up

Task = dict[str, Any]
Result = dict[str, Any]

# Not from the installed metadata, which stays behind when an editable checkout is updated.
VERSION = "0.2.0"
ATTEMPTS = 3  # at a run whose worker dies
TIME_BINS = 50  # part of the stored format


def make_task(scenario: Scenario, seed: int) -> Task:
    """All that a worker needs, so that it shares no disk with the study."""
    tables = scenario.model_dump(mode="json", exclude_unset=True)
    return {"version": VERSION, "scenario": tables, "seed": seed}


def run_task(task: Task) -> Result:
    """The run's figures, or the cause of its failure."""
    if task["version"] != VERSION:
        return failure(f"the worker has crossfix {VERSION}, but the study has {task['version']}")
    try:
        return _measure(Scenario(**task["scenario"]), task["seed"])
    except Exception as error:  # whatever stops one run must not stop the others
        return failure(f"{type(error).__name__}: {error}")


def failure(cause: str) -> Result:
    """The result of a run that gave no figures."""
    return {"error": " ".join(cause.split())}


def _measure(scenario: Scenario, seed: int) -> Result:
    warm_up()
    began = time.perf_counter()
    world = simulate(scenario, seed)
    outcome = track(scenario.setup, world.reports)
    scores = score(outcome.tracks, world.truth, scenario.score.cutoff)
    figures = scores.summary() | {
        "mean_gap": round(outcome.mean_gap, 4),
        "max_gap": round(outcome.max_gap, 4),
        "overloaded_scans": int(outcome.overloaded_scans),
        "tracking_seconds": round(outcome.tracking_seconds, 4),
        "slowest_scan_seconds": round(outcome.slowest_scan_seconds, 4),
        "run_seconds": round(time.perf_counter() - began, 4),
    }
    over_time = _binned_gospa(scores, scenario.duration)
    return {"figures": figures, "duration": scenario.duration, "gospa_over_time": over_time}


def _binned_gospa(scores: Scores, duration: float) -> list[float | None]:
    """Its root mean square in equal parts of the duration; None where no time was scored."""
    counts, _ = np.histogram(scores.times, TIME_BINS, (0, duration))
    sums, _ = np.histogram(scores.times, TIME_BINS, (0, duration), weights=scores.gospa**2)
    return [
        round(math.sqrt(total / count), 2) if count else None
        for total, count in zip(sums, counts, strict=True)
    ]
