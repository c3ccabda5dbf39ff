"""A run whose reports and steps are handed to it, for as long as a feed lasts."""

import threading
from collections.abc import Iterable
from time import monotonic

import numpy as np

from gui._model.runs.locating import Poses, locate
from gui._model.runs.run import Run
from gui._model.runs.storage import Table
from gui._model.source import Source
from tracker._data import Reports
from tracker._engine import Step


class FeedRun(Run):
    """The past stays as it was seen: a late report changes the newest picture, and no other."""

    is_live = True
    KEPT_FILES = 8

    def __init__(self, source: Source) -> None:
        super().__init__(source.setup, source)
        self._source = source
        self._tables: dict[str, Table] = {}
        self._framed = len(source.reports)
        self._lock = threading.Lock()
        self._reminder: threading.Timer | None = None
        self.add_reports(source.reports)

    def add_reports(self, reports: Reports) -> None:
        said = {name: column for name, column in vars(reports).items() if column is not None}
        derived = {"located": locate(self.setup, reports), "owners": 0 * reports.sensor}
        with self._lock:
            self.reports = Reports(**dict(zip(said, self._grown(said.items()), strict=True)))
            self.located, self.owners = self._grown(derived.items())
        if len(self.reports) >= 2 * self._framed:
            self._framed = len(self.reports)
            self._source.frame(self.reports, self.located)

    def _grown(self, columns: Iterable[tuple[str, np.ndarray]]) -> list[np.ndarray]:
        grown = []
        for name, column in columns:
            if name not in self._tables:
                self._tables[name] = Table(column.dtype, column.shape[1:])
            self._tables[name].extend(column)
            grown.append(self._tables[name].rows)
        return grown

    def add_step(self, step: Step) -> None:
        if self._stopping.is_set():
            return
        with self._lock:
            if not len(self) or step.picture.time >= self.times[-1]:
                self._take(step)
            else:
                decided = step.picture.assignments
                self.owners[decided.reports - 1] = decided.tracks

    def close(self) -> None:
        super().close()
        if reminder := self._reminder:
            reminder.cancel()

    def _review_if_due(self) -> None:
        """Or else once it is, for the feed may fall silent before then."""
        if (wait := self._review_due - monotonic()) <= 0:
            super()._review_if_due()
        elif self._reminder is None:
            self._reminder = threading.Timer(wait, self._remind)
            self._reminder.daemon = True
            self._reminder.start()

    def _remind(self) -> None:
        with self._lock:
            self._reminder = None
            if not self._stopping.is_set():
                self._review_if_due()

    def _review(self, until: float) -> None:
        self.poses = Poses(self.setup, self.reports)
        super()._review(until)

    def forget_oldest(self) -> None:
        """Keeps disk and memory bounded. For the UI thread, which may be reading those steps."""
        first = self._pictures.trim(self.KEPT_FILES)
        if first > self.first:
            nothing = np.empty((0, self.setup.dimensions))
            count = first - self.first
            self._tracks[self.first : first] = [(np.empty(0, np.int64), nothing, nothing)] * count
            self.frames[self.first : first] = [self.frames[first]] * count
            self.first, self._begins = first, float(self.times[first])
