"""The sensor model: a table that starts from the setup, and holds what is learned."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from tracker._compiler import inline
from tracker._data.arrays import Bools, Floats, Ints
from tracker._data.batch import Batch
from tracker._data.quantities import (
    BEARING,
    ELEVATION,
    MOST_QUANTITIES,
    QUANTITIES,
    QUANTITY_NAMES,
    RANGE,
)
from tracker._models.geometry import SensorGeometry
from tracker._settings.setup import Sensor
from tracker._settings.tuning import Detection

TIMINGS = ("snapshot", "sweep", "free")
SNAPSHOT, SWEEP, FREE = range(3)
# The mean lengths, in looks, of spells in hiding. Their mixture stands for a spell of any length.
SPELLS = (3.0, 10.0, 40.0, 200.0)


class Sensors(NamedTuple):
    """A row for each sensor. Angles are in radians."""

    size: Ints  # how many quantities it measures
    quantity: Ints  # (sensors, m): which, as indices into QUANTITIES
    column: Ints  # (sensors, QUANTITIES): where each is among its own, or −1
    scale: Floats  # (sensors, m): from the units of its reports
    offset: Floats  # (sensors, m): what it adds to each
    variance: Floats  # (sensors, m)
    time_variance: Floats
    sigma_factor: Floats  # on the noise that a report states for itself
    outliers: Floats  # the share of its reports with a much larger error
    timing: Ints
    period: Floats
    detection: Floats  # of a target that is in its coverage, and not hidden
    hiding: Floats  # (sensors, SPELLS): that a detected target then hides for such a spell
    coverage: Floats  # (sensors, QUANTITIES, 2): the limits of each, infinite if none
    origin: Floats  # (sensors, dimensions): where it is now
    heading: Floats  # where it looks now; NaN if its sector does not turn
    awake: Bools  # false once it has fallen silent
    size_variance: float  # of the spot on a target that a report is of
    tuning: Detection

    def corrected(self, sensor: int, batch: Batch) -> Floats:
        """(n, d): a sensor's reports in the filters' units, without its offsets."""
        size = self.size[sensor]
        return batch.values[:, :size] * self.scale[sensor, :size] - self.offset[sensor, :size]


@inline
def corrected(sensors: Sensors, batch: Batch, report: int, i: int) -> float:
    """One entry of `Sensors.corrected`."""
    sensor = batch.sensor[report]
    return batch.values[report, i] * sensors.scale[sensor, i] - sensors.offset[sensor, i]


def sensor_table(
    geometries: Sequence[SensorGeometry], target_size: float, tuning: Detection
) -> Sensors:
    settings, count = [geometry.sensor for geometry in geometries], len(geometries)
    quantity = np.zeros((count, MOST_QUANTITIES), np.int64)
    column = np.full((count, len(QUANTITIES)), -1)
    scale, offset, variance = np.zeros((3, *quantity.shape))
    for row, geometry in enumerate(geometries):
        size = len(geometry.columns)
        quantity[row, :size], scale[row, :size] = geometry.quantities, geometry.scale
        column[row, geometry.quantities] = range(size)
        variance[row, :size] = (geometry.sigma * geometry.scale) ** 2
    return Sensors(
        size=np.array([len(geometry.columns) for geometry in geometries], np.int64),
        quantity=quantity,
        column=column,
        scale=scale,
        offset=offset,
        variance=variance,
        time_variance=np.array([_time_variance(sensor, tuning) for sensor in settings]),
        sigma_factor=np.ones(count),
        outliers=np.zeros(count),
        timing=np.array([TIMINGS.index(sensor.timing) for sensor in settings], np.int64),
        period=np.array([sensor.period for sensor in settings]),
        detection=np.minimum([s.detection_probability for s in settings], tuning.surest),
        hiding=np.zeros((count, len(SPELLS))),
        coverage=np.array([_coverage(geometry) for geometry in geometries]),
        origin=np.array([geometry.position(0.0) for geometry in geometries]),
        heading=np.full(count, np.nan),
        awake=np.ones(count, np.bool_),
        size_variance=float(target_size) ** 2,
        tuning=tuning,
    )


def _time_variance(sensor: Sensor, tuning: Detection) -> float:
    delay = tuning.feed_delay * sensor.period if sensor.timing == "free" else 0.0
    return sensor.sigma_time**2 + delay**2


def _coverage(geometry: SensorGeometry) -> Floats:
    sensor = geometry.sensor
    limits = np.tile([-np.inf, np.inf], (len(QUANTITIES), 1))
    for axis, interval in sensor.region or ():
        if interval is not None:
            limits[QUANTITY_NAMES.index(axis)] = interval
    if sensor.max_range is not None:
        limits[RANGE, 1] = sensor.max_range
    first, width = geometry.sector
    if width < 360:
        limits[BEARING] = np.radians([first, first + width])
    if sensor.elevation_limits is not None and geometry.dimensions == 3:
        limits[ELEVATION] = np.radians(sensor.elevation_limits)
    return limits
