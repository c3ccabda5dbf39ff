"""One run of the tracker, made on a thread of its own and readable while it grows."""

import itertools
import logging
import math
import threading
from bisect import bisect_left
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from enum import Enum, auto
from time import monotonic

import numpy as np

from gui._model.runs.events import EVENT, Kind, describe, events, events_of
from gui._model.runs.hindsight import Given, Hindsight
from gui._model.runs.kernels import is_warm, warm_up
from gui._model.runs.storage import PictureArchive, Records, Table
from sim._scores import Scores, score
from tracker import InputError, Picture, Setup
from tracker._data import Floats, Frame, Ints, Trajectories
from tracker._engine import Outcome, Recorder, Step, steps
from tracker._models import SensorGeometry

STATISTICS = np.dtype(
    [(name, "f8") for name in ("time", "gap", "candidates", "clusters", "milliseconds")]
    + [("taken", "i8"), ("revised", "i8")]
)


_REVIEW_PAUSE = 20  # times as long as the last look at the tracks so far took
_LONGEST_WAIT = 0.1  # seconds
_FARTHEST_FRAME = 200  # steps from a report's time
_serials = itertools.count()

_way_is_clear = threading.Event()
_way_is_clear.set()


@contextmanager
def right_of_way() -> Iterator[None]:
    """While the UI thread works in here, trackers wait between steps, not fight for the GIL."""
    _way_is_clear.clear()
    try:
        yield
    finally:
        _way_is_clear.set()


class State(Enum):
    COMPILING = auto()
    TRACKING = auto()
    FINISHED = auto()
    FAILED = auto()


class Run:
    """Pictures go to a temporary file; memory holds only what spans steps, such as trails.

    The tracking thread adds to `statistics` last, so any step below `len(run)` is whole.
    """

    is_live = False

    def __init__(self, setup: Setup, given: Given) -> None:
        self.serial = next(_serials)
        self.setup, self.notation, reports = setup, given.notation, given.reports
        self.reports, self.located, self.truth = reports, given.located, given.truth
        self.sensors = {sensor.name: SensorGeometry(sensor, setup) for sensor in setup.sensor}
        times = reports.time if len(reports) else np.zeros(1)
        self._begins, self._ends = float(times.min()), float(times.max())
        self.first = 0
        """The earliest step that is still kept."""
        unsteady = [each.period for each in setup.sensor if each.timing != "snapshot"]
        self.grace = 2 * max(unsteady, default=0.0)
        """How long a track of a sweep or a feed is shown, in hindsight, after its last report."""
        self.poses = given.poses
        self.state = State.TRACKING if is_warm() else State.COMPILING
        self.progress = 0.0
        self.error = ""
        self.outcome: Outcome | None = None
        self.scores: Scores | None = None
        self.hindsight: Hindsight | None = None
        """Until there is an outcome, the tracks as they were shown so far."""
        self.latest: Step | None = None
        self.owners = np.zeros(len(reports), np.int64)
        """Each report's track, by the ids of the pictures."""
        self.frames: list[Frame] = []
        self._recorder: Recorder | None = None
        self._tracks: list[tuple[Ints, Floats, Floats]] = []
        self._outputs: list[int] = []
        self._pictures = PictureArchive()
        self._events = Table(EVENT)
        self._times = Table(np.dtype(float))  # on their own, where a search need not copy them
        self._statistics = Table(STATISTICS)
        self._stopping = threading.Event()
        self._review_due = 0.0
        self._thread = threading.Thread(target=self._work, name="tracking", daemon=True)

    def start(self) -> "Run":
        self._thread.start()
        return self

    def __len__(self) -> int:
        return len(self.statistics)

    @property
    def span(self) -> tuple[float, float]:
        return self._begins, self._ends

    @property
    def statistics(self) -> Records:
        return self._statistics.rows

    @property
    def times(self) -> Floats:
        return self._times.rows[: len(self)]

    @property
    def events(self) -> Records:
        """Switches are added later than the other events of their steps."""
        return self._events.rows

    @property
    def is_over(self) -> bool:
        return self.state in (State.FINISHED, State.FAILED)

    def events_of_kind(self, kind: Kind, until: int | None = None) -> Records:
        """In order of step, up to and including a step."""
        last, events = len(self) - 1 if until is None else until, self.events
        return events[
            (events["kind"] == kind) & (self.first <= events["step"]) & (events["step"] <= last)
        ]

    def picture(self, step: int) -> Picture:
        return self._pictures[step]

    def positions(self, ids: Ints, step: int) -> Floats:
        """(n, dimensions): where these tracks were at a step; NaN for those not confirmed."""
        known, places, _ = self._tracks[step]
        if not len(known):
            return np.full((len(ids), self.setup.dimensions), np.nan)
        rows = np.minimum(np.searchsorted(known, ids), len(known) - 1)
        found = places.take(rows, 0)
        found[known[rows] != ids] = np.nan
        return found

    def tracked_places(self) -> Floats:
        """(n, dimensions): a sample of where tracks have been."""
        sample = self._tracks[:: len(self) // 50 + 1]
        return np.concatenate([np.empty((0, self.setup.dimensions))] + [at for _, at, _ in sample])

    def step_of(self, report: int) -> int | None:
        """The step whose frame has it, if there is one as yet."""
        first = max(int(self.times.searchsorted(self.report_time(report) - 1e-3)), self.first)
        near = range(first, min(first + _FARTHEST_FRAME, len(self)))
        return next((step for step in near if report in self.frames[step].reports), None)

    def report_time(self, report: int) -> float:
        return float(self.reports.time[report - 1])

    def describe(self, event: np.void) -> str:
        when = self.notation.clock.moment(self.report_time(event["report"]))
        if event["kind"] not in (Kind.START, Kind.END):
            return describe(event, when, is_interlude=False)
        own = (events := self.events)[events["track"] == event["track"]]
        starts = own["step"][own["kind"] == Kind.START]
        others = starts > event["step"] if event["kind"] == Kind.END else starts < event["step"]
        return describe(event, when, bool(others.any()))

    def smooth(self, owners: Ints) -> Trajectories:
        """The history that other owners of the reports would have."""
        assert self._recorder is not None
        return self._recorder.smooth(owners)

    def wait(self, seconds: float | None = None) -> None:
        self._thread.join(seconds)

    def close(self) -> None:
        """Stops the tracker after its present step, and drops the pictures. Does not wait."""
        self._stopping.set()
        self._pictures.close()

    def _work(self) -> None:
        try:
            self._track()
        except Exception as error:
            if not self._stopping.is_set() and not isinstance(error, InputError | OSError):
                logging.getLogger(__name__).exception("tracking failed")
            self.error, self.state = str(error) or type(error).__name__, State.FAILED

    def _track(self) -> None:
        _way_is_clear.wait(_LONGEST_WAIT)
        warm_up()
        self.state = State.TRACKING
        self._recorder = recorder = Recorder(self.setup, self.reports)
        for step in steps(self.setup, self.reports):
            if self._stopping.is_set():
                return
            recorder.add(step)
            self._take(step)
        outcome = recorder.finish()
        self.hindsight = Hindsight(outcome.history, outcome.assignments, self)
        self._score(outcome.tracks)
        self.outcome = outcome
        self.state = State.FINISHED

    def _take(self, step: Step) -> None:
        _way_is_clear.wait(_LONGEST_WAIT)
        self._keep(step)
        if step.output:
            self._review_if_due()

    def _review_if_due(self) -> None:
        if (now := monotonic()) >= self._review_due:
            self._review(until=float(self.times[-1]))
            self._review_due = monotonic() + max(1.0, _REVIEW_PAUSE * (monotonic() - now))

    def _review(self, until: float) -> None:
        tracks, owners = self._tracks_so_far(), self.owners * (self.reports.time >= self._begins)
        self.hindsight = Hindsight(tracks, owners, self)
        self._score(tracks, until)

    def _keep(self, step: Step) -> None:
        picture, solver = step.picture, step.picture.solver
        earlier_ids = self._tracks[-1][0] if self._tracks else np.empty(0, np.int64)
        self._pictures.append(picture)
        self._outputs += [len(self)] * step.output
        self.frames.append(picture.frame)
        self._tracks.append(
            (picture.tracks.ids, picture.tracks.positions, picture.tracks.velocities)
        )
        self.owners[picture.assignments.reports - 1] = picture.assignments.tracks
        self.latest = step
        self._events.extend(news := events_of(len(self), picture, earlier_ids))
        gap = max(solver.cost - solver.lower_bound, 0.0)
        taken = np.count_nonzero(self.owners[picture.frame.reports - 1])
        counts = taken, np.count_nonzero(news["kind"] == Kind.REVISION)
        row = (picture.time, gap, solver.candidates, solver.clusters, 1000 * step.seconds, *counts)
        self._ends = max(self._ends, picture.time)
        self._times.extend(np.array([picture.time]))
        self._statistics.extend(np.array([row], STATISTICS))
        self.progress = step.progress

    def _tracks_so_far(self) -> Trajectories:
        outputs = self._outputs[bisect_left(self._outputs, self.first) :]
        ids, *states = zip(*(self._tracks[step] for step in outputs), strict=True)
        times = np.repeat(self.times[outputs], [len(block) for block in ids])
        names: Ints = np.concatenate(ids)
        table = Trajectories(times, names, *map(np.concatenate, states))
        if (said := self.reports.identity) is None:
            return table
        # Until there is an outcome, a track goes by what its latest report said.
        [rows] = np.nonzero((self.owners > 0) & (said != ""))
        latest = np.full(max(self.owners.max(initial=0), names.max(initial=0)) + 1, -1)
        latest[self.owners[rows]] = rows
        rows = latest[names]
        return replace(table, identity=np.where(rows >= 0, said[rows], ""))

    def _score(self, tracks: Trajectories, until: float = math.inf) -> None:
        """Scores look only backwards, so each scoring extends the one before."""
        if self.truth is None:
            return
        truth = self.truth.take(self.truth.time <= until)
        if len(self.truth) and not len(truth):
            return
        scores = score(tracks, truth, self.setup.score.cutoff)
        known = len(self.scores.switch_events) if self.scores else 0
        switches = [(s.time, s.before, s.after) for s in scores.switch_events[known:]]
        time, before, after = np.array(switches, dtype=float).reshape(-1, 3).T
        # Scored times are rounded to the millisecond.
        at = np.maximum(np.searchsorted(self.times, time + 5e-4) - 1, 0)
        self._events.extend(events(at, Kind.SWITCH, after.astype(int), before.astype(int)))
        self.scores = scores
