"""Reports as the tracker holds them: the same columns from the framer to the kernels."""

from __future__ import annotations

from typing import NamedTuple

from tracker._compiler import copy, kernel, take
from tracker._data.arrays import Floats, Ints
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

    @kernel
    def take(self, rows: Ints) -> Batch:
        return take(self, rows)


class Scan(NamedTuple):
    """One frame of one sensor."""

    time: float
    sensor: int
    batch: Batch
    """Its reports, in an order that does not depend on how they came."""
    origin: Floats
    """Where the sensor last was, if a row says so; or NaN."""
    heading: float
    """Where it last looked, or NaN."""

    def frame(self, name: str, size: int) -> Frame:
        """As pictures show it, for a sensor that measures so many quantities."""
        batch = self.batch
        return Frame(
            self.time, name, batch.number, batch.time, copy(batch.values[:, :size]), batch.origin
        )
