"""Running a study, and reading one."""

from __future__ import annotations

import os
import time
import warnings
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from concurrent.futures import Future
from contextlib import closing
from functools import lru_cache
from itertools import islice
from pathlib import Path
from typing import Protocol

from sim._library import Source
from sim._limits import MAX_JOBS
from sim._study._cluster import ClusterWorkers
from sim._study._folder import Folder, check_folder, claim_folder
from sim._study._local import LocalWorkers, available_cores
from sim._study._plan import Run, make_plan
from sim._study._report import write_report
from sim._study._results import Row, append_result, row, write_results
from sim._study._statistics import Difference, Mean, gather
from sim._study._trial import Result, Task, make_task
from tracker import InputError
from tracker._engine import is_compiled, warm_up

POLL_SECONDS = 0.5

Progress = Callable[[int, int, str], None]
"""Is told how many runs have ended, how many there are, and what the study is doing."""


class MixedStudyWarning(UserWarning):
    """A study goes on under another release than it began with."""


class Workers(Protocol):
    """Processes on this machine, or a cluster."""

    def slots(self) -> int:
        """How many runs they can do at once, for now."""

    def submit(self, task: Task) -> Future[Result]: ...

    def finished(self, futures: Collection[Future[Result]], seconds: float) -> set[Future[Result]]:
        """Those that have a result, once one has or the time is up."""

    def close(self) -> None: ...


class Study:
    """What a study has found so far. `run_study` and `open_study` make one."""

    def __init__(self, folder: Folder) -> None:
        self._folder = folder
        self._statistics = gather(folder)

    @property
    def means(self) -> list[Mean]:
        """For each setting: `.scenario`, `.values`, and `.figures` by their names in results.csv.

        Each figure has a `.mean`, the `.margin` of its 95% interval, and its number of `.runs`.
        """
        return self._statistics.means

    @property
    def differences(self) -> list[Difference]:
        """Like `means`, less the figures of the same seeds with `.key` at its `.baseline`."""
        return self._statistics.differences

    @property
    def failed(self) -> int:
        """How many runs failed. Their rows hold the cause under "error"."""
        return self._statistics.failed

    def rows(self) -> Iterator[Row]:
        """The rows of results.csv, as dictionaries."""
        return (row(self._folder.plan, record) for record in self._folder.records("setting"))


def open_study(folder: str | os.PathLike[str]) -> Study:
    """Read a study's folder, finished or not."""
    return Study(Folder(Path(folder)))


def run_study(
    scenarios: Source | Sequence[Source],
    *,
    seeds: int,
    out: str | os.PathLike[str],
    sweeps: Mapping[str, Iterable[object]] | None = None,
    jobs: int | None = None,
    scheduler: str | None = None,
    progress: Progress = lambda done, total, activity: None,
) -> Study:
    """Run scenarios × swept settings × seeds into the folder `out`, or go on where it stopped.

    The runs take `jobs` processes (by default, one a core), or the workers of a Dask `scheduler`.
    """
    sources = [scenarios] if isinstance(scenarios, str | os.PathLike) else scenarios
    plan, path = make_plan(sources, sweeps or {}, seeds), Path(out)
    check_folder(path, plan)
    with closing(_workers(jobs, scheduler)) as workers, claim_folder(path, plan) as folder:
        if folder.warning:
            warnings.warn(folder.warning, MixedStudyWarning, stacklevel=2)
        write_results(folder)
        try:
            if scheduler is None and folder.finished < plan.runs and not is_compiled():
                progress(folder.finished, plan.runs, "Compiling the tracker, this once")
                warm_up()  # here, or every worker would do the same work
            _run_the_rest(folder, workers, progress)
        finally:
            write_results(folder)
            study = Study(folder)
            write_report(folder, study._statistics)
    return study


def _workers(jobs: int | None, scheduler: str | None) -> Workers:
    if scheduler is not None:
        if jobs is not None:
            raise InputError("give jobs or a scheduler, not both: a cluster has its own workers")
        return ClusterWorkers(scheduler)
    if jobs is not None and not 1 <= jobs <= MAX_JOBS:
        raise InputError(f"jobs must be between 1 and {MAX_JOBS}, not {jobs}")
    return LocalWorkers(jobs or available_cores())


def _run_the_rest(folder: Folder, workers: Workers, progress: Progress) -> None:
    """Keep two runs in hand for each slot: no worker waits, and no queue grows."""
    to_do, done, total = folder.to_do(), folder.finished, folder.plan.runs
    scenario = lru_cache(maxsize=256)(folder.plan.scenario)
    in_hand: dict[Future[Result], Run] = {}
    while done < total:
        slots = workers.slots()
        progress(done, total, "Running" if slots else "Waiting for workers")
        for run in islice(to_do, max(2 * slots - len(in_hand), 0)):
            in_hand[workers.submit(make_task(scenario(run.setting), run.seed))] = run
        if not in_hand:
            time.sleep(POLL_SECONDS)
        for future in workers.finished(in_hand, POLL_SECONDS):
            append_result(folder, folder.add(in_hand.pop(future), future.result()))
            done += 1
    progress(done, total, "Finished")
