"""No track may hold two reports of one scan."""

import numpy as np

from tracker._compiler import inline, kernel
from tracker._data.arrays import Floats, Ints
from tracker._data.batch import Batch
from tracker._models.sensors import Sensors

# Of a period: one sensor's reports of a target are no closer, unless it says when it likes.
_CLOSEST = (0.0, 0.5, 0.05)


def closest_reports(sensors: Sensors) -> Floats:
    """For each sensor, the seconds within which two reports are of one scan."""
    return np.take(_CLOSEST, sensors.timing) * sensors.period


@inline
def of_one_scan(batch: Batch, closest: Floats, one: int, other: int) -> bool:
    sensor, apart = batch.sensor[one], abs(batch.time[one] - batch.time[other])
    return batch.sensor[other] == sensor and apart <= closest[sensor]


@inline
def clashes(batch: Batch, closest: Floats, report: int, held: Ints) -> bool:
    """Whether a track, whose reports are `held` in order of time, has one of this report's scan."""
    time, reach = batch.time[report], closest[batch.sensor[report]]
    first, last = 0, len(held)
    while first < last:
        middle = (first + last) // 2
        early = time - batch.time[held[middle]] > reach
        first, last = (middle + 1, last) if early else (first, middle)
    for other in held[first:]:
        if batch.time[other] - time > reach:
            break
        if of_one_scan(batch, closest, report, other):
            return True
    return False


@kernel
def any_clashes(batch: Batch, closest: Floats, reports: Ints, held: Ints) -> bool:
    for report in reports:  # noqa: SIM110
        if clashes(batch, closest, report, held):
            return True
    return False
