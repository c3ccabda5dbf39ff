"""A frame's reports, binned by their first two quantities, so that gates need not try them all."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from tracker._compiler import (
    full,
    inline,
    take,
    zeros,
)
from tracker._data.arrays import Floats, Ints
from tracker._data.batch import Batch
from tracker._data.quantities import CIRCULAR
from tracker._data.rows import Bins, sorted_into
from tracker._models.measurement import wrap
from tracker._models.sensors import Sensors, corrected


class Grid(NamedTuple):
    """Bearings wrap around."""

    low: Floats  # (2,)
    step: Floats  # (2,)
    cells: tuple[int, int]
    reports: Bins  # of each cell
    points: Floats  # (n, 2): their quantities, in that order


@inline
def binned(sensors: Sensors, sensor: int, batch: Batch) -> Grid:
    count, axes = len(batch.time), min(sensors.size[sensor], 2)
    side, cell = max(int(math.sqrt(count)), 1), zeros(count, np.int64)
    shape = (max(count, 1), 1) if axes == 1 else (side, side)
    corner, step, points = zeros(2), full(2, 1.0), zeros((count, 2))
    for axis in range(axes):
        low, high, cells = math.inf, -math.inf, shape[axis]
        for row in range(count):
            points[row, axis] = value = corrected(sensors, batch, row, axis)
            low, high = min(low, value), max(high, value + 1e-6)
        circular = CIRCULAR[sensors.quantity[sensor, axis]]
        low, high = (0.0, math.tau) if circular else (low, high)
        corner[axis], step[axis] = low, max(high - low, 1e-6) / cells
        for row in range(count):
            place = int(np.floor((points[row, axis] - low) / step[axis]))
            cell[row] = cell[row] * cells + (place % cells if circular else min(place, cells - 1))
    reports = sorted_into(cell, shape[0] * shape[1])
    return Grid(corner, step, shape, reports, take(points, reports.rows))


@inline
def cell_range(grid: Grid, box: Floats, axis: int, circular: bool) -> tuple[int, int]:
    """The first cell that a box touches, and one past the last; to be taken modulo the cells."""
    cells = grid.cells[axis]
    first = np.floor((box[axis, 0] - grid.low[axis]) / grid.step[axis])
    last = np.floor((box[axis, 1] - grid.low[axis]) / grid.step[axis]) + 1
    if not last - first < cells:
        return 0, cells
    if circular:
        return int(first), int(last)
    return int(min(max(first, 0), cells)), int(min(max(last, 0), cells))


@inline
def spans(cells: tuple[int, int], count: int) -> tuple[tuple[int, int], tuple[int, int]]:
    """A range of cells, as two that do not wrap."""
    first, last = cells
    if not 0 <= first < count:
        first, last = first % count, first % count + last - first
    return (first, min(last, count)), (0, max(last - count, 0))


@inline
def in_box(value: Floats, quantities: Ints, size: int, box: Floats) -> bool:
    for i in range(min(size, 2)):
        offset = value[i] - (box[i, 0] + box[i, 1]) / 2
        if CIRCULAR[quantities[i]]:
            offset = wrap(offset)
        if abs(offset) > (box[i, 1] - box[i, 0]) / 2:
            return False
    return True
