"""Whole paths, of targets or of tracks, and where each is at any time."""

import functools
from typing import Any

import numpy as np
from numpy.typing import NDArray

from assign._compile import kernel
from tracker._data import Floats, Ints, Trajectories


class Paths:
    """Each runs straight from one of its rows to the next. They are in order of name."""

    def __init__(self, table: Trajectories) -> None:
        names, owner = np.unique(table.name, return_inverse=True)
        self.names: NDArray[Any] = names
        self.order = np.lexsort((table.time, owner))
        """The table's rows, path by path."""
        self.owner = owner[self.order]
        self.time, self.position = table.time[self.order], table.position[self.order]
        self.start = np.concatenate([[0], np.cumsum(np.bincount(owner))])
        self.first, self.last = self.time[self.start[:-1]], self.time[self.start[1:] - 1]

    def __len__(self) -> int:
        return len(self.names)

    def rows(self, path: int) -> slice:
        return slice(self.start[path], self.start[path + 1])

    def alive(self, time: float, grace: float = 0.0) -> Ints:
        """With those that ended at most `grace` before."""
        return np.flatnonzero((self.first <= time) & (time - grace <= self.last))

    def places(self, paths: Ints, times: Floats) -> Floats:
        """(n, k, dimensions) at (k,) rising times. Outside its life, a path rests at its end."""
        places = np.empty((len(paths), len(times), self.position.shape[1]))
        asked = np.array(paths, np.int64), np.array(times, np.float64)
        _interpolate(self.start, self.time, self.position, *asked, places)
        return places

    @functools.cached_property
    def _boxes(self) -> tuple[Floats, Floats]:
        plan, starts = self.position[:, :2], self.start[:-1]
        return np.minimum.reduceat(plan, starts), np.maximum.reduceat(plan, starts)

    def touching(self, corners: Floats) -> Ints:
        """The paths that may pass through a box, seen from above."""
        if not len(self):
            return np.empty(0, int)
        low, high = self._boxes
        return np.flatnonzero(np.all((low <= corners[1]) & (corners[0] <= high), axis=1))

    def sample(self, paths: Ints, most: int) -> Ints:
        """Rows along some paths, with both ends of each: all, or about `most` spread evenly."""
        lengths = np.diff(self.start)[paths]
        stride = int(lengths.sum()) // most + 1
        counts = (lengths - 2) // stride + 2
        along = np.arange(counts.sum()) - np.repeat(np.cumsum(counts) - counts, counts)
        along = np.minimum(along * stride, np.repeat(lengths - 1, counts))
        return np.repeat(self.start[paths], counts) + along


@kernel
def _interpolate(
    start: Ints, time: Floats, position: Floats, paths: Ints, times: Floats, places: Floats
) -> None:
    for n in range(len(paths)):
        row, last = start[paths[n]], start[paths[n] + 1] - 1
        for k in range(len(times)):
            after = last
            while after - row > 1:
                middle = (row + after) // 2
                row, after = (middle, after) if time[middle] <= times[k] else (row, middle)
            share = min(max((times[k] - time[row]) / max(time[after] - time[row], 1e-12), 0.0), 1.0)
            for axis in range(position.shape[1]):
                earlier, later = position[row, axis], position[after, axis]
                places[n, k, axis] = (1 - share) * earlier + share * later


@functools.cache
def warm_up() -> None:
    Paths(Trajectories(np.zeros(1), np.ones(1, np.int64), np.zeros((1, 2)))).places(
        np.zeros(1, np.int64), np.zeros(1)
    )
