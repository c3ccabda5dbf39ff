"""The tables of a run, held as columns."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from tracker._data.arrays import Bools, Floats, Ints
from tracker._data.columns import picked


@dataclass(frozen=True, eq=False)
class Reports:
    """The data rows of a reports file, in the file's order: row i is report number i + 1."""

    time: Floats
    """(N,), in any order."""
    sensor: Ints
    """(N,), an index into the setup's sensors."""
    values: Floats
    """(N, 3 or more): the sensor's own columns first, then NaN. A row of NaN is an empty scan."""
    origin: Floats | None = None
    """(N, dimensions): where the sensor was. A row of NaN leaves that to the setup."""
    score: Floats | None = None
    """(N,): higher for real targets. Here and below, NaN is a row that does not say."""
    sigma: Floats | None = None
    """(N,): the report's own position noise."""
    heading: Floats | None = None
    """(N,): where the sensor looked. The bearings in `values` are from north all the same."""
    size: Floats | None = None
    """(N, 2): a box's width and height."""
    identity: NDArray[np.str_] | None = None
    """(N,): the name that the report gives its target, or ""."""

    def __len__(self) -> int:
        return len(self.time)

    def take(self, rows: Ints | Bools | slice) -> Reports:
        columns = vars(self).items()
        return Reports(**{name: picked(each, rows) for name, each in columns if each is not None})

    @staticmethod
    def join(parts: Sequence[Reports]) -> Reports:
        """Of parts that have the same columns."""
        return Reports(**_joined(parts))


@dataclass(frozen=True, eq=False)
class Trajectories:
    """Truth, tracks or history: a row for each object at each time, in order of time."""

    time: Floats
    """(N,)"""
    name: Ints | NDArray[np.str_]
    """(N,): the target's name, or the track's id."""
    position: Floats
    """(N, dimensions)"""
    velocity: Floats | None = None
    """(N, dimensions)"""
    covariance: Floats | None = None
    """(N, dimensions, dimensions), of the position."""
    existence: Floats | None = None
    """(N,)"""
    identity: NDArray[np.str_] | None = None
    """(N,): what the track's reports call it, or "". None if no report has an identity."""

    def __len__(self) -> int:
        return len(self.time)

    def take(self, rows: Ints | Bools) -> Trajectories:
        columns = vars(self).items()
        return Trajectories(
            **{name: picked(each, rows) for name, each in columns if each is not None}
        )

    @staticmethod
    def join(parts: Sequence[Trajectories]) -> Trajectories:
        """Of parts that have the same columns."""
        return Trajectories(**_joined(parts))


def _joined(parts: Sequence[Reports | Trajectories]) -> dict[str, Any]:
    names = [name for name, column in vars(parts[0]).items() if column is not None]
    return {name: np.concatenate([getattr(part, name) for part in parts]) for name in names}
