"""Tracking a whole table from Python."""

import html
import os
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cached_property
from time import monotonic
from typing import Any

from tracker import _engine
from tracker._data.errors import InputError
from tracker._data.outcome import Outcome
from tracker._data.text import StrPath
from tracker._fitting import Survey, survey
from tracker._io import Reading, Table, heading_test, read, read_table, write_run
from tracker._io.advice import for_python
from tracker._io.csv_output import assignment_columns, track_columns
from tracker._io.frames import frame_like, table_from
from tracker._settings.setup import Setup
from tracker._settings.validation import load_setup

_QUIET_SECONDS = 2.0


class Run:
    """What `track` found. Its tables are of the caller's kind, with a run folder's columns."""

    setup: Setup
    """As given or fitted. It serves for other tables like this one."""
    assignments: Any
    """The track of each input row, in order. It is missing for a false alarm."""
    remarks: tuple[str, ...]
    """What was skipped, and what the table could not tell."""

    def __init__(
        self, model: Any, setup: Setup, reading: Reading, outcome: Outcome, doubts: list[str]
    ) -> None:
        self._model, self._reading, self._outcome = model, reading, outcome
        self.setup = setup.model_copy(update={"origin": reading.setup.origin})
        self.remarks = (*doubts, *reading.remarks, *outcome.remarks)
        # Now, for it takes the index of the caller's table, which may yet be changed in place.
        self.assignments = frame_like(model, assignment_columns(outcome.assignments), aligned=True)

    @cached_property
    def tracks(self) -> Any:
        """The confirmed tracks as they stood at each time."""
        return frame_like(self._model, track_columns(self._outcome.tracks, self.setup.origin))

    @cached_property
    def history(self) -> Any:
        """Each track in hindsight: smoothed, and joined where it broke."""
        return frame_like(self._model, track_columns(self._outcome.history, self.setup.origin))

    def save(self, folder: StrPath) -> None:
        """Write a run folder, which `crossfix gui` plays."""
        write_run(folder, self._reading.reports, self._outcome, skipped=self._reading.skipped)

    def __repr__(self) -> str:
        outcome, sensors = self._outcome, len(self.setup.sensor)
        tracks = len(set(outcome.history.name.tolist()))
        head = (
            f"Run: {tracks:,} track{'s' * (tracks != 1)} from {len(outcome.assignments):,} reports "
            f"of {sensors} sensor{'s' * (sensors != 1)}; "
            f"{int((outcome.assignments > 0).sum()):,} of them are in a track"
        )
        return "\n  ".join([head, *self.remarks])

    def _repr_html_(self) -> str:
        return f"<pre>{html.escape(repr(self))}</pre>"


def track(reports: Any, setup: Setup | StrPath | None = None) -> Run:
    """Track a file, or a pandas, polars or pyarrow table.

    `setup` may be the path of one. With none, one is fitted as by `fit_setup`.
    """
    if setup is not None and not isinstance(setup, Setup):
        setup = load_setup(setup)
    table, doubts = _table(reports, setup), []
    _announce_compilation()
    if setup is None:
        found = _survey(table)
        with _progress("Fitting") as advance:
            setup = found.fit(advance)
        doubts = [f"Could not know {for_python(doubt)}" for doubt in found.draft.unknown]
    reading = read(table, setup)
    with _progress("Tracking") as advance:
        outcome = _engine.track(reading.setup, reading.reports, lambda s: advance(s.progress))
    return Run(None if _is_path(reports) else reports, setup, reading, outcome, doubts)


def fit_setup(reports: Any) -> Setup:
    """Recognise the columns of a file or a table, and estimate its sensors and targets."""
    found = _survey(_table(reports, None))
    _announce_compilation()
    with _progress("Fitting") as advance:
        return found.fit(advance)


def _survey(table: Table) -> Survey:
    try:
        return survey(table)
    except InputError as error:
        error.args = (for_python(str(error)),)
        raise


def _announce_compilation() -> None:
    if not _engine.is_compiled():
        print("Compiling the tracker. This takes half a minute, once.", file=sys.stderr)


def _is_path(reports: Any) -> bool:
    return isinstance(reports, str | os.PathLike)


def _table(reports: Any, setup: Setup | None) -> Table:
    if not _is_path(reports):
        return table_from(reports)
    with _progress("Reading") as advance:
        return read_table(reports, heading_test(setup.columns if setup else {}), None, advance)


@contextmanager
def _progress(label: str) -> Iterator[Callable[[float], None]]:
    """A line on stderr, rewritten as terminals and notebooks allow. Short work has none."""
    due, shown = monotonic() + _QUIET_SECONDS, False

    def advance(share: float) -> None:
        nonlocal due, shown
        if monotonic() >= due:
            due, shown = monotonic() + 0.5, True
            print(f"\r{label} {share:4.0%}", end="", file=sys.stderr, flush=True)

    try:
        yield advance
        if shown:
            print(f"\r{label} 100%", end="", file=sys.stderr)
    finally:
        if shown:
            print(file=sys.stderr, flush=True)
