"""The targets that a frame's reports would be, if each were a new one.

A report that leaves the range open starts a bank of Gaussians along its line (Peach's
range-parameterised filter). Later reports, from any sensor at any time, pick among them, so
bearings need no starting procedure of their own.
"""

import math
from typing import NamedTuple

import numpy as np

from tracker._compiler import (
    empty,
    in_parts,
    inline,
    kernel,
    leaf,
    zeros,
)
from tracker._compiler.vectors import dimensions
from tracker._data.arrays import Floats, Ints
from tracker._data.batch import Batch
from tracker._data.quantities import BEARING, ELEVATION, RANGE, RANGE_RATE, X
from tracker._models.sensors import Sensors, corrected
from tracker._settings.tuning import Initiation


class Initiations(NamedTuple):
    """Gaussian positions, in order of report."""

    report: Ints
    position: Floats  # (B, dimensions)
    covariance: Floats  # (B, dimensions, dimensions)
    volume: Floats  # of the world that it stands for, per unit of the report's quantities


@kernel
def initiate(
    sensors: Sensors, sensor: int, batch: Batch, reach: float, tuning: Initiation
) -> Initiations:
    """Where each report of one sensor could have come from, no farther away than `reach`."""
    (count, dims), column = batch.origin.shape, sensors.column[sensor]
    ranges = tuning.range_cells if column[X] < 0 and column[RANGE] < 0 else 1
    tilts = tuning.elevation_cells if column[X] < 0 and column[ELEVATION] < 0 and dims == 3 else 1
    count *= ranges * tilts
    out = Initiations(
        empty(count, np.int64), empty((count, dims)), zeros((count, dims, dims)), empty(count)
    )
    _place(count, sensors, sensor, batch, reach, (ranges, tilts), tuning, out)
    return out


@in_parts(2_000)
def _place(
    first: int,
    last: int,
    sensors: Sensors,
    sensor: int,
    batch: Batch,
    reach: float,
    cells: tuple[int, int],
    tuning: Initiation,
    out: Initiations,
) -> None:
    (ranges, tilts), column, dims = cells, sensors.column[sensor], batch.origin.shape[1]
    for row in range(first, last):
        out.report[row] = report = row // (ranges * tilts)
        out.volume[row] = 1.0
        stated = (sensors.sigma_factor[sensor] * batch.sigma[report]) ** 2
        if column[X] >= 0:
            for axis in range(dims):
                out.position[row, axis] = corrected(sensors, batch, report, axis)
                out.covariance[row, axis, axis] = stated or sensors.variance[sensor, axis]
                out.covariance[row, axis, axis] += sensors.size_variance
            continue
        near = reach * tuning.range_ratio ** float(row // tilts % ranges - ranges)
        low, high = sensors.coverage[sensor, ELEVATION, 0], sensors.coverage[sensor, ELEVATION, 1]
        if high == math.inf:
            low, high = 0.0, math.radians(tuning.usual_elevation)
        depth, tilt = near * (tuning.range_ratio - 1), (high - low) / tilts
        distance = _polar(sensors, batch, report, RANGE, near, depth, tuning)
        bearing = _polar(sensors, batch, report, BEARING, 0.0, 0.0, tuning)
        rise = _polar(sensors, batch, report, ELEVATION, low + row % tilts * tilt, tilt, tuning)
        _cartesian(distance, bearing, rise if dims == 3 else (0.0, 0.0, 1.0), out, row)
        for axis in range(dims):
            out.position[row, axis] += batch.origin[report, axis]
            out.covariance[row, axis, axis] += stated + sensors.size_variance


Cell = tuple[float, float, float]
"""The mean and the variance of a polar coordinate, and its width if it is not measured, or 1."""


@inline
def _polar(
    sensors: Sensors,
    batch: Batch,
    report: int,
    quantity: int,
    low: float,
    width: float,
    tuning: Initiation,
) -> Cell:
    sensor = batch.sensor[report]
    column = sensors.column[sensor, quantity]
    if column < 0:
        return low + width / 2, (tuning.cell_sigma * width) ** 2, width
    return corrected(sensors, batch, report, column), sensors.variance[sensor, column], 1.0


@inline
def _cartesian(radial: Cell, bearing: Cell, rise: Cell, out: Initiations, row: int) -> None:
    """The mean and covariance of a polar Gaussian, to second order, and the volume element."""
    distance, dims = max(radial[0], math.sqrt(radial[1])), out.position.shape[1]
    sin_b, cos_b = math.sin(bearing[0]), math.cos(bearing[0])
    sin_e, cos_e = math.sin(rise[0]), math.cos(rise[0])
    along, aside = (sin_b * cos_e, cos_b * cos_e, sin_e), (cos_b, -sin_b, 0.0)
    above = -sin_b * sin_e, -cos_b * sin_e, cos_e
    # An error in angle is an arc, whose mean lies inside it by the sag.
    level = bearing[1] * cos_e**2
    sag = distance * min((level + rise[1]) / 2, 0.5)
    for i in range(dims):
        out.position[row, i] = (radial[0] - sag) * along[i]
        for j in range(dims):
            across = level * aside[i] * aside[j] + rise[1] * above[i] * above[j]
            deep = (radial[1] + 2 * sag**2) * along[i] * along[j]
            out.covariance[row, i, j] = deep + distance**2 * across
    out.volume[row] = radial[2] * rise[2] * distance ** (dims - 1) * max(cos_e, 1e-3)


@leaf
def first_state(
    born: Initiations,
    row: int,
    sensors: Sensors,
    batch: Batch,
    time: float,
    speed_variance: Floats,
    moving: bool,
    mean: Floats,
    covariance: Floats,
) -> float:
    """A new target's Gaussian at a time. Returns the density of its report's range rate, or 1."""
    dims, report, density = dimensions(mean), born.report[row], 1.0
    sensor, lag = batch.sensor[report], time - batch.time[report]
    distance2 = variance = 1e-300
    for i in range(dims):
        # Until the velocity is known, its place holds the line of sight.
        mean[dims + i] = born.position[row, i] - batch.origin[report, i]
        distance2 += mean[dims + i] ** 2
        variance += speed_variance[i] * mean[dims + i] ** 2
    column, rate, precision = sensors.column[sensor, RANGE_RATE], 0.0, 0.0
    if column >= 0:
        rate = corrected(sensors, batch, report, column)
        precision = 1 / (variance / distance2 + sensors.variance[sensor, column])
        density = math.exp(-0.5 * rate**2 * precision) * math.sqrt(precision / math.tau)
    for i in range(dims):
        mean[dims + i] *= speed_variance[i] / math.sqrt(distance2)
    # The velocity is unknown, and so is how far the target has come since its report.
    for i in range(dims):
        for j in range(dims):
            speed = speed_variance[i] * (i == j) - mean[dims + i] * mean[dims + j] * precision
            speed *= 1.0 if moving else 1e-9
            smear = speed * (lag**2 + sensors.time_variance[sensor])
            covariance[i, j] = born.covariance[row, i, j] + smear
            covariance[i, dims + j] = covariance[dims + j, i] = speed * lag
            covariance[dims + i, dims + j] = speed
    for i in range(dims):
        mean[dims + i] *= rate * precision * moving
        mean[i] = born.position[row, i] + lag * mean[dims + i]
    return density
