"""Keeping from each step what a run's files need."""

from array import array
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple, Protocol

import numpy as np
from numpy.typing import NDArray

from tracker._data.arrays import Floats, Ints
from tracker._data.groups import Index, find
from tracker._data.identities import identity_codes
from tracker._data.outcome import Outcome
from tracker._data.picture import Picture
from tracker._data.tables import Reports, Trajectories
from tracker._engine.framing import originals
from tracker._engine.hindsight.history import history
from tracker._engine.hindsight.mending import mend, names_by_id
from tracker._engine.hindsight.paths import Record
from tracker._engine.learned import Learned
from tracker._engine.repeats import copied
from tracker._engine.state import State
from tracker._engine.step import Step
from tracker._models.model import Model
from tracker._settings.setup import Setup
from tracker._settings.tuning import TUNING, Tuning

# Tracks are handed on once so many rows have gathered, or so many output times.
_PARCEL_ROWS, _PARCEL_TIMES = 10_000, 500


class Sink(Protocol):
    """Takes a run's long tables in parts: of each, one or more."""

    def add_tracks(self, tracks: Trajectories) -> None:
        """The next rows."""

    def add_history(self, tracks: Trajectories) -> None:
        """Some more tracks, whole."""


class Recorder:
    """Takes the steps of a run as they come, and makes its outcome.

    Given a `sink`, it keeps only each report's track, and the outcome's tables have no rows.
    """

    def __init__(
        self, setup: Setup, reports: Reports, tuning: Tuning = TUNING, sink: Sink | None = None
    ) -> None:
        self._model, self._reports, self._sink = Model(setup, tuning), reports, sink
        self._owners = np.zeros(len(reports), np.int64)
        # Where the live tracks put the targets of lines, and how surely.
        lines = len(reports) if self._model.has_ghosts else 1
        self._places = np.full((lines, setup.dimensions), np.nan)
        self._sigmas = np.full(lines, np.nan)
        self._blocks: list[tuple[Floats | Ints, ...]] = []
        self._times = array("d")
        self._seconds, self._gaps = _Tally(), _Tally()
        self._overloaded = self._issued = self._gathered = self._framed = 0
        self._bias: dict[str, float] = {}
        self._learned = Learned.of(self._model, State.at_start(self._model))

    def add(self, step: Step) -> None:
        picture, tracks = step.picture, step.picture.tracks
        self._owners[picture.assignments.reports - 1] = picture.assignments.tracks
        self._issued = int(tracks.ids[-1:].max(initial=self._issued))
        if self._model.has_ghosts:
            self._place_lines(picture)
        if step.output:
            self._keep_tracks(picture)
        self._framed += len(picture.frame.reports)
        self._seconds.add(step.seconds)
        self._gaps.add(picture.solver.cost - picture.solver.lower_bound)
        self._overloaded += picture.solver.overloaded
        self._bias, self._learned = picture.bearing_bias, step.knowledge

    def finish(self) -> Outcome:
        if self._sink is not None:
            self._sink.add_tracks(self._take_tracks())
        repeats, record, learned = self._repeats(), self._record(), self._learned
        real = ~np.isnan(self._reports.values[:, 0])
        owners, joined = mend(record, self._owners, repeats.left_out(real), self._issued)
        remarks = learned.warnings()
        if count := np.count_nonzero(real[repeats.rows]):
            remarks.append(f"{count:,} rows repeat others exactly, and were counted once.")
        tracks = self._take_tracks()
        if self._sink is None:
            smoothed = _by_time(self._history(record, owners))
        else:
            smoothed = tracks
            for part in self._history(record, owners):
                self._sink.add_history(part)
        return Outcome(
            setup=_in_force(self._model),
            tracks=tracks,
            history=smoothed,
            assignments=repeats.shared(owners),
            tracking_seconds=self._seconds.total,
            slowest_scan_seconds=self._seconds.most,
            overloaded_scans=self._overloaded,
            mean_gap=self._gaps.total / max(self._gaps.count, 1),
            max_gap=self._gaps.most,
            bearing_bias=self._bias,
            joined=joined,
            learned=learned.figures(),
            remarks=tuple(remarks),
        )

    def smooth(self, assignments: Ints) -> Trajectories:
        """The history that follows from giving each report to this track, or to none for 0."""
        return _by_time(self._history(self._record(), self._repeats().left_out(assignments)))

    def _keep_tracks(self, picture: Picture) -> None:
        tracks, dims = picture.tracks, self._model.dimensions
        covariances = tracks.covariances[:, :dims, :dims].copy()
        columns = tracks.positions, tracks.velocities, covariances, tracks.existence, tracks.names
        self._times.append(picture.time)
        self._blocks.append((np.full(len(tracks), picture.time), tracks.ids, *columns))
        self._gathered += len(tracks)
        is_full = self._gathered >= _PARCEL_ROWS or len(self._blocks) >= _PARCEL_TIMES
        if is_full and self._sink is not None:
            self._sink.add_tracks(self._take_tracks())

    def _place_lines(self, picture: Picture) -> None:
        """The last word on a report comes a window later, when its place is best known."""
        tracks, dims = picture.tracks, self._model.dimensions
        rows = find(tracks.ids, picture.assignments.tracks)
        reports, rows = picture.assignments.reports[rows >= 0] - 1, rows[rows >= 0]
        since = (picture.time - self._reports.time[reports])[:, None]
        self._places[reports] = tracks.positions[rows] - since * tracks.velocities[rows]
        variances = tracks.covariances.diagonal(0, 1, 2)[rows]
        self._sigmas[reports] = np.sqrt(
            (variances[:, :dims] + since**2 * variances[:, dims:]).sum(1)
        )

    def _repeats(self) -> "_Repeats":
        model, reports = self._model, self._reports
        all_framed = self._framed == np.count_nonzero(~np.isnan(reports.values[:, 0]))
        original = np.arange(len(reports)) if all_framed else originals(model, reports)
        if model.timed:
            original = copied(model, model.batch(reports), self._owners)[original]
        repeats = (original != np.arange(len(original))).nonzero()[0]
        return _Repeats(repeats, original[repeats])

    def _record(self) -> Record:
        count, batch = len(self._reports), self._model.batch(self._reports)
        places = np.broadcast_to(self._places, (count, self._model.dimensions))
        return Record.of(self._learned, batch, places, np.broadcast_to(self._sigmas, count))

    def _history(self, record: Record, owners: Ints) -> Iterator[Trajectories]:
        names = names_by_id(record.batch.identity, owners)
        for part in history(record, owners, np.array(self._times)):
            yield self._named(part, names[np.asarray(part.name, np.int64)])

    def _take_tracks(self) -> Trajectories:
        dims, numbers, ids = self._model.dimensions, np.empty(0), np.empty(0, np.int64)
        vectors = np.empty((0, dims))
        none = numbers, ids, vectors, vectors, np.empty((0, dims, dims)), numbers, ids
        *columns, names = map(np.concatenate, zip(none, *self._blocks, strict=True))
        self._blocks, self._gathered = [], 0
        return self._named(Trajectories(*columns), names)

    def _named(self, table: Trajectories, codes: Ints) -> Trajectories:
        if self._reports.identity is None or not self._model.settings.use_identity:
            return table
        texts, index = self._identities
        return replace(table, identity=texts[index.find(codes)])

    @cached_property
    def _identities(self) -> tuple[NDArray[np.str_], Index]:
        assert self._reports.identity is not None
        texts = np.union1d(np.unique(self._reports.identity), [""])
        return texts, Index.of(identity_codes(texts).astype(np.int64))


class _Repeats(NamedTuple):
    """The rows that repeat or copy another, and for each the row that stands for it."""

    rows: Ints
    originals: Ints

    def left_out(self, values: NDArray[Any]) -> NDArray[Any]:
        """A value for each row, with 0 for the repeats."""
        values = values.copy()
        values[self.rows] = 0
        return values

    def shared(self, owners: Ints) -> Ints:
        owners = owners.copy()
        owners[self.rows] = owners[self.originals]
        return owners


@dataclass
class _Tally:
    count: int = 0
    total: float = 0.0
    most: float = 0.0

    def add(self, value: float) -> None:
        self.most = max(self.most, value) if self.count else value
        self.count, self.total = self.count + 1, self.total + value


def _by_time(parts: Iterable[Trajectories]) -> Trajectories:
    whole = Trajectories.join(list(parts))
    return whole.take(np.argsort(whole.time, kind="stable"))


def _in_force(model: Model) -> Setup:
    derived: dict[str, float] = {"output_period": model.output_period} if model.timed else {}
    if model.settings.association == "multiframe":
        derived["window"] = model.window
    return model.setup.model_copy(update={"tracker": model.settings.model_copy(update=derived)})
