"""Stepping the tracker through reports that are still coming, to the very steps of a whole file.

A frame is taken as soon as it seems complete. If a report for it comes after all, the steps from
there on are taken back and taken again. Steps become final a little way behind the feed.
"""

import math
from collections import deque
from collections.abc import Callable, Generator
from time import perf_counter
from typing import NamedTuple

import numpy as np

from tracker._data.arrays import Floats
from tracker._data.batch import Batch
from tracker._data.columns import joined
from tracker._data.tables import Reports
from tracker._engine.framing import frame_ends, frames
from tracker._engine.learned import Learned
from tracker._engine.state import State
from tracker._engine.step import Step, advance
from tracker._models.model import Model

LATE_SECONDS = 2.0
"""So late a report is folded in, even where that is more than the window."""
MOST_OPEN = 64
"""Steps that can be taken back, unless the window is wider still. Each keeps a state."""
# The feed's time is read from so many of its last rows, so that one stray does not decide.
_WITNESSES = 8


class _Open(NamedTuple):
    """A step that can still be taken back."""

    before: State
    rows: Batch
    step: Step


class Follower:
    def __init__(self, model: Model, explain: bool, on_final: Callable[[Step], None]) -> None:
        self.late = 0
        """Reports that came after their frame was final."""
        self._model, self._explain, self._on_final = model, explain, on_final
        self._state = State.at_start(model)
        self._open: deque[_Open] = deque()
        self._waiting: list[Batch] = []
        self._due = math.inf  # no frame ends before this
        self._finals, self._final_until = 0, -math.inf
        self._rows, self._last_end = 0, -math.inf
        self._heard: Floats = np.empty(0)

    @property
    def latest(self) -> float:
        """The time that the feed has reached."""
        return float(self._heard.max(initial=-math.inf))

    def add(self, reports: Reports) -> None:
        batch = self._model.batch(reports, self._rows + 1)
        self._rows += len(reports)
        ends = frame_ends(self._model, batch)
        timely = (ends > self._final_until).nonzero()[0]
        self.late += len(reports) - len(timely)
        if len(timely):
            self._take_back(ends[timely].min())
            self._waiting.append(batch.take(timely))
            self._last_end = max(self._last_end, ends.max())
            self._heard = np.append(self._heard, batch.time[timely])[-_WITNESSES:]

    def steps(self, until: float) -> Generator[tuple[int, Step], None, None]:
        """Take the frames that end by then, each with its number. The caller may stop early."""
        if until >= self._due:
            yield from self._steps(until)

    def last_steps(self) -> Generator[tuple[int, Step], None, None]:
        """The feed has ended, so the silence since its last report is none of the sensors'."""
        # The framer closes a run only after a frame, so the last one may have to be taken again.
        self._take_back(np.nextafter(self._last_end, math.inf))
        if self._open and not self._open[-1].step.output:
            self._take_back(self._last_end)
        yield from self._steps(math.inf)

    def close(self) -> None:
        while self._open:
            self._make_final()

    def _take_back(self, since: float) -> None:
        while self._open and self._open[-1].step.picture.time >= since:
            self._state, rows, _ = self._open.pop()
            self._waiting.append(rows)
        self._due = -math.inf

    def _steps(self, until: float) -> Generator[tuple[int, Step], None, None]:
        if not self._waiting:
            return
        model, started = self._model, perf_counter()
        batch = joined(self._waiting)
        batch = batch.take(batch.number.argsort())  # of exact repeats, the first counts
        # The framer goes on through silence only if a row follows, so it is shown one.
        beyond = max(until, self._last_end) + 3 * max(model.output_period, *model.frame_periods)
        framed = joined([batch, self._empty_scan(beyond)]) if until < math.inf else batch
        after = self._state.latest
        try:
            for scan, rows, output in frames(model, framed, lambda: self._state.is_idle, after):
                coasted = scan.time > self._last_end and len(self._open) >= self._most_open
                if scan.time > until or (coasted and scan.time > self._state.time):
                    self._due = math.inf if coasted or scan.time >= beyond else scan.time
                    break
                before = self._state
                self._state, picture = advance(model, before, scan, self._explain)
                learned = Learned.of(model, self._state)
                step = Step(picture, output, perf_counter() - started, 0.0, learned)
                self._open.append(_Open(before, batch.take(rows), step))
                yield self._finals + len(self._open) - 1, step
                self._state = self._state.digested(model)  # while the next frame is awaited
                self._settle()
                started = perf_counter()
        finally:
            self._waiting = [batch.take((frame_ends(model, batch) > self._state.time).nonzero()[0])]

    def _empty_scan(self, time: float) -> Batch:
        nothing = Reports(np.array([time]), np.zeros(1, np.int64), np.full((1, 1), np.nan))
        return self._model.batch(nothing)

    @property
    def _most_open(self) -> int:
        return max(MOST_OPEN, 2 * self._model.window, 2 * len(self._model.setup.sensor))

    def _settle(self) -> None:
        """Make final what lies a window, and some seconds, behind the feed."""
        kept, heard = max(self._model.window, len(self._model.setup.sensor)), self._heard.min()
        while len(self._open) > kept:
            oldest, edge = (self._open[n].step.picture.time for n in (0, kept))
            behind = edge <= heard and oldest < heard - LATE_SECONDS
            crowded = len(self._open) > self._most_open and self._state.time <= self._last_end
            if not (behind or crowded) or oldest >= self._state.time:
                break
            self._make_final()

    def _make_final(self) -> None:
        step = self._open.popleft().step
        self._finals, self._final_until = self._finals + 1, step.picture.time
        self._on_final(step)
