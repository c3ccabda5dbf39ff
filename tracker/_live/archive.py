"""A live run's results, kept on disk and finished a stretch at a time so that memory stays flat.

A run of one stretch gets the hindsight of a whole file. A longer one's tracks keep their ids from
stretch to stretch, but are smoothed and mended within each.
"""

from collections.abc import Iterable
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from tracker._data.arrays import Ints
from tracker._data.outcome import Outcome
from tracker._data.picture import Assignments
from tracker._data.tables import Reports, Trajectories
from tracker._engine.recorder import Recorder
from tracker._engine.step import Step
from tracker._io.run_folder import setup_toml, summary_of
from tracker._io.run_writer import RunWriter
from tracker._io.skipped import Skipped
from tracker._io.spool import Spool
from tracker._models.model import Model

STRETCH_REPORTS = 120_000
# A row of tracks.csv takes about half the memory of a report, and a block that of several.
_ROW_WEIGHT, _BLOCK_WEIGHT = 0.5, 4


class _Stretch:
    def __init__(self, folder: Path, after: int) -> None:
        self.steps: Spool[Step] = Spool(folder)
        self.after = self.last = after
        """Its reports' numbers lie after the one, and up to the other."""
        self.output_weight = 0.0
        self.afterwords = 0
        """Steps of the next stretch that it has been given, for their word on its reports."""
        self.knowledge: Any = None


class Archive:
    def __init__(self, model: Model, folder: Path, writer: RunWriter) -> None:
        self._model, self._folder, self._writer = model, folder, writer
        self._reports: Spool[Reports] = Spool(folder)
        self._unclaimed: list[Reports] = []
        self._rows = 0
        self._stretch = _Stretch(folder, 0)
        self._closing: _Stretch | None = None
        self._worker = ThreadPoolExecutor(1, "hindsight")
        self._job: Future[Reports] | None = None
        self._total: Outcome | None = None
        self._steps = 0
        self._ongoing: Ints = np.empty(0, np.int64)  # the tracks shown as the last stretch ended

    def add_reports(self, reports: Reports) -> None:
        self._rows += len(reports)
        self._reports.put(reports)

    def add_step(self, step: Step) -> None:
        """A final step."""
        stretch, picture = self._stretch, step.picture
        bare = replace(picture, explanation=None, tentative=picture.tracks)
        light = replace(step, picture=bare, knowledge=None)  # type: ignore[arg-type]
        stretch.steps.put(light)
        stretch.knowledge = step.knowledge
        stretch.last = int(picture.frame.reports.max(initial=stretch.last))
        stretch.output_weight += step.output * (_BLOCK_WEIGHT + _ROW_WEIGHT * len(picture.tracks))
        if self._closing is not None:
            self._closing.steps.put(light)
            self._closing.afterwords += 1
            if self._closing.afterwords >= 2 * self._model.window:
                self._hand_in()
        weight = max(stretch.last - stretch.after, stretch.output_weight)
        if step.output and self._closing is None and weight >= STRETCH_REPORTS:
            self._closing, self._stretch = stretch, _Stretch(self._folder, stretch.last)

    def write(
        self,
        reports_text: Iterable[str],
        rows: int,
        late: int,
        skipped: Skipped,
        remarks: list[str],
    ) -> dict[str, Any]:
        """The run folder. Of its `rows`, those that were never added belong to no track."""
        self._hand_in()
        self._wait()
        self._stretch.last = self._rows
        example = self._finish(self._stretch, is_last=True)
        for first in range(self._rows, rows, STRETCH_REPORTS):
            self._writer.add_assignments(np.zeros(min(STRETCH_REPORTS, rows - first), np.int64))
        assert self._total is not None
        total = replace(self._total, remarks=(*self._total.remarks, *remarks))
        contents: dict[str, Iterable[str]] = {
            "setup.toml": [setup_toml(total.setup, example, growing=True)],
            "reports.csv": reports_text,
        }
        return self._writer.publish(contents, summary_of(total, skipped) | {"late": late})

    def close(self) -> None:
        self._worker.shutdown()
        self._reports.close()
        for stretch in filter(None, (self._stretch, self._closing)):
            stretch.steps.close()

    def _hand_in(self) -> None:
        if self._closing is not None:
            self._wait()
            self._job = self._worker.submit(self._finish, self._closing, False)
            self._closing = None

    def _wait(self) -> None:
        if self._job is not None:
            self._job.result()

    def _finish(self, stretch: _Stretch, is_last: bool) -> Reports:
        """Returns no rows of its reports, for their columns."""
        reports = self._claim(stretch.last - stretch.after)
        recorder = Recorder(self._model.setup, reports)
        own = len(stretch.steps) - stretch.afterwords
        for number, step in enumerate(stretch.steps.drain()):
            recorder.add(_within(stretch, step, is_own=number < own))
        stretch.steps.close()
        outcome = self._linked(recorder.finish(), is_last)
        self._writer.add_tracks(outcome.tracks)
        self._writer.add_history(outcome.history)
        self._writer.add_assignments(outcome.assignments)
        self._add_up(outcome, own)
        return reports.take(np.empty(0, np.int64))

    def _claim(self, count: int) -> Reports:
        """The next so many reports."""
        parts, rows = self._unclaimed, sum(map(len, self._unclaimed))
        for part in self._reports.drain():
            parts.append(part)
            rows += len(part)
            if len(parts) > 1000:  # a feed may come a row at a time
                parts = [Reports.join(parts)]
            if rows >= count:
                break
        reports = Reports.join(parts)
        self._unclaimed = [reports.take(np.arange(count, rows))]
        return reports.take(np.arange(count))

    def _linked(self, outcome: Outcome, is_last: bool) -> Outcome:
        """With the joins of earlier stretches, and no gaps in the history where stretches meet."""
        tracks, earlier = outcome.tracks, self._total.joined if self._total else {}
        present = np.unique(np.append(outcome.assignments, tracks.name)).tolist()
        heads = np.arange(present[-1] + 1 if present else 1)
        taken = set(present)
        for name in present:
            if name in earlier and earlier[name] not in taken:
                heads[name] = earlier[name]
                taken.add(earlier[name])
        own = np.arange(len(heads))
        own[list(outcome.joined)] = list(outcome.joined.values())
        ending = _ids(tracks)[(tracks.time == tracks.time.max(initial=-np.inf)) & (not is_last)]
        history = _bridged(outcome.history, tracks, own, self._ongoing, ending)
        self._ongoing = ending
        return replace(
            outcome,
            history=replace(history, name=heads[_ids(history)]),
            assignments=heads[outcome.assignments],
            joined={later: int(heads[first]) for later, first in outcome.joined.items()},
        )

    def _add_up(self, outcome: Outcome, steps: int) -> None:
        nothing = np.empty(0, np.int64)
        none = outcome.tracks.take(nothing)
        part, total = replace(outcome, tracks=none, history=none, assignments=nothing), self._total
        if total is not None:
            gaps = total.mean_gap * self._steps + part.mean_gap * steps
            part = replace(
                part if steps else total,
                tracking_seconds=total.tracking_seconds + part.tracking_seconds,
                slowest_scan_seconds=max(total.slowest_scan_seconds, part.slowest_scan_seconds),
                overloaded_scans=total.overloaded_scans + part.overloaded_scans,
                mean_gap=gaps / (self._steps + steps),
                max_gap=max(total.max_gap, part.max_gap),
                joined=total.joined | part.joined,
            )
        self._total, self._steps = part, self._steps + steps


def _within(stretch: _Stretch, step: Step, is_own: bool) -> Step:
    """The step as if the stretch were the whole run."""
    picture = step.picture
    numbers, tracks = picture.assignments.reports, picture.assignments.tracks
    inside = (stretch.after < numbers) & (numbers <= stretch.last)
    picture = replace(
        picture, assignments=Assignments(numbers[inside] - stretch.after, tracks[inside])
    )
    if is_own:
        return replace(step, picture=picture, knowledge=stretch.knowledge)
    picture = replace(picture, solver=replace(picture.solver, overloaded=False))
    return Step(picture, False, 0.0, 0.0, stretch.knowledge)


def _ids(table: Trajectories) -> Ints:
    return np.asarray(table.name, np.int64)


def _bridged(
    history: Trajectories, tracks: Trajectories, heads: Ints, entering: Ints, leaving: Ints
) -> Trajectories:
    """A history runs from a track's first report to its last. Where a track enters or leaves the
    stretch, its live rows fill in the rest."""
    first, last = np.full(len(heads), np.inf), np.full(len(heads), -np.inf)
    np.minimum.at(first, _ids(history), history.time)
    np.maximum.at(last, _ids(history), history.time)
    head = heads[_ids(tracks)]
    early = np.isin(tracks.name, entering) & (tracks.time < first[head]) & (first[head] < np.inf)
    late = np.isin(tracks.name, leaving) & (tracks.time > last[head])
    if not (rows := (early | late).nonzero()[0]).size:
        return history
    # Two pieces of one track may both be shown for a moment.
    rows = rows[np.unique(np.column_stack([tracks.time, head])[rows], axis=0, return_index=True)[1]]
    whole = Trajectories.join([history, replace(tracks.take(rows), name=head[rows])])
    return whole.take(np.lexsort((whole.name, whole.time)))
