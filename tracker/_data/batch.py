"""Reports as the tracker holds them: the same columns from the framer to the kernels."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

from tracker._data.arrays import Floats, Indices, Ints
from tracker._data.picture import Frame


class Batch(NamedTuple):
    """A row for each report, in the units of the files. No column is left out."""

    number: Ints  # from 1
    time: Floats
    sensor: Ints
    values: Floats  # (n, m): the sensor's own quantities first. NaN marks an empty scan
    origin: Floats  # (n, dimensions): where the sensor was
    heading: Floats  # where it looked, or NaN
    sigma: Floats  # the report's own position noise, or 0
    score: Floats  # or NaN
    size: Floats  # (n, 2): ln of a box's height, and of its width over that; or NaN
    identity: Floats  # a code for the name that it gives its target, or 0

    def take(self, rows: Ints | Indices) -> Batch:
        return Batch._make([column.take(rows, axis=0) for column in self])

    def span(self, first: int, last: int) -> Batch:
        return Batch._make([column[first:last] for column in self])


@dataclass(frozen=True)
class Scan:
    """One frame of one sensor."""

    time: float
    sensor: int
    batch: Batch
    """Its reports, in an order that does not depend on how they came."""
    origin: Floats | None
    """Where the sensor last was, if a row says so."""
    heading: float
    """Where it last looked, or NaN."""

    def frame(self, name: str, size: int) -> Frame:
        """As pictures show it, for a sensor that measures so many quantities."""
        batch = self.batch
        columns = batch.time.copy(), batch.values[:, :size].copy(), batch.origin.copy()
        return Frame(self.time, name, batch.number.copy(), *columns)
