"""What the user has changed: each correction passes some reports to other tracks."""

import json
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from gui._model.runs.run import Run
from tracker import InputError
from tracker._data import Floats, Ints, Trajectories, read_text
from tracker._engine import Outcome
from tracker._io import CORRECTIONS, read_table


@dataclass(frozen=True, eq=False)
class Correction:
    what: str
    rows: Ints
    """Of the reports."""
    before: Ints
    after: Ints


@dataclass(frozen=True, eq=False)
class Saved:
    """What a run folder holds of earlier work."""

    owners: Ints
    done: list[Correction]


class Corrections:
    """`owners` gives each report's track now. It is replaced, never changed: jobs read it."""

    def __init__(
        self, owners: Ints, times: Floats, used: int, done: Sequence[Correction] = ()
    ) -> None:
        """A new track's id is above `used`, the highest that the tracker ever showed."""
        self.owners, self._times = owners, times
        self.done, self.undone = list(done), list[Correction]()
        self.saved = list(done)
        self._highest = max(
            int(ids.max(initial=used)) for ids in [owners, *(c.before for c in done)]
        )

    @property
    def is_unsaved(self) -> bool:
        return self.done != self.saved

    def split(self, track: int, time: float, when: str) -> int:
        """Its reports after a time become a new track, whose id is returned."""
        later, new = self._rows(track, after=time), self._highest + 1
        if len(later) in (0, len(self._rows(track))):
            side = "after" if not len(later) else "until"
            raise InputError(f"Track {track} has no report {side} {when}. Go to where it parts.")
        self._make(f"Split track {new} from {track} at {when}", later, new)
        self._highest = new
        return new

    def join(self, one: int, other: int) -> int:
        """The track that starts first keeps its id, which is returned."""
        if one == other:
            raise InputError(f"That is track {one} itself. Choose another to join it with.")
        first, second = sorted((one, other), key=lambda n: self._times[self._rows(n)].min())
        self._make(f"Joined track {second} to {first}", self._rows(second), first)
        return first

    def swap(self, one: int, other: int, time: float, when: str) -> None:
        """After a time, each goes on as the other did."""
        rows = np.concatenate([self._rows(one, after=time), self._rows(other, after=time)])
        if one == other or not len(rows):
            raise InputError(f"Choose two tracks, of which one goes on after {when}.")
        self._make(
            f"Swapped tracks {one} and {other} at {when}", rows, one + other - self.owners[rows]
        )

    def delete(self, track: int) -> None:
        self._make(f"Deleted track {track}", self._rows(track), 0)

    def exchange(self, track: int, frames: Sequence[tuple[Ints, int | None]], what: str) -> None:
        """From each frame's rows the track takes one, or none. Its loser gets the track's."""
        owners = self.owners.copy()
        for rows, wanted in frames:
            loser = 0 if wanted is None or owners[wanted] == track else owners[wanted]
            owners[rows[owners[rows] == track]] = loser
            if wanted is not None:
                owners[wanted] = track
        [changed] = np.nonzero(owners != self.owners)
        if not len(changed):
            raise InputError(f"In hindsight, track {track} has those reports already.")
        self._make(what, changed, owners[changed])

    def undo(self) -> Correction:
        self.undone.append(correction := self.done.pop())
        self._assign(correction.rows, correction.before)
        return correction

    def redo(self) -> Correction:
        self.done.append(correction := self.undone.pop())
        self._assign(correction.rows, correction.after)
        return correction

    def _rows(self, track: int, after: float = -np.inf) -> Ints:
        [rows] = np.nonzero(self.owners == track)
        if not len(rows):
            raise InputError(f"Track {track} has no reports.")
        return rows[self._times[rows] > after]

    def _make(self, what: str, rows: Ints, tracks: Ints | int) -> None:
        self.undone = [Correction(what, rows, self.owners[rows], np.zeros_like(rows) + tracks)]
        self.redo()

    def _assign(self, rows: Ints, tracks: Ints) -> None:
        self.owners = self.owners.copy()
        self.owners[rows] = tracks


def corrected(run: Run, owners: Ints) -> Outcome:
    """A run's outcome with other owners. Only the tracks that differ are smoothed again."""
    outcome = run.outcome
    assert outcome is not None
    differs = owners != outcome.assignments
    if not differs.any():
        return outcome
    touched = np.union1d(owners[differs], outcome.assignments[differs])
    old, new = outcome.history, run.smooth(np.where(np.isin(owners, touched), owners, 0))
    history = Trajectories.join([old.take(~np.isin(old.name, touched)), new])
    history = history.take(np.lexsort((history.name, history.time)))
    return replace(outcome, history=history, assignments=owners)


def as_records(done: Sequence[Correction]) -> list[dict[str, Any]]:
    return [
        {
            "what": each.what,
            "reports": (each.rows + 1).tolist(),
            "before": each.before.tolist(),
            "after": each.after.tolist(),
        }
        for each in done
    ]


def read_saved(folder: Path, count: int) -> Saved | None:
    """The corrections in a run folder of so many reports, if it has any."""
    path = folder / CORRECTIONS
    if not path.exists():
        return None
    owners = read_table(folder / "assignments.csv").numbers(-1, blank=0).astype(np.int64)
    remedy = "To open the run without its corrections, move this file away"
    try:
        done = [_correction(record) for record in json.loads(read_text(path))["corrections"]]
    except (ValueError, KeyError, TypeError, OverflowError, RecursionError):
        raise InputError(f"{path}: this is not a list of corrections. {remedy}") from None
    earlier, fits = owners.copy(), len(owners) == count and owners.min(initial=0) >= 0
    for each in reversed(done):
        fits = fits and each.rows.max() < count and np.array_equal(earlier[each.rows], each.after)
        if fits:
            earlier[each.rows] = each.before
    if not fits:
        raise InputError(f"{path} does not fit reports.csv and assignments.csv. {remedy}")
    return Saved(owners, done)


def _correction(record: dict[str, Any]) -> Correction:
    table = np.array([record["reports"], record["before"], record["after"]], np.int64)
    if table.ndim != 2 or table.min() < 0 or table[0].min() < 1:
        raise ValueError(record)
    return Correction(str(record["what"]), table[0] - 1, table[1], table[2])
