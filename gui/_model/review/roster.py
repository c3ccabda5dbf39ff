"""The table of tracks, and the search of it."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gui._model import words
from gui._model.notation import Notation
from gui._model.review.review import Filter
from gui._model.runs.hindsight import Hindsight
from tracker._data import Ints

_Column = tuple[NDArray[Any], Callable[[Any], str]]


class Roster:
    """The tracks that pass a filter, and whose number or identity has the text sought."""

    def __init__(
        self,
        tracks: Hindsight | None = None,
        notation: Notation | None = None,
        chosen: Filter | None = None,
        sought: str = "",
    ) -> None:
        columns: dict[str, _Column] = {"Track": (np.empty(0, np.int64), str)}
        self._rows = np.empty(0, np.int64)
        self.total, self._sought = 0, sought.strip().lower()
        if tracks is not None and notation is not None:
            columns, self.total = _columns(tracks, notation), len(tracks)
            shown = (chosen or Filter()).passes(tracks)
            if self._sought:
                shown &= np.strings.startswith(tracks.names.astype(str), self._sought) | (
                    np.strings.find(np.strings.lower(tracks.identity), self._sought) >= 0
                )
            self._rows = np.flatnonzero(shown)
        self.headings, self._columns = list(columns), list(columns.values())

    @property
    def ids(self) -> Ints:
        return self._columns[0][0][self._rows]

    def __len__(self) -> int:
        return len(self._rows)

    @property
    def best_match(self) -> int | None:
        """The track of that very number or identity, or else the first."""
        for values, _ in self._columns[: 1 + ("Identity" in self.headings)]:
            exact = np.strings.lower(values[self._rows].astype(str)) == self._sought
            if self._sought and exact.any():
                return int(self.ids[exact.argmax()])
        return int(self.ids[0]) if len(self) else None

    def sort(self, heading: str, descending: bool) -> None:
        """By number, if there is no such column."""
        keys = self._columns[self.headings.index(heading) if heading in self.headings else 0][0]
        rows = np.sort(self._rows)
        self._rows = rows[np.argsort(keys[rows], kind="stable")][:: -1 if descending else 1]

    def longest_texts(self) -> list[str]:
        """For each column, about the longest text in it."""
        rows = np.linspace(0, len(self) - 1, min(len(self), 12)).astype(int).tolist()
        return [
            max([heading + "▴", *(self.text(row, column) for row in rows)], key=len)
            for column, heading in enumerate(self.headings)
        ]

    def track(self, row: int) -> int:
        return int(self._columns[0][0][self._rows[row]])

    def text(self, row: int, column: int) -> str:
        values, write = self._columns[column]
        return write(values.item(self._rows[row]))


def _columns(tracks: Hindsight, notation: Notation) -> dict[str, _Column]:
    clock, units = notation.clock, notation.units
    columns: dict[str, _Column] = {"Track": (tracks.names, str)}
    if tracks.has_identities:
        columns["Identity"] = tracks.identity, str
    return columns | {
        "Start": (tracks.first, lambda time: clock.moment(round(time))),
        "Lasts": (tracks.duration, clock.duration),
        "Length": (tracks.length, notation.distance),
        units.speed: (tracks.mean_speed / units.speed_size, words.figure),
    }
