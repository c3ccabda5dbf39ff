"""A live run. Three threads hand a feed along:

source    reads bytes
intake    decodes and screens them, and appends them to reports.csv and to a queue on disk
caller's  tracks what is queued, and keeps the final steps in an archive
"""

import math
import time
from collections.abc import Generator, Sequence
from contextlib import closing
from pathlib import Path
from typing import Any

import numpy as np

from tracker._data.errors import InputError
from tracker._data.tables import Reports
from tracker._data.text import StrPath
from tracker._engine import Step, track, warm_up_fully
from tracker._fitting.opening import told_columns
from tracker._io.plane import in_plane
from tracker._io.run_folder import FILES, check_run_folder
from tracker._io.run_writer import RunWriter, write_run
from tracker._io.skipped import Skipped
from tracker._live.archive import Archive
from tracker._live.decoding import FeedDecoder
from tracker._live.first_fit import FITTING_SECONDS, Sample, fitted
from tracker._live.following import Follower
from tracker._live.intake import Arrival, Intake
from tracker._live.listener import Listener
from tracker._live.pace import Pace
from tracker._live.sources import Source, name_of
from tracker._models.model import Model
from tracker._settings.setup import Sensor, Setup

RECONNECT_SECONDS = 10.0
_TICK_SECONDS = 0.005
_BEHIND_SECONDS, _REMINDER_SECONDS = 2.0, 30.0
_BACKLOG_SECONDS = 10.0
"""After a stop, what is queued is tracked for this long."""
_LOOK_SECONDS = 2.0
_ROWS_AT_ONCE = 5_000


class _AbandonedError(Exception):
    """The user will not wait."""


class LiveRun:
    """Tracks udp://HOST:PORT, tcp://HOST:PORT or "-" into a run folder.

    With no `setup`, one is fitted to the first reports, under `units` and `overrides`.
    """

    def __init__(
        self,
        source: str,
        folder: StrPath,
        listener: Listener,
        setup: Setup | None = None,
        format: str | None = None,
        units: Sequence[str] = (),
        overrides: Sequence[str] = (),
        explain: bool = True,
        reconnect: float = RECONNECT_SECONDS,
    ) -> None:
        self._folder, self._listener, self._explain = Path(folder), listener, explain
        self._given = setup or Sample(units, overrides)
        self._skipped, self._stops = Skipped(), list[float]()
        self._said_behind, self._began = -math.inf, math.inf
        self.arrived = math.nan
        """When the first of the rows last given to the listener came, by `time.monotonic`."""
        check_run_folder(folder)
        columns = setup.columns if setup else told_columns(overrides)
        self._decoder = FeedDecoder(name_of(source), format, columns, self._skipped)
        self._source = Source(source, listener.on_remark, reconnect)

    def stop(self) -> None:
        """End the run. A second call gives up on what is not yet tracked. Safe in any context."""
        self._stops.append(time.monotonic())

    def run(self) -> dict[str, Any]:
        """Until the feed ends or `stop` is called. Returns what summary.json holds."""
        existed = self._folder.exists()
        try:
            self._folder.mkdir(parents=True, exist_ok=True)
            remark = self._listener.on_remark
            parts = self._source, self._decoder, self._folder, self._given, self._skipped, remark
            self._intake = intake = Intake(*parts)
            intake.start()
            with closing(intake.arrivals), closing(intake):
                return self._run()
        except OSError as error:
            raise InputError(f"{self._folder}: cannot write the run: {error.strerror}") from error
        finally:
            if not existed and self._folder.is_dir() and not any(self._folder.iterdir()):
                self._folder.rmdir()

    def _run(self) -> dict[str, Any]:
        intake = self._intake
        warm_up_fully()
        self._listener.on_remark(f"Listening to {self._source.name}.")
        if isinstance(self._given, Sample):
            self._fit(self._given)
        while not intake.rows and not intake.is_done:
            self._wait(_LOOK_SECONDS / 20)
        self._check()
        if not intake.rows or intake.setup is None:
            return self._write_nothing()
        self._listener.on_setup(intake.setup)
        model = Model(intake.setup)
        with (
            RunWriter(self._folder, intake.setup.origin) as writer,
            closing(Archive(model, self._folder, writer)) as archive,
        ):
            follower = Follower(model, self._explain, archive.add_step)
            remarks = self._follow(follower, archive, model.timed)
            follower.close()
            intake.close()
            self._check()
            if late := follower.late:
                remarks.append(f"Reports that came too late to be tracked live: {late:,}.")
            return archive.write(intake.journal.text(), intake.rows, late, self._skipped, remarks)

    def _fit(self, sample: Sample) -> None:
        intake, began, due = self._intake, math.inf, math.inf
        while not intake.has_all:
            self._wait(_LOOK_SECONDS / 20)
            now = time.monotonic()
            if sample.rows and began == math.inf:
                began, due = now, now + _LOOK_SECONDS
                self._listener.on_remark(
                    f"Gathering {FITTING_SECONDS:g} s of reports, to fit a setup to."
                )
            # If the server has hung up, this may be all, and can be fitted as a file would be.
            if now >= due and not self._source.hung_up:
                if sample.suffices(now - began):
                    break
                due = time.monotonic() + _LOOK_SECONDS
        self._check()
        if not sample.rows:
            return intake.use(Setup(sensor=(Sensor(),)))
        complete, found = intake.has_all and sample.is_whole, sample.survey()
        self._listener.on_remark(f"Fitting a setup to {len(found.reports):,} reports.")
        try:
            setup = fitted(found, complete, lambda share: self._heed())
        except _AbandonedError:
            raise InputError(
                f"stopped before a setup was fitted; the reports are in {intake.journal.path}"
            ) from None
        self._listener.on_remark(found.account)
        return intake.use(setup)

    def _follow(self, follower: Follower, archive: Archive, timed: bool) -> list[str]:
        """Returns remarks for the summary."""
        intake, pace = self._intake, Pace()
        self._began = time.monotonic()
        try:
            while not intake.is_done or len(intake.arrivals):
                self._wait(0 if len(intake.arrivals) else _TICK_SECONDS)
                if arrivals := self._next_arrivals():
                    reports = Reports.join([each.reports for each in arrivals])
                    archive.add_reports(reports)
                    self.arrived = arrivals[0].at
                    self._listener.on_reports(reports)
                    follower.add(reports)
                    pace.hear(reports.time[0], follower.latest, arrivals[-1].at)
                # While more is on its way here, the feed has not been silent.
                silent = self._source.is_drained and not len(intake.arrivals)
                now = time.monotonic() if silent else -math.inf
                silence_counts = timed and not self._source.hung_up and not intake.has_all
                until = pace.complete_until(follower.latest, now, silence_counts)
                self._show(follower.steps(until), bool(arrivals))
            self._show(follower.last_steps(), False)
        except _AbandonedError:
            return ["The run was stopped while behind, so its last reports are kept untracked."]
        return []

    def _next_arrivals(self) -> list[Arrival]:
        arrivals, rows = [], 0
        for arrival in self._intake.arrivals.drain():
            arrivals.append(arrival)
            if (rows := rows + len(arrival.reports)) >= _ROWS_AT_ONCE:
                break
        return arrivals

    def _show(self, steps: Generator[tuple[int, Step], None, None], of_arrivals: bool) -> None:
        with closing(steps):
            for number, step in steps:
                self._listener.on_step(number, step)
                self._heed()
                if of_arrivals:
                    self._watch_backlog()

    def _watch_backlog(self) -> None:
        now = time.monotonic()
        lag = now - max(self.arrived, self._began)
        if lag > _BEHIND_SECONDS and now > self._said_behind + _REMINDER_SECONDS:
            self._said_behind = now
            self._listener.on_remark(
                f"The tracker has fallen {now - self.arrived:.0f} s behind the feed. "
                "The reports wait on disk, and none is lost."
            )
        elif (
            not len(self._intake.arrivals)
            and lag < _BEHIND_SECONDS / 4
            and self._said_behind > -math.inf
        ):
            self._said_behind = -math.inf
            self._listener.on_remark("The tracker has caught up.")

    def _wait(self, seconds: float) -> None:
        self._intake.news.wait(seconds)
        self._intake.news.clear()
        if self._stops:
            self._intake.interrupt()

    def _heed(self) -> None:
        """Amid long work, act on the calls to `stop`."""
        if not self._stops:
            return
        self._intake.interrupt()
        overdue = time.monotonic() > max(self._stops[0], self._began) + _BACKLOG_SECONDS
        if overdue or len(self._stops) > 1:
            raise _AbandonedError

    def _check(self) -> None:
        if self._intake.failure is not None:
            raise self._intake.failure

    def _write_nothing(self) -> dict[str, Any]:
        """A run with no reports is whole too, but is no reason to lose an earlier one."""
        self._intake.close()
        if any((self._folder / name).exists() for name in FILES):
            cause = f"{self._source.name}: no report came, so {self._folder} is left as it was."
            raise InputError(" ".join([cause, *self._skipped.remarks]))
        setup = self._given if isinstance(self._given, Setup) else Setup(sensor=(Sensor(),))
        nothing = Reports(np.empty(0), np.empty(0, np.int64), np.empty((0, 4)))
        outcome = track(in_plane(setup), nothing)
        return write_run(self._folder, nothing, outcome, skipped=self._skipped)
