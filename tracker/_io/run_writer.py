"""Writing a run folder as the run goes, so that no table need be in memory whole."""

import json
from collections.abc import Iterable, Iterator, Mapping
from contextlib import ExitStack, closing
from pathlib import Path
from typing import Any, Self

import numpy as np

from tracker._data.arrays import Ints
from tracker._data.errors import InputError
from tracker._data.outcome import Outcome
from tracker._data.tables import Reports, Trajectories
from tracker._data.text import StrPath
from tracker._io import geojson
from tracker._io.csv_output import Precision, assignments_csv, reports_csv, tracks_csv, truth_csv
from tracker._io.plane import in_plane
from tracker._io.run_folder import (
    CORRECTIONS,
    FILES,
    SUMMARY,
    check_run_folder,
    finite,
    setup_toml,
    summary_of,
)
from tracker._io.skipped import Skipped
from tracker._io.spool import Spool
from tracker._io.staging import Staging
from tracker._models.geodesy import Origin

# Rows of history that go to disk as one, and that are put in order of time at once.
_BLOCK_ROWS, _MERGED_ROWS = 4_000, 50_000


class RunWriter:
    """A context, which leaves the folder as it was unless it gets as far as `publish`."""

    def __init__(self, folder: StrPath, origin: Origin | None) -> None:
        self._folder, self._origin = Path(folder), origin
        self._shown, self._smoothed = Precision(), Precision()
        self._first_digits: int | None = None
        self._blocks: list[tuple[float, int]] = []  # of history: the first time, and the place
        self._ids, self._assigned = set[int](), 0

    def __enter__(self) -> Self:
        try:
            with ExitStack() as stack:
                self._staging = stack.enter_context(closing(Staging(self._folder)))
                self._tracks = stack.enter_context(closing(Spool[Trajectories](self._folder)))
                self._history = stack.enter_context(closing(Spool[Trajectories](self._folder)))
                self._open = stack.pop_all()
        except OSError as error:
            raise self._refusal(error) from error
        return self

    def __exit__(self, _: object, error: BaseException | None, traceback: object) -> None:
        self._open.close()
        if isinstance(error, OSError):
            raise self._refusal(error) from error

    def add_tracks(self, tracks: Trajectories) -> None:
        """The next rows of tracks.csv."""
        self._tracks.put(tracks)
        self._shown = self._shown.including(tracks)
        self._first_digits = self._first_digits or self._shown.digits
        self._extend("tracks.csv", tracks_csv(tracks, self._origin, self._shown.digits))

    def add_history(self, tracks: Trajectories) -> None:
        """Some more tracks of history.csv, whatever times they span."""
        self._smoothed = self._smoothed.including(tracks)
        for first in range(0, len(tracks) or 1, _BLOCK_ROWS):
            block = tracks.take(np.arange(first, min(first + _BLOCK_ROWS, len(tracks))))
            self._blocks.append((block.time.min(initial=np.inf), self._history.put(block)))
        if self._origin is not None:
            if "tracks.geojson" not in self._staging:
                self._staging.append("tracks.geojson", [geojson.OPENING])
            features = geojson.features(tracks, self._origin)
            self._staging.append("tracks.geojson", geojson.listed(features, bool(self._ids)))
        self._ids.update(np.unique(tracks.name).tolist())

    def add_assignments(self, assignments: Ints) -> None:
        """Those of the next reports."""
        self._extend("assignments.csv", assignments_csv(assignments, self._assigned + 1))
        self._assigned += len(assignments)

    def tracks(self) -> Trajectories:
        """All that `add_tracks` was given, unrounded."""
        return Trajectories.join(list(self._tracks))

    def finish(
        self,
        reports: Reports,
        outcome: Outcome,
        truth: Trajectories | None = None,
        seed: int | None = None,
        metrics: Mapping[str, Any] | None = None,
        skipped: Skipped | None = None,
        corrections: list[dict[str, Any]] | None = None,
    ) -> dict[str, Any]:
        """Publish the run, once its tracks and history are in. Returns what summary.json holds."""
        check_run_folder(self._folder, correcting=corrections is not None)
        setup = in_plane(outcome.setup)
        self.add_assignments(outcome.assignments)
        contents: dict[str, Iterable[str]] = {
            "setup.toml": [setup_toml(setup, reports)],
            "reports.csv": reports_csv(reports, setup),
        }
        if corrections:
            contents[CORRECTIONS] = [_json({"format": 1, "corrections": finite(corrections)})]
        if truth is not None:
            contents["truth.csv"] = truth_csv(truth)
        return self.publish(contents, summary_of(outcome, skipped or Skipped(), seed, metrics))

    def publish(
        self, contents: Mapping[str, Iterable[str]], summary: dict[str, Any]
    ) -> dict[str, Any]:
        """With the other files' contents. The summary gains the counts and the digests."""
        staging = self._staging
        for name, pieces in contents.items():
            staging.append(name, pieces)
        if self._shown.digits != self._first_digits:  # later rows called for more
            staging.discard("tracks.csv")
            for tracks in self._tracks:
                self._extend("tracks.csv", tracks_csv(tracks, self._origin, self._shown.digits))
        for tracks in self._history_by_time():
            self._extend("history.csv", tracks_csv(tracks, self._origin, self._smoothed.digits))
        if self._origin is not None:
            staging.append("tracks.geojson", [geojson.CLOSING])
        digests = {name: staging.digest(name) for name in FILES if name in staging}
        summary = summary | {"reports": self._assigned, "tracks": len(self._ids), "sha256": digests}
        staging.append(SUMMARY, [_json(summary)])
        staging.swap(FILES)
        return summary

    def _history_by_time(self) -> Iterator[Trajectories]:
        """A merge: a row is due once no block that is still on disk begins as early."""
        blocks, due = sorted(self._blocks), _MERGED_ROWS
        parts, places = list[Trajectories](), list[Ints]()
        for (_, place), (following, _) in zip(blocks, [*blocks[1:], (None, 0)], strict=True):
            parts.append(self._history.at(place))
            places.append(np.full(len(parts[-1]), place))
            due -= len(parts[-1])
            if due > 0 and following is not None:
                continue
            tracks, whence = Trajectories.join(parts), np.concatenate(places)
            order = np.lexsort((whence, tracks.time))
            cut = len(order) if following is None else np.count_nonzero(tracks.time < following)
            yield tracks.take(order[:cut])
            parts, places = [tracks.take(order[cut:])], [whence[order[cut:]]]
            due = max(_MERGED_ROWS, len(parts[0]))

    def _extend(self, name: str, pieces: Iterator[str]) -> None:
        if name in self._staging:
            next(pieces)  # the header
        self._staging.append(name, pieces)

    def _refusal(self, error: OSError) -> InputError:
        return InputError(f"{self._folder}: cannot write the run: {error.strerror}")


def write_run(
    folder: StrPath,
    reports: Reports,
    outcome: Outcome,
    truth: Trajectories | None = None,
    seed: int | None = None,
    metrics: Mapping[str, Any] | None = None,
    skipped: Skipped | None = None,
    corrections: list[dict[str, Any]] | None = None,
) -> dict[str, Any]:
    """Write a run that is all in memory, over any earlier one. Returns what summary.json holds."""
    check_run_folder(folder, correcting=corrections is not None)
    with RunWriter(folder, outcome.setup.origin) as writer:
        writer.add_tracks(outcome.tracks)
        writer.add_history(outcome.history)
        return writer.finish(reports, outcome, truth, seed, metrics, skipped, corrections)


def _json(content: dict[str, Any]) -> str:
    return json.dumps(content, indent=2) + "\n"
