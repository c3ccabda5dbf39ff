import csv
import re
from concurrent.futures import Future

import pytest

import sim
from crossfix.__main__ import main
from sim._library import find_scenario

SWEEPS = {"tracker.association": ["2d", "multiframe"], "sensor.plots.false_alarms": [1, 20]}


class WorkersInThisProcess:
    """For tests that are not about processes, which take seconds to start."""

    def __init__(self, run_task):
        self.run_task, self.tasks = run_task, []

    def slots(self):
        return 1

    def submit(self, task):
        self.tasks.append(task)
        future = Future()
        future.set_result(self.run_task(task))
        return future

    def finished(self, futures, seconds):
        return set(futures)

    def close(self):
        pass


@pytest.fixture
def tasks(monkeypatch):
    """Runs studies in this process, and lists the tasks that they hand out."""
    from sim._study import _study, _trial

    workers = WorkersInThisProcess(_trial.run_task)
    monkeypatch.setattr(_study, "LocalWorkers", lambda jobs: workers)
    return workers.tasks


@pytest.fixture(scope="session")
def short_crossing(tmp_path_factory):
    path = tmp_path_factory.mktemp("scenario") / "crossing.toml"
    text = find_scenario("crossing").read_text("utf-8")
    path.write_text(re.sub(r"(?m)^duration = .*", "duration = 30", text), "utf-8")
    return str(path)


@pytest.fixture(scope="session")
def small_study(short_crossing):
    """The arguments of a study of 16 short runs."""
    return {"scenarios": short_crossing, "seeds": 4, "sweeps": SWEEPS}


@pytest.fixture(scope="session")
def reference(small_study, tmp_path_factory):
    """That study's folder, after a run on one worker."""
    folder = tmp_path_factory.mktemp("reference")
    sim.run_study(**small_study, out=folder, jobs=1)
    return folder


@pytest.fixture(scope="session")
def untimed_rows():
    def read(folder):
        with (folder / "results.csv").open(encoding="utf-8", newline="") as file:
            rows = list(csv.DictReader(file))
        return [{key: row[key] for key in row if not key.endswith("_seconds")} for row in rows]

    return read


@pytest.fixture
def batch(capsys):
    """Runs `crossfix batch`, and gives its exit code, stdout and stderr."""

    def run(*arguments):
        with pytest.raises(SystemExit) as stop:
            main(["batch", *map(str, arguments)])
        return stop.value.code, *capsys.readouterr()

    return run
